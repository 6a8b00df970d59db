"""What the web page reads from Neo4j."""
