"""Heavy paths, and their features (section 3.5 of the paper)."""
