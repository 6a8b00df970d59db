"""Recognise what the rows of a table are, and turn them into transfers from a sender to a receiver.

Each layout is one module with a function `recognise`, which returns a `Plan` if the table has that layout.
`registry.py` lists them.
"""
