"""contest's settings. The defaults are ContEst's own."""

from contamkit.contract.settings import Setting

MIN_MAPQ = 20
MIN_BASEQ = 20
TRIM_FRACTION = 0.01
WHOLE_PANEL = "ALL"

POPULATION = Setting(
    "population",
    str,
    "The contaminant's population: an INFO key, a PC panel's label, or `all` to report"
    " each. Default: the one that fits best.",
)
TRIMMED = Setting(
    "trim_fraction",
    float,
    "The largest share of sites that the paper's estimate may drop as genotyping errors.",
    low=0,
    high=0.5,
)
