"""Random forests over the features: their file format and their inputs."""
