"""The words that files use for columns, currencies and months."""
