"""ContEst's own defaults."""

MIN_MAPQ = 20
MIN_BASEQ = 20
TRIM_FRACTION = 0.01
