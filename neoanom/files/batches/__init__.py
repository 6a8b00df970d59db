"""Reading files that are larger than memory, to score them in slices of time.

`splitting` divides a file into batches of rows, `parsing` reads them all in one way, `by_period` sorts them
by time into the temporary files of `period_files`, and `source` chooses between that and reading the files
whole.
"""
