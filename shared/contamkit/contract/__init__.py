"""What a method tells the cohort: its description, its warnings and its assessment."""
