"""cleancall's settings."""

MIN_QUAL = 20.0
