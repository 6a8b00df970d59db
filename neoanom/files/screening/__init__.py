"""Find the rows that are not to be scored, because they did not happen or are counted already."""
