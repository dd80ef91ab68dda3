"""Signs that a pileup, which has no header, is on another genome build than a panel.

The builds share some coordinates, so about 1% of a panel's sites meet such a pileup, some of them
with the right alleles. An estimate from those few would pass for one of the whole panel.
"""

import math
from collections.abc import Mapping

import numpy as np

from contamkit.arrays import UNKNOWN, Floats
from contamkit.genome.builds import CHROMOSOME_LENGTHS, GRCH37, GRCH38
from contamkit.genome.contigs import canonical
from contamkit.genome.panel import Panel
from contamkit.pileups.listing import Listing

# By chance, half of the rows have neither allele as REF.
_LEAST_WRONG_SHARE, _WRONG_IN_A_SOUND_PANEL, _STANDARD_ERRORS = 0.25, 0.05, 4
_MOST_MET_SHARE = 0.1
_FILLED_SHARE, _LEAST_FILLED_CHROMOSOMES = 0.9, 10
_LEAST_FREQUENCIES, _LEAST_CORRELATION = 50, 0.2


def _overrun(last_positions: Mapping[str, int], build: str) -> str | None:
    """A position past the end of its chromosome in this build."""
    lengths = CHROMOSOME_LENGTHS[build]
    for contig, last in last_positions.items():
        if last > lengths.get(canonical(contig), last):
            return f"{contig}:{last}"
    return None


def build_by_extent(last_positions: Mapping[str, int]) -> str | None:
    """GRCh37 or GRCh38, if these positions fill just one. Each has some longer chromosomes."""
    fitting = [build for build in (GRCH37, GRCH38) if not _overrun(last_positions, build)]
    if len(fitting) != 1:
        return None
    lengths = CHROMOSOME_LENGTHS[fitting[0]]
    shares = [
        last / lengths.get(canonical(name), math.inf) for name, last in last_positions.items()
    ]
    is_human = sum(share > _FILLED_SHARE for share in shares) >= _LEAST_FILLED_CHROMOSOMES
    return fitting[0] if is_human else None


def sign_of_another_build(
    listing: Listing, table: Panel | None, panel: Panel, build: str | None
) -> str | None:
    """`table` holds a GATK table's own frequencies, and `build` is the panel's."""
    index = listing.sites.find(panel.sites)
    met, ref = panel[index >= 0], listing.ref[index[index >= 0]]
    known = int(np.sum(ref != UNKNOWN))
    wrong = int(np.sum((ref != UNKNOWN) & (ref != met.ref) & (ref != met.alt)))
    usual = known * _WRONG_IN_A_SOUND_PANEL
    if wrong > max(_LEAST_WRONG_SHARE * known, usual + _STANDARD_ERRORS * math.sqrt(usual), 2):
        return f"at {wrong} of the {known} sites that it has, its REF is neither allele"
    if len(met) > _MOST_MET_SHARE * min(listing.rows, len(panel)):
        return None
    few = f"only {len(met)} of its {listing.rows} rows are at the panel's sites"
    if build in (GRCH37, GRCH38) and (place := _overrun(listing.last_positions, build)):
        return f"{few}, and {place} is past that chromosome's end"
    if table is not None and _are_unrelated(table.frequency[index[index >= 0]], met.frequency):
        return f"{few}, and their frequencies are unrelated to its own"
    return None


def _are_unrelated(one: Floats, other: Floats) -> bool:
    """As given, and whichever allele each is of."""
    if len(one) < _LEAST_FREQUENCIES:
        return False
    pairs = (one, other), (np.abs(one - 0.5), np.abs(other - 0.5))
    return all(
        min(np.ptp(x), np.ptp(y)) > 0 and abs(np.corrcoef(x, y)[0, 1]) < _LEAST_CORRELATION
        for x, y in pairs
    )
