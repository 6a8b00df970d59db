"""The connection to Neo4j: logging in, transactions, errors, versions, indexes and the query files.

`batches`, `graph_parts` and `hubs` divide work that is too large for one transaction.
"""
