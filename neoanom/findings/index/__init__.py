"""The graph, arranged for the search: ranked transfers, batches of subgraphs, and hops."""
