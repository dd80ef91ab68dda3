"""cleanCall."""
