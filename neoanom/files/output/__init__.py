"""Write tables, findings and graphs to files."""
