"""What can go wrong between neoanom and Neo4j, and how each fault is reported to the user."""
