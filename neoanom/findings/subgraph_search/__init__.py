"""Graph algorithms that the detectors share: dense groups, walks, and trimming candidates."""
