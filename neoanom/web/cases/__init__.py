"""What the page and the report make of a case. `store/cases` stores it.

`copies` copies a finding, trace or account into a case, and `evidence` opens such a copy again. `ledger`
joins their transfers and counts the money, `narrative` tells it in time order, and `decisions` gathers the
verdicts. `details` puts these together for the page, and `report` for the HTML file.
"""
