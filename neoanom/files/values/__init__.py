"""Parse cells as amounts, dates and times."""
