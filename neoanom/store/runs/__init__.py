"""What is stored about scoring runs: their nodes, their history, and the lease that serialises writers."""
