"""What is known of accounts besides their transfers: names, tags and other properties."""
