"""A sample's sex, from the copies of X and Y and from the alleles on X."""

import math

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.assessment import Copies, Karyotype
from contamkit.contract.records import Contamination
from contamkit.evidence import Evidence
from contamkit.genome.x_sites import PROBE_STEP

_TWO_X_FROM = 1.55
# The copies of X, then of Y, that each sex may show. There is room for the uneven capture of an
# exome, and for a third of the DNA to be of the other sex.
_KARYOTYPES: dict[Karyotype, tuple[tuple[float, float], tuple[float, float]]] = {
    "XX": ((_TWO_X_FROM, 2.45), (0.0, 0.4)),
    "XY": ((0.65, 1.45), (0.55, 1.5)),
}
_NARROW_INTERVAL = 0.3
# A woman's two X chromosomes look like a man's with 50% contamination.
_TWO_HAPLOTYPES_FROM = 0.35
_ONE_HAPLOTYPE_TO = 0.25
_CLEARLY_MIXED = 0.1
_LEAST_PROBES_COVERED = 15
_REPEAT_IN_MEDIANS = 4
_LEAST_EVEN_SHARE = 0.8


def karyotype_by_depth(x: Copies | None, y: Copies | None = None) -> Karyotype | None:
    """What the copies of X and Y show, or None if their intervals leave it open."""
    fitting, possible = [], []
    for name, limits in _KARYOTYPES.items():
        known = [(found, *limit) for found, limit in zip((x, y), limits, strict=True) if found]
        if all(low <= found.estimate <= high for found, low, high in known):
            fitting.append(name)
        if all(found.ci_low <= high and low <= found.ci_high for found, low, high in known):
            possible.append(name)
    if len(possible) == 1 and fitting == possible:
        return fitting[0]
    widths = [found.ci_high - found.ci_low for found in (x, y) if found]
    if not fitting and (not possible or max(widths) < _NARROW_INTERVAL):
        return "other"
    return None


def karyotype_by_x(x: Copies | None, second_haplotype: Contamination | None) -> Karyotype | None:
    """From X alone: its copies, and the share of its reads that show a second haplotype."""
    if x is not None and x.ci_high < _TWO_X_FROM:
        return "XY"
    most = second_haplotype.ci_high if second_haplotype else 1.0
    # Depth is not believed against reads that plainly show one haplotype: capture skews it.
    if x is not None and x.ci_low > _TWO_X_FROM and most > _ONE_HAPLOTYPE_TO:
        return "XX"
    if second_haplotype is None:
        return None
    if (
        second_haplotype.estimate >= _TWO_HAPLOTYPES_FROM
        and second_haplotype.ci_low > _CLEARLY_MIXED
    ):
        return "XX"
    # A woman from far from the panel's population has fewer heterozygous sites than it expects.
    return "XY" if most <= _TWO_HAPLOTYPES_FROM else None


def x_copies(probes: Evidence) -> Copies | None:
    """From the depth at `dosage_probes`. None unless reads cover X and the autosomes widely."""
    depths = _probe_depths(probes)
    if min(map(np.count_nonzero, depths)) < _LEAST_PROBES_COVERED:
        return None
    x, autosomes = map(_without_repeats, depths)
    log_variance = sum(depth.var() / len(depth) / depth.mean() ** 2 for depth in (x, autosomes))
    copies, spread = 2 * float(x.mean() / autosomes.mean()), math.exp(2 * math.sqrt(log_variance))
    return Copies(estimate=copies, ci_low=copies / spread, ci_high=copies * spread)


def is_evenly_covered(probes: Evidence) -> bool:
    """False for captured libraries, whose X may have any depth."""
    depth = np.concatenate(_probe_depths(probes))
    return bool(depth.any() and _without_repeats(depth).sum() >= _LEAST_EVEN_SHARE * depth.sum())


def _probe_depths(probes: Evidence) -> tuple[Floats, Floats]:
    """Each probe's mean depth: on X, and on the autosomes."""
    on_x = probes.sites.on_contig("X")
    starts = np.flatnonzero(np.diff(probes.sites.position, prepend=-PROBE_STEP) != PROBE_STEP)
    sizes = np.diff(starts, append=len(on_x))
    depth = np.diff(probes.offsets[np.append(starts, len(on_x))]) / sizes
    return depth[on_x[starts]], depth[~on_x[starts]]


def _without_repeats(depth: Floats) -> Floats:
    capped: Floats = np.minimum(depth, _REPEAT_IN_MEDIANS * np.median(depth[depth > 0]))
    return capped
