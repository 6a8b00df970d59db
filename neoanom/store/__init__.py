"""Everything that talks to Neo4j. Start at `database.py`, which has the public `connect` and `Database`."""
