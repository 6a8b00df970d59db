"""Cases, in which investigators gather findings, traces, accounts and notes.

A case is an (:AnomalyCase) node, and each thing in it an (:AnomalyCaseItem) node with the case's number.
Neither has relationships, so they survive new runs, `clear` and deleted accounts. `records` has their types,
and `reading` and `writing` have the queries.
"""
