"""ANGSD's figures (Rasmussen et al. 2011): Method1 uses every read, and Method2 one at each site.

They are the `new_llh` ones that nf-core/eager reports. As in ANGSD they can be negative, and
their standard errors leave out one SNP at a time, which ignores linkage.
"""

import math
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.genome.x_sites import FLANK
from contamkit.stats.optimise import Point, maximise
from contamkit_xcontam.consensus import mismatch_chance
from contamkit_xcontam.result import AngsdFigures, AngsdMethod
from contamkit_xcontam.selection import Windows


@dataclass(frozen=True, eq=False)
class _Mismatches:
    """Of shape (SNPs, 9): the bases that differ from the commonest, and all bases."""

    minor: Integers
    depth: Integers

    def table(self) -> list[list[int]]:
        """Minor and major bases, at the SNPs and in their flanks."""
        major = self.depth - self.minor
        return [
            [int(bases[:, FLANK].sum()), int(bases.sum() - bases[:, FLANK].sum())]
            for bases in (self.minor, major)
        ]

    def error_rates(self) -> tuple[float, Floats]:
        """From all flanks, and with each SNP's left out."""
        minor, depth = (bases.sum(axis=1) - bases[:, FLANK] for bases in (self.minor, self.depth))
        return minor.sum() / depth.sum(), (minor.sum() - minor) / (depth.sum() - depth)


def angsd_figures(
    windows: Windows, min_depth: int, max_depth: int, seed: int
) -> AngsdFigures | None:
    kept = windows.within_depth(min_depth, max_depth)
    if kept.sum() < 2:
        return None
    counts, snps = windows.counts()[kept], windows.snps[kept]
    depth = counts.sum(axis=2)
    every_read = _Mismatches(depth - counts.max(axis=2), depth)
    drawn = _drand48(seed, depth.size).reshape(depth.shape) > 1 - every_read.minor / depth
    one_read = _Mismatches(drawn.astype(np.int64), np.ones_like(depth))
    major_is_ref = counts[:, FLANK].argmax(axis=1) == snps.ref
    other_frequency = np.where(major_is_ref, snps.frequency, 1 - snps.frequency)
    error_rate = every_read.error_rates()[0]
    return AngsdFigures(
        snps=len(snps),
        method1=_method(every_read, other_frequency, error_rate),
        method2=_method(one_read, other_frequency, error_rate),
    )


def _drand48(seed: int, count: int) -> Floats:
    """POSIX's generator, so that a seed draws the reads that it draws in ANGSD."""
    multipliers = np.cumprod(np.full(count, 0x5DEECE66D, np.uint64))
    increments = np.uint64(11) * (np.cumsum(multipliers) - multipliers + np.uint64(1))
    states = multipliers * np.uint64((seed & 0xFFFFFFFF) << 16 | 0x330E) + increments
    return (states & np.uint64(2**48 - 1)) / 2.0**48


def _method(data: _Mismatches, other_frequency: Floats, moment_error: float) -> AngsdMethod:
    minor, depth = data.minor[:, FLANK], data.depth[:, FLANK]
    error, errors_without = data.error_rates()
    share, count = minor / depth, len(depth)
    moments_without = _moments(
        (share.sum() - share) / (count - 1),
        (other_frequency.sum() - other_frequency) / (count - 1),
        errors_without,
    )
    slope = other_frequency * (1 - 4 * error / 3)

    def evaluate(fraction: Floats) -> Point:
        chance = mismatch_chance(fraction[0], error, other_frequency)
        value = minor @ np.log(chance) + (depth - minor) @ np.log1p(-chance)
        scores = (minor / chance - (depth - minor) / (1 - chance)) * slope
        return Point(fraction, float(value), scores[None])

    best = maximise(evaluate, np.array([0.05]), np.array([-error / slope.max()]), np.ones(1), 1e-10)
    # Leaving a SNP out moves the estimate so little that a second-order step finds it.
    chance = mismatch_chance(best.parameters[0], error, other_frequency)
    bend = minor / chance**2 + (depth - minor) / (1 - chance) ** 2
    pull = -best.scores[0] - (errors_without - error) * (bend @ slope)
    twist = (minor / chance**3 - (depth - minor) / (1 - chance) ** 3) * slope**3
    curvature = bend @ slope**2 - bend * slope**2
    steps = pull / curvature
    steps += (twist.sum() - twist) * steps**2 / curvature
    return AngsdMethod(
        moments=float(_moments(share.mean(), other_frequency.mean(), np.float64(moment_error))),
        moments_error=_jackknife(moments_without) if minor.any() else None,
        maximum_likelihood=float(best.parameters[0]) + 0.0,
        maximum_likelihood_error=_jackknife(steps) if minor.any() else None,
        fisher_p_value=fisher_exact(data.table()),
    )


def _moments(
    share: Floats | np.floating, other_frequency: Floats | np.floating, error: Floats | np.floating
) -> Floats:
    return np.asarray((share - error) / (other_frequency * (1 - 4 * error / 3)))


def _jackknife(replicates: Floats) -> float:
    return math.sqrt((len(replicates) - 1) * replicates.var())


def fisher_exact(table: list[list[int]]) -> float:
    """Two-sided. Importing scipy.stats for this would double the time of a run."""
    (a, b), (c, d) = table
    first = max(0, a - d)
    corner = np.arange(first, a + min(b, c), dtype=float)
    ratios = (a + b - corner) * (a + c - corner) / ((corner + 1) * (d - a + corner + 1))
    logs = np.concatenate([[0], np.cumsum(np.log(ratios))])
    chances = np.exp(logs - logs.max())
    return min(float(chances[logs <= logs[a - first] + 1e-7].sum() / chances.sum()), 1.0)
