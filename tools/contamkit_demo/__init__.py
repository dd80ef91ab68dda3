"""The demo. It stands above the tools, and uses them all as a user's program would."""
