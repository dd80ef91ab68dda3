"""The original's settings, with its defaults."""

from dataclasses import dataclass

BAQ, REDO_BAQ, PHRED_64, IGNORE_READ_GROUPS, MERGE_MATES = 16, 64, 128, 256, 1024
"""The bits of --incl-flags, which in the original are switches and not SAM flags."""


@dataclass(frozen=True)
class PileupSettings:
    min_baseq: int
    min_mapq: int
    mapq_cap: int
    max_depth: int
    no_orphans: bool
    excluded_flags: int
    switches: int


@dataclass(frozen=True)
class FitSettings:
    pcs: int
    within_ancestry: bool
    fixed_pcs: tuple[float, ...] | None
    fixed_alpha: float | None
    sanity_check: bool
