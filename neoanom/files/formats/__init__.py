"""Open a file of any supported format as tables of cells."""
