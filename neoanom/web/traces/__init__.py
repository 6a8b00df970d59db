"""Traces on the page. `making` runs the trace that a request asks for, and `details` describes it."""
