"""Write a run's scores and findings to Neo4j, all or nothing, and remove them again."""
