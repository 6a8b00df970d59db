"""Communities of the augmented graph, and their features (section 3.2 of the paper)."""
