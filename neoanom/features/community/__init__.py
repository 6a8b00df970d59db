"""Split the graph into communities, and compute their features (section 3.2 of the paper)."""
