"""Turn tables into transfers or labels."""
