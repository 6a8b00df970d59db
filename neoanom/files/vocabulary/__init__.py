"""The words that files use for columns and currencies."""
