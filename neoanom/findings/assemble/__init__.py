"""Turn significant candidates into findings: merge them, classify their shape, and describe them."""
