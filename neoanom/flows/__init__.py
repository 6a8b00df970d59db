"""Which receipts funded which payments, and what follows from that about accounts."""
