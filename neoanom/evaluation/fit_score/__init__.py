"""Fit the default score on generated networks."""
