"""Who may use the page, and the checks that every request passes."""
