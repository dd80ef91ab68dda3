"""What the methods start from: evidence files, panels and simulated cohorts."""
