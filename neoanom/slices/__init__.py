"""Scoring long histories in overlapping slices of time, for `--slice`. docs/slices.md describes the method.

`source` gives the transfers of any range of times, `boundaries` chooses the slices, and `one_slice` scores
one. `cache` keeps the results, `join_scores` and `join_findings` combine them, and `run` does it all.
"""
