"""Read transfers from Neo4j into a `TransactionGraph`."""
