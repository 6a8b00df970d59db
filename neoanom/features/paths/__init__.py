"""Find paths of large transfers, and compute their features (section 3.5 of the paper)."""
