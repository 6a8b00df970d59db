"""Solvers for a few extreme eigenpairs of one connected, undirected sparse graph.

`problems.py` is the entry point, and chooses among the solvers in `dense.py`, `chebyshev.py` and `lobpcg.py`.
A "block" is a matrix with a row per node, whose columns are vectors that are iterated together.
"""
