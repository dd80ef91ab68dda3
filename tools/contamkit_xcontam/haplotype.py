"""The haplotype method, after Huang and Ringbauer (2022), in which a single read counts.

The individual's X is a mosaic of reference haplotypes (Li and Stephens), so the SNPs round a read
foretell its allele, and a read that departs from that is evidence of contamination. But a poor
copy departs too. How well this panel copies at these very SNPs is therefore measured first, on
its own haplotypes, each left out in turn. The individual may then differ from them a little.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers
from contamkit.contract.records import Contamination
from contamkit.evidence import Evidence
from contamkit.genome.genetic_map import GeneticMap
from contamkit.panels import Panel
from contamkit.panels.haplotypes import Haplotypes
from contamkit.stats.intervals import likelihood_interval, variance_inflation, with_interval
from contamkit.stats.li_stephens import EFFECTIVE_SIZE, Copying, Matcher, switch_chances
from contamkit.stats.optimise import Point, maximise
from contamkit_xcontam.damage import Damage
from contamkit_xcontam.joint import MOST_FRACTION, JointLikelihood
from contamkit_xcontam.result import CopyingFit

LEAST_PEOPLE = 5
MOST_COPIED = 64

# The fraction; sharing, as in the joint method; then the three of copying: the logarithm of the
# rate of switches, the chance that an allele flips, and that it is drawn from the frequencies.
_START = np.array([0.05, 0.6, 0.0, 0.002, 0.005])
_LOWER = np.array([0.0, 0.0, -4.0, 1e-5, 0.0])
_UPPER = np.array([MOST_FRACTION, 1.0, 4.0, 0.1, 0.5])
_SPREAD = np.array([np.inf, 0.35, 0.2, 0.002, 0.003])
_COPYING = slice(2, None)
_STEP = 1e-6
_TOLERANCE = 5e-3
_SITES_A_CHOICE = 512
_CALIBRATION_SITES, _LEAST_LEFT_OUT, _MOST_LEFT_OUT = 150_000, 4, 24


@dataclass(frozen=True, eq=False)
class Linkage:
    haplotypes: Haplotypes
    genetic_map: GeneticMap


@dataclass(frozen=True)
class HaplotypeFit:
    contamination: Contamination | None
    sites: int
    copying: CopyingFit | None = None


@dataclass(frozen=True, eq=False)
class _Mosaic:
    """What one haplotype copies from."""

    alleles: Bytes
    centimorgans: Floats
    frequency: Floats
    starts: Integers
    """The sites at which copying starts afresh."""
    haplotypes: int

    def log_likelihoods(self, given_own: Floats, copying: Floats) -> Floats:
        """Each site's, from the chance of its reads if the haplotype has REF, and if it has ALT."""
        log_rate, flip, redraw = copying
        size = EFFECTIVE_SIZE * math.exp(log_rate)
        switch = switch_chances(self.centimorgans, self.haplotypes, size)
        switch[self.starts] = 1
        change = flip + redraw * np.stack([self.frequency, 1 - self.frequency])
        if_copied = given_own + change * (given_own[::-1] - given_own)
        return Copying(self.alleles, switch).log_likelihoods(if_copied)


def _mosaic(panel: Bytes, target: Bytes, centimorgans: Floats) -> _Mosaic:
    """From a large panel, each stretch keeps only the haplotypes that are nearest to `target`."""
    starts, alleles = np.zeros(1, np.int64), panel
    if panel.shape[1] > MOST_COPIED:
        starts, parts = np.arange(0, len(panel), _SITES_A_CHOICE), []
        for stretch in (slice(start, start + _SITES_A_CHOICE) for start in starts.tolist()):
            chosen = Matcher(panel[stretch]).nearest(target[None, stretch], MOST_COPIED, starts[:0])
            parts.append(panel[stretch].take(chosen, axis=1))
        alleles = np.vstack(parts)
    frequency = panel.mean(axis=1)
    return _Mosaic(np.ascontiguousarray(alleles), centimorgans, frequency, starts, panel.shape[1])


def _with_scores(
    terms: Callable[[Floats], Floats], centre: Floats, spread: Floats, fixed: int = 0
) -> Callable[[Floats], Point]:
    """A likelihood with a normal prior, and slopes by differences in all but the first `fixed`."""
    curvature = 1 / spread**2

    def evaluate(parameters: Floats) -> Point:
        here = terms(parameters)
        scores = np.zeros((len(parameters), len(here)))
        for index in range(len(parameters) - 1, fixed - 1, -1):
            moved = parameters + _STEP * np.eye(len(parameters))[index]
            scores[index] = (terms(moved) - here) / _STEP
        pull = (centre - parameters) * curvature
        value = here.sum() + pull @ (parameters - centre) / 2
        return Point(parameters, float(value), scores, pull, curvature)

    return evaluate


def _calibrate(panel: Bytes, owner: Integers, centimorgans: Floats) -> tuple[Floats, int]:
    """The copying that best fits the panel's own haplotypes, and how many were left out."""
    count = min(max(_CALIBRATION_SITES // len(panel), _LEAST_LEFT_OUT), _MOST_LEFT_OUT, len(owner))
    cases = []
    for column in (np.arange(count) * len(owner) // count).tolist():
        target = panel[:, column]
        mosaic = _mosaic(panel[:, owner != owner[column]], target, centimorgans)
        cases.append((mosaic, np.stack([1.0 - target, target])))

    def terms(copying: Floats) -> Floats:
        return np.concatenate([mosaic.log_likelihoods(known, copying) for mosaic, known in cases])

    start, lower, upper = (each[_COPYING] for each in (_START, _LOWER, _UPPER))
    likelihood = _with_scores(terms, start, upper - lower)
    return maximise(likelihood, start, lower, upper, 10 * _TOLERANCE).parameters, count


def fit_haplotype(
    evidence: Evidence, snps: Panel, damage: Damage, linkage: Linkage
) -> HaplotypeFit:
    """Every SNP must have a read. Those that the haplotypes lack are not used."""
    is_shared, panel = linkage.haplotypes.at(snps.sites, snps.ref, snps.alt)
    snps = snps[is_shared]
    if not len(snps):
        return HaplotypeFit(None, 0)
    evidence = evidence.at(snps.sites)
    owner = np.flatnonzero(
        linkage.haplotypes.called(linkage.haplotypes.panel.sites.find(snps.sites))
    )
    if len(np.unique(owner // 2)) < LEAST_PEOPLE:
        return HaplotypeFit(None, 0)
    contig = snps.sites.contigs[snps.sites.contig[0]]
    centimorgans = linkage.genetic_map.centimorgans(contig, snps.sites.position)
    typical, left_out = _calibrate(panel, owner // 2, centimorgans)
    ref, alt = evidence.allele_counts(snps.ref, snps.alt)
    mosaic = _mosaic(panel, (alt > ref).astype(np.uint8), centimorgans)
    centre = np.concatenate([_START[:2], typical])

    def terms_with(model: Damage) -> Callable[[Floats], Floats]:
        reads = JointLikelihood(evidence, snps, model)

        def terms(parameters: Floats) -> Floats:
            scale, given_own = reads.given_own(*parameters[:2])
            return scale + mosaic.log_likelihoods(given_own, parameters[_COPYING])

        return terms

    terms = terms_with(damage)
    best = maximise(_with_scores(terms, centre, _SPREAD), centre, _LOWER, _UPPER, _TOLERANCE / 10)
    scores = best.efficient_scores(0, _LOWER, _UPPER)
    information = max(float(scores @ scores), 1e-9)

    def slope(model: Damage) -> float:
        moved, terms = best.parameters + _STEP * np.eye(len(centre))[0], terms_with(model)
        return float((terms(moved) - terms(best.parameters)).sum()) / _STEP

    damage_variance = sum(
        (10 * (slope(each) - best.gradient[0])) ** 2 for each in damage.deviations()
    )
    # Each haplotype that was left out is about as noisy a measure of copying as this one.
    inflation = variance_inflation(scores, snps.sites) * (1 + 1 / left_out)
    inflation += min(damage_variance / information, 1)

    def profile(fraction: float) -> float:
        lower, upper = _LOWER.copy(), _UPPER.copy()
        lower[0] = upper[0] = fraction
        likelihood = _with_scores(terms, centre, _SPREAD, fixed=1)
        return maximise(likelihood, best.parameters, lower, upper, _TOLERANCE).value

    fraction, error = float(best.parameters[0]), math.sqrt(inflation / information)
    low, high = likelihood_interval(profile, fraction, best.value, inflation, error, MOST_FRACTION)
    log_rate, flip, redraw = best.parameters[_COPYING].tolist()
    return HaplotypeFit(
        None if (low, high) == (0, MOST_FRACTION) else with_interval(fraction, low, high),
        len(snps),
        CopyingFit(
            haplotypes=len(owner),
            left_out=left_out,
            effective_size=EFFECTIVE_SIZE * math.exp(log_rate),
            flip_rate=flip,
            redraw_rate=redraw,
        ),
    )
