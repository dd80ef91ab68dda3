"""What every reader is asked for, and what it gives back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from contamkit.arrays import Integers
from contamkit.evidence import OBSERVATION

# Unmapped, secondary, failed and duplicate reads.
EXCLUDED_FLAGS = 0x704
UNMAPPED, SUPPLEMENTARY = 0x4, 0x800
ASSUMED_QUALITY = 20
"""For reads that are stored without qualities."""

HIT = np.dtype([("name", "<u4"), ("site", "<u4"), ("observation", OBSERVATION)])
"""One base of one read. `name` is the CRC-32 of the read's name, by which mates are paired."""

PAIR, FORWARD_ALONE, REVERSE_ALONE, FORWARD_ASTRAY, REVERSE_ASTRAY = range(5)
"""Layouts: mates that face each other; no mapped mate; a mate that lies any other way."""
NO_UMI, UMI_BASES, MOLECULE_ID = range(3)
BITS_A_UMI_BASE = 3
UMI_LETTERS = "ACGTN"
"""Coded from 1, so that a packed UMI shows its length. Of a long one, the last 21 fit."""

TRACED_HIT = np.dtype(
    [
        *HIT.descr,
        # The fragment's ends, with the clips that are known. A read that is astray has its own
        # 5' end on the left, and its mate's start on the right.
        ("left", "<i4"),
        ("right", "<i4"),
        ("start", "<i4"),  # of the read's alignment
        ("length", "<i4"),  # of the read
        ("umi", "<u8"),
        ("cell", "<u4"),  # the CRC-32 of the cell barcode, or 0
        ("umi_kind", "<u2"),
        ("layout", "<u2"),
    ]
)
"""A HIT, and what tells the molecule that its read came from."""
Traces = NDArray[np.void]

MOST_BASES_A_SAMPLED_READ = 300
"""Longer reads count as several, so that a sample of them stays small."""


@dataclass(frozen=True)
class Batch:
    """Sorted, disjoint, 0-based intervals of one contig."""

    contig: str
    contig_id: int
    starts: Integers
    ends: Integers
    count_from_mapq: int | None = None
    """With None, each interval is one site, and a reader gives its HITs in file order. With a
    number, a reader gives the count of such primary reads that start in each interval."""
    traced: bool = False
    """Give TRACED_HITs, which take longer."""
    sample_size: int = 0
    """Above 0, give a TRACED_HIT without a name, site or base for each of the first so many
    primary reads that start in the intervals. Damage ends such a sample, and is an error only to
    those who want the reads there."""
    whole_reads: bool = False
    """In place of HITs, give the bytes of the reads over the sites, as `_htslib.pxd` lays them
    out. Only the compiled readers can."""
    excluded_flags: int = EXCLUDED_FLAGS
