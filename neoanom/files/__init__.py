"""Read transfers and labels from users' files, and write results to files.

Reading has four steps. `formats` opens a file as a `Table` of cells, `columns` decides which column holds
which field, `values` parses the amounts and times, and `reading` combines the tables into `Transfers`.
`vocabulary` has the words that these steps recognise, and `output` writes files.
"""
