"""The formats that --pileup takes, told apart by their content."""
