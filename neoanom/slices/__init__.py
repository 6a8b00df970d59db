"""Scoring long histories in overlapping slices of time, for `--slice`. docs/slices.md describes the method.

`source` gives the transfers of any range of times, `boundaries` chooses the slices, `one_slice` scores one,
and `scorer` many. `cache` keeps the results, `join` combines them with the help of `join_scores` and
`join_findings`, and `run` does it all.
"""
