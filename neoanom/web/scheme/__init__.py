"""The drawing of a scheme: layers from left to right, with like accounts collapsed into groups."""
