"""Where accounts and transfers are in a user's graph, and Cypher that follows that mapping."""
