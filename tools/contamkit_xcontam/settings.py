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
    "The estimator. The consensus methods need three reads at a SNP. joint needs two, and models"
    " damage. haplotype needs one. Default: two-consensus, or joint in a cohort.",
    "method",
    choices=get_args(Method),
)
HAPLOTYPES = Setting(
    "x_haplotypes",
    Path,
    "A phased VCF of reference haplotypes, for the haplotype method.",
    "haplotypes",
)
GENETIC_MAP = Setting(
    "x_genetic_map",
    Path,
    "A genetic map, for the haplotype method. Default: 1 cM per megabase.",
    "genetic_map",
    needs=HAPLOTYPES.name,
)
CONTIG = Setting("x_contig", str, "The haploid contig.", "contig")
SPAN = Setting(
    "x_span",
    str,
    "The part of the contig to use, as START-END. Default: human X without its"
    " pseudoautosomal ends.",
    "span",
)
ASSUME_HAPLOID = Setting("assume_haploid", bool, "Skip the check that the sample is male.")
NO_TRANSITIONS = Setting("no_transitions", bool, "Leave out A/G and C/T SNPs.")
TRIM = Setting("trim", int, "Bases to ignore at each end of a read.", low=0, high=31)
MIN_FREQUENCY = Setting(
    "x_min_frequency",
    float,
    "Lowest minor allele frequency of a SNP.",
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
    "Most reads at a SNP. Default: 20; for joint and haplotype, 2.5 times the median depth"
    " if that is more.",
    "max_depth",
    low=2,
    high=200,
)
SEED = Setting(
    "x_seed", int, "Random seed for the reads that ANGSD's Method2 samples.", "seed", low=0
)


def parse_span(text: str) -> tuple[int, int]:
    ends = re.fullmatch(r"(\d+)-(\d+)", text.replace(",", ""))
    if ends is None or int(ends[1]) > int(ends[2]):
        raise UsageError(f"--span must be like 5000001-154900000, not {text!r}.")
    return int(ends[1]), int(ends[2])


def check_depths(least: object, most: object) -> None:
    if isinstance(least, int) and isinstance(most, int) and least > most:
        raise UsageError("--min-depth is above --max-depth.")
