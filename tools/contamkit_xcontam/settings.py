"""xcontam's settings."""

MIN_MAPQ = 30
MIN_BASEQ = 20
"""The floors of contaminationX's recipe."""
