"""The longer pieces of Cypher that `fitting` puts into a query."""
