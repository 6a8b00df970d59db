"""Write transfers to Neo4j, each of them once."""
