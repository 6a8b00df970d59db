"""Read transfers and labels from users' files, and write results to files.

`formats` opens a file as a `Table` of cells. `layouts` recognises what its rows are, with `columns`, which
decides which column holds which field, and `values`, which parses the cells. `screening` finds the rows that
did not happen, and `reading` runs these steps and combines the tables into `Transfers`.
`vocabulary` has the words that these steps recognise, and `output` writes files.
"""
