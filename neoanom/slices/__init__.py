"""Scoring long histories in overlapping slices of time, for `--slice`. docs/slices.md describes the method.

`source` gives the transfers of any range of times, `boundaries` chooses the slices, `one_slice` scores one,
and `scorer` many. `cache` keeps the results. `join` combines them, with `join_scores`, `key_lookup` and
`join_findings`. `run` does it all.
"""
