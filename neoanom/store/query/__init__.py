"""Read published results, and run the queries in cypher/."""
