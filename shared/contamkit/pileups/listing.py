"""What the rows of a pileup show of its genome, which no header names."""

from dataclasses import dataclass, field

import numpy as np

from contamkit.arrays import UNKNOWN, Bytes
from contamkit.genome.sites import Sites


@dataclass(eq=False)
class Listing:
    """A reader fills it in."""

    rows: int = 0
    last_positions: dict[str, int] = field(default_factory=dict)
    """Of all the rows, by contig."""
    sites: Sites = field(default_factory=lambda: Sites.union([]))
    """Of the rows that were parsed."""
    ref: Bytes = field(default_factory=lambda: np.zeros(0, np.uint8))
    """The reference's base at each of those, or UNKNOWN."""

    @staticmethod
    def of_table(sites: Sites) -> "Listing":
        return Listing(
            len(sites), sites.last_positions(), sites, np.full(len(sites), UNKNOWN, np.uint8)
        )
