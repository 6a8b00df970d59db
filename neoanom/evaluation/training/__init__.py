"""Train random forests, on planted anomalies or on a user's labels."""
