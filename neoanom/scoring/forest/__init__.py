"""Random forests that score accounts: their file format, their predictions and their inputs."""
