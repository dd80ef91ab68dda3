"""What every reader is asked for, and what it gives back."""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Integers
from contamkit.evidence import OBSERVATION

# Unmapped, secondary, failed and duplicate reads.
EXCLUDED_FLAGS = 0x704
SUPPLEMENTARY = 0x800
ASSUMED_QUALITY = 20
"""For reads that are stored without qualities."""

HIT = np.dtype([("name", "<u4"), ("site", "<u4"), ("observation", OBSERVATION)])
"""One base of one read. `name` is the CRC-32 of the read's name, by which mates are paired."""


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
