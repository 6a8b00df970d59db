"""The tests inside each community: localisation and NetEMD (sections 3.3 and 3.4 of the paper)."""
