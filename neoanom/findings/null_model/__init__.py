"""What chance would give: the null models of amounts and times, and the cost of multiple testing."""
