"""xcontam's settings."""

import re
from pathlib import Path
from typing import Literal, get_args

from contamkit.contract.settings import Setting
from contamkit.errors import UsageError

Method = Literal["two-consensus", "one-consensus", "joint", "haplotype"]

MIN_MAPQ = 30
MIN_BASEQ = 20
"""The floors of contaminationX's recipe."""

METHOD = Setting(
    "x_method",
    str,
    "joint also uses SNPs with two reads, and models damage. haplotype uses single reads too."
    " Default: two-consensus, and in a cohort joint.",
    "method",
    choices=get_args(Method),
)
HAPLOTYPES = Setting("x_haplotypes", Path, "A phased VCF, for the haplotype method.", "haplotypes")
GENETIC_MAP = Setting(
    "x_genetic_map",
    Path,
    "For the haplotype method. Default: 1 cM a megabase.",
    "genetic_map",
    needs=HAPLOTYPES.name,
)
CONTIG = Setting("x_contig", str, "The haploid contig.", "contig")
SPAN = Setting(
    "x_span",
    str,
    "START-END: the part to use. Default: human X without its pseudoautosomal ends.",
    "span",
)
ASSUME_HAPLOID = Setting("assume_haploid", bool, "Skip the check for a female.")
NO_TRANSITIONS = Setting("no_transitions", bool, "Leave out A/G and C/T SNPs.")
TRIM = Setting("trim", int, "Bases to ignore at each end of a read.", low=0, high=31)
MIN_FREQUENCY = Setting(
    "x_min_frequency",
    float,
    "Least frequency of a SNP's rarer allele.",
    "min_frequency",
    low=0,
    high=0.5,
)
MIN_DEPTH = Setting(
    "x_min_depth",
    int,
    "Fewest reads at a SNP. Default: 3; for joint and haplotype, 1.",
    "min_depth",
    low=1,
)
MAX_DEPTH = Setting(
    "x_max_depth",
    int,
    "Most reads at a SNP. Default: 20, or for joint more in a deep sample.",
    "max_depth",
    low=2,
    high=200,
)
SEED = Setting("x_seed", int, "Seed of the reads that ANGSD's Method2 draws.", "seed", low=0)


def parse_span(text: str) -> tuple[int, int]:
    ends = re.fullmatch(r"(\d+)-(\d+)", text.replace(",", ""))
    if ends is None or int(ends[1]) > int(ends[2]):
        raise UsageError(f"--span must be like 5000001-154900000, not {text!r}.")
    return int(ends[1]), int(ends[2])


def check_depths(least: object, most: object) -> None:
    if isinstance(least, int) and isinstance(most, int) and least > most:
        raise UsageError("--min-depth is above --max-depth.")
