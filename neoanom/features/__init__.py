"""The 140 account features of Elliott et al. (arXiv 1901.00402), which is called "the paper" throughout.

`compute.py` is the entry point, and `catalogue.py` names the features. A node is an account, and an edge runs
from a sender to a receiver, weighted by the sum of their transfers. A "heavy" edge has a large weight. Most
features come from a Monte Carlo test against replicas: random graphs with the same degrees and weights.
"""
