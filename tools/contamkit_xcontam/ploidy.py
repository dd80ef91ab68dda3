"""Is there one copy of the contig? A woman's two X chromosomes look like 50% contamination."""

import math
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats
from contamkit.evidence import Evidence
from contamkit.haploid import PROBE_STEP
from contamkit.results import Contamination

_LEAST_PROBES_COVERED = 15
# X is at 1/2 of the autosomes' depth in a man, and nearer 1 as a woman's DNA is added.
_MOST_MALE_DOSAGE = 0.78
_DIPLOID_FRACTION = 0.35
_CLEARLY_MIXED = 0.1
_DOUBTFUL_FRACTION = 0.25


@dataclass(frozen=True)
class Dosage:
    """The depth of X over that of the autosomes, and its 95% range."""

    ratio: float
    low: float
    high: float


def x_dosage(probes: Evidence) -> Dosage | None:
    """None where the reads do not cover both widely enough."""
    on_x = probes.sites.on_contig("X")
    starts = np.flatnonzero(np.diff(probes.sites.position, prepend=-PROBE_STEP) != PROBE_STEP)
    sizes = np.diff(starts, append=len(on_x))
    depth = np.diff(probes.offsets[np.append(starts, len(on_x))]) / sizes
    depths = depth[on_x[starts]], depth[~on_x[starts]]
    if min(map(np.count_nonzero, depths)) < _LEAST_PROBES_COVERED:
        return None
    (x, x_variance), (autosomes, autosome_variance) = map(_mean_depth, depths)
    ratio, spread = x / autosomes, math.exp(2 * math.sqrt(x_variance + autosome_variance))
    return Dosage(ratio, ratio / spread, ratio * spread)


def _mean_depth(depth: Floats) -> tuple[float, float]:
    """The mean, and the variance of its logarithm. Collapsed repeats are capped."""
    capped = np.minimum(depth, 4 * np.median(depth[depth > 0]))
    return float(capped.mean()), float(capped.var() / len(capped) / capped.mean() ** 2)


def diploid_sign(mixture: Contamination | None, dosage: Dosage | None) -> str | None:
    """Why the contig seems to be in two copies, if it does. `mixture` is the joint estimate."""
    if dosage is not None and dosage.high < _MOST_MALE_DOSAGE:
        return None
    # Depth alone is not believed against reads that plainly show one haplotype: capture skews it.
    may_be_mixed = mixture is None or mixture.ci_high > _DOUBTFUL_FRACTION
    if dosage is not None and dosage.low > _MOST_MALE_DOSAGE and may_be_mixed:
        return f"X has {dosage.ratio:.0%} of the autosomes' depth"
    if mixture and mixture.estimate >= _DIPLOID_FRACTION and mixture.ci_low > _CLEARLY_MIXED:
        return "the reads show two haplotypes about equally"
    return None


def is_doubtful(mixture: Contamination | None, dosage: Dosage | None) -> bool:
    """A woman from far from the panel's population has fewer heterozygous sites than it expects."""
    is_male = dosage is not None and dosage.high < _MOST_MALE_DOSAGE
    return not is_male and mixture is not None and mixture.ci_high > _DIPLOID_FRACTION
