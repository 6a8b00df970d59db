"""Investigators' verdicts on accounts and findings."""
