"""The default score: an additive, monotone model over the detectors' evidence and the paper's modules."""
