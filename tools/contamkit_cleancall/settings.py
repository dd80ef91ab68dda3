"""cleancall's settings."""

from pathlib import Path

from contamkit.contract.settings import Setting

MIN_QUAL = 20.0

REFINE = Setting("refine", bool, "Refine the calls by linkage disequilibrium. For low-pass data.")
HAPLOTYPES = Setting(
    "haplotypes",
    Path,
    "A phased VCF of reference haplotypes, for --refine.",
    needs=REFINE.name,
)
GENETIC_MAP = Setting(
    "genetic_map",
    Path,
    "A genetic map for --refine. Default: 1 cM per megabase.",
    needs=REFINE.name,
)
SEED = Setting("refine_seed", int, "Random seed for --refine.", "seed", low=0, needs=REFINE.name)
ALPHA_SCALE = Setting(
    "alpha_scale",
    float,
    "Multiply every contamination fraction by this. 0 switches the correction off.",
    low=0,
)
TRUST_QUALITIES = Setting(
    "trust_qualities",
    bool,
    "Call with the stated base qualities, as the paper does, and ignore damage.",
)
IGNORE_SOURCES = Setting("ignore_sources", bool, "Treat every contaminant as an unknown person.")
