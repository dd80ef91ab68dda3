"""X and Y dosage from read counts, and CY (Huang et al. 2014, section IV)."""

import math
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats, Mask
from contamkit.contract.assessment import Copies
from contamkit.contract.records import Contamination
from contamkit.evidence.region_counts import RegionCounts, WindowCounts
from contamkit.stats.intervals import Z_95, t_quantile, with_interval

LEAST_AUTOSOMAL_READS = 100

_PILE_FACTOR = 8
_LEAST_WINDOWS_TO_TRIM = 8
_READS_A_PAIR = 2
_UNEVEN_VARIANCE = 1.0
_UNEVEN_DISPERSION = 5


@dataclass(frozen=True)
class Density:
    """The reads in a set of windows."""

    reads: float
    bases: float
    dispersion: float
    """The variance between windows, over that of Poisson counts."""
    windows: int
    dropped: int
    copies: float = 1
    """What unflagged duplicates multiply the variance by."""


def cy_per_read(counts: RegionCounts) -> float | None:
    """CY is this times the reads on Y: reads for each 10 kb, had all the regions 10 million.

    The total is that of a female at the sample's autosomal depth. The sample's own would change
    with its male share, and bend the line that CY should follow.
    """
    autosomes = counts.autosomes
    if not counts.y.bases or not sum(autosomes.reads):
        return None
    reads_a_base = sum(autosomes.reads) / sum(autosomes.bases)
    total = reads_a_base * (autosomes.region_bases + counts.x.region_bases)
    return 1e4 / sum(counts.y.bases) * 1e7 / total


def density(windows: WindowCounts, copies: float = 1) -> Density:
    reads, bases = np.array(windows.reads, float), np.array(windows.bases, float)
    kept = _without_piles(reads / copies, bases)
    reads, bases = reads[kept], bases[kept]
    total, dispersion = float(reads.sum()), copies
    if total and len(reads) > 1:
        residuals = reads - bases * total / bases.sum()
        dispersion = float(residuals @ residuals) / total * len(reads) / (len(reads) - 1)
    return Density(total, float(bases.sum()), dispersion, len(reads), int((~kept).sum()), copies)


def _without_piles(reads: Floats, bases: Floats) -> Mask:
    """Reads of a repeat that the reference lacks pile up in a few windows; true DNA is spread."""
    if len(reads) < _LEAST_WINDOWS_TO_TRIM:
        return np.ones(len(reads), bool)
    typical = np.quantile(reads / bases, 0.75) * bases.max()
    return np.asarray(reads <= _PILE_FACTOR * (typical + _READS_A_PAIR))


def is_uneven(autosomes: WindowCounts, *, targeted: bool, copies: float = 1) -> bool:
    """Whether the reads crowd into part of the regions, as those of an exome or a slice do."""
    trimmed = density(autosomes, copies)
    if trimmed.reads < sum(autosomes.reads) / 2:
        return True
    if targeted or trimmed.dispersion < _UNEVEN_DISPERSION * copies:
        return False
    return (trimmed.dispersion - copies) * trimmed.windows / trimmed.reads > _UNEVEN_VARIANCE


def copies(contig: Density, autosomes: Density) -> Copies:
    """A contig's copies in a cell, with a score interval for overdispersed counts."""
    reads_a_copy = contig.bases * autosomes.reads / autosomes.bases / 2
    # A few windows cannot show their own dispersion, but mates come in pairs everywhere, and
    # duplicates in families.
    least = min(max(autosomes.dispersion, 1), _READS_A_PAIR * autosomes.copies)
    widening = (t_quantile(contig.windows - 1) / Z_95) ** 2 if contig.windows > 3 else 1
    dispersion = max(contig.dispersion * widening, least)
    baseline_variance = contig.reads**2 * max(autosomes.dispersion, 1) / autosomes.reads
    lean = Z_95**2 * dispersion / 2
    reach = math.sqrt(Z_95**2 * (dispersion * contig.reads + baseline_variance) + lean**2)
    return Copies(
        estimate=contig.reads / reads_a_copy,
        ci_low=max(contig.reads + lean - reach, 0) / reads_a_copy if contig.reads else 0,
        ci_high=(contig.reads + lean + reach) / reads_a_copy,
    )


def male_fraction(y: Copies, baseline: float) -> Contamination:
    """A male has one Y, so its dosage is the male share. Up to `baseline` may be stray reads."""
    return with_interval(y.estimate, y.ci_low - baseline, y.ci_high)
