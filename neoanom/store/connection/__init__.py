"""The connection to Neo4j: logging in, transactions, batches, indexes and the query files."""
