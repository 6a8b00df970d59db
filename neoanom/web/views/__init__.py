"""Accounts and findings as the data that the page and the case report show."""
