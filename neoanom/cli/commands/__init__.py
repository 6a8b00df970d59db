"""The commands of the command line, one to a file.

A command's docstring is its help text. No command imports another: what they share is in `neoanom.cli`.
"""
