"""The detectors. Each searches the graph for one kind of structure, and weighs it against chance."""
