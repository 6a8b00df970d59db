"""Small building blocks that every other part uses: array types, edge lists, durations and configuration."""
