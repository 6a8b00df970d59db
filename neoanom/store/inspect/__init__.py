"""Examine a database: recognise or propose its mapping, and report what prevents scoring it."""
