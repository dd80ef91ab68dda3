"""Who contaminated whom, and which samples are the same person."""
