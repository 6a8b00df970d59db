"""Localisation and NetEMD, which are tested inside each community (sections 3.3 and 3.4 of the paper)."""
