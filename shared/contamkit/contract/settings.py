"""Settings that change a result."""

MIN_MAPQ = 20
MIN_BASEQ = 13
"""The floors of a tool whose paper states none."""
