"""`contamkit panel`: list and fetch the published panels, and build new ones."""
