"""A sample's contamination from a source that was sequenced too, from 0 to 1.

This is the paired likelihood of Flickinger et al. (2015), with the two people's relationship in
its prior and the robust model of the sample's reads.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.contract.relationships import IDENTICAL, SHARING, Relationship
from contamkit.genome.panel import Panel
from contamkit.stats.contaminant_prior import ContaminantPrior, inheritance
from contamkit.stats.intervals import variance_inflation, with_interval
from contamkit.stats.known_source import MOST_DEVIATIONS, KnownSourceLikelihood
from contamkit.stats.mixture import (
    QualityCounts,
    count_log_likelihoods,
    hardy_weinberg,
    scaled_likelihoods,
)
from contamkit.stats.mixture_search import Peak, Search
from contamkit.stats.optimise import Point
from contamkit.stats.pair_likelihood import AlleleCounts, GenotypeLikelihoods
from contamkit.stats.robust_model import RobustModel, with_uneven_alpha

_ALPHAS = np.array([0, 0.005, 0.015, 0.04, *np.arange(1, 10) / 10, 0.96, 0.99, 1])
_SITES_SCANNED = 2000
_LEAST_LOG = -12
# Falls in log-likelihood from the best relationship's.
_HOPELESS, _WORTH_A_FIT, _PLAUSIBLE, _REFUTED = 15, 8, 2.5, 7


@dataclass(frozen=True)
class PairedFit:
    contamination: Contamination
    relationship: Relationship


class SampleAndSource:
    def __init__(
        self, sample: AlleleCounts, source: AlleleCounts, panel: Panel, is_mutual: bool = False
    ) -> None:
        """With `is_mutual`, the source's own contaminant is the sample's person."""
        self._sample, self._sites, self._is_uneven = sample, panel.sites, bool(source.imbalance)
        donor = GenotypeLikelihoods(source, panel)
        self._covered = np.flatnonzero(sample.counts.any(axis=0))
        self._own = sample.frequency(panel)[self._covered]
        reads = donor.table.swapaxes(0, 1) if is_mutual else donor.given_own
        reads = reads / (reads * hardy_weinberg(donor.frequency)).sum(axis=-2, keepdims=True)
        # At a few sites the source's reads are wrong, and say nothing of its DNA.
        reads = IDENTICAL[0] + IDENTICAL[2] * reads[..., self._covered]
        self._source_genotypes = reads * hardy_weinberg(donor.frequency[self._covered])
        loadings = np.zeros((len(panel), 0)) if panel.loadings is None else panel.loadings
        self._loadings = loadings[self._covered, : len(sample.intended)]

    @cached_property
    def _scanned(self) -> Floats:
        """Shape (alphas, relationships): rough log-likelihoods, from some of the sites."""
        part = slice(None, None, len(self._covered) // _SITES_SCANNED or 1)
        counts, sharing = self._sample.counts[:, self._covered[part]], np.array([*SHARING.values()])
        priors = inheritance(self._own[part]).swapaxes(1, 2) * self._source_genotypes[..., part]
        priors, values = priors.reshape(3, 9, -1), []
        for alpha in _ALPHAS:
            logs = count_log_likelihoods(counts, alpha, self._sample.error_rate)
            log_scale, table = scaled_likelihoods(logs, _LEAST_LOG)
            chances = sharing @ np.einsum("gs,kgs->ks", table, priors)
            values.append(np.log(chances).sum(axis=1) + log_scale.sum())
        return np.array(values)

    @property
    def rough_gain(self) -> float:
        """In log-likelihood, of some contamination from this source over none."""
        return float(self._scanned.max() - self._scanned[0].max())

    def fit(self, expected: Relationship | None = None) -> PairedFit | None:
        """An `expected` relationship stands unless the reads refute it. None if they are few,
        or only a VCF's."""
        sample, covered = self._sample, self._covered
        if not len(covered) or sample.uncalled is not None:
            return None
        counts = QualityCounts.at_one_rate(sample.counts[:, covered], sample.error_rate)
        model = RobustModel(counts, sample.errors, bool(sample.imbalance), uneven=self._is_uneven)
        peaks, sites = self._peaks(model, expected), self._sites[covered]
        best = max(peaks.values(), key=lambda peak: peak.value)

        def fall(peak: Peak) -> float:
            values = (each.search.likelihood.site_values(each.at) for each in (best, peak))
            return (best.value - peak.value) / variance_inflation(np.subtract(*values), sites)

        falls = {name: 0.0 if peak is best else fall(peak) for name, peak in peaks.items()}
        plausible = sorted(
            (name for name in falls if falls[name] < _PLAUSIBLE),
            key=lambda name: (name != "unrelated", falls[name]),
        )
        if expected is not None and falls.get(expected, _REFUTED) < _REFUTED:
            plausible = [expected]
        fitted = [peaks[name].contamination(sites) for name in plausible]
        if not (found := [each for each in fitted if each]) or len(found) < len(fitted):
            return None
        low, high = min(each.ci_low for each in found), max(each.ci_high for each in found)
        whole = with_interval(found[0].estimate, low, high)
        nuisances, depth = peaks[plausible[0]].at.nuisances, np.add(*counts.allele_counts())
        return PairedFit(with_uneven_alpha(whole, nuisances, depth), plausible[0])

    def _peaks(self, model: RobustModel, expected: Relationship | None) -> dict[Relationship, Peak]:
        """Of the expected relationship, and of each that comes near the best so far."""
        row, column = np.unravel_index(self._scanned.argmax(), self._scanned.shape)
        falls = self._scanned.max() - self._scanned.max(axis=0)
        # In a sample that is mostly its source, the grid is too coarse to rule any out.
        is_hopeless = (falls > _HOPELESS) & (_ALPHAS[row] <= 0.5)
        given = model, self._own, self._loadings
        left = {
            name: KnownSourceLikelihood(*given, ContaminantPrior(name), self._source_genotypes)
            for name, is_out in zip(SHARING, is_hopeless, strict=True)
            if name in (expected, "unrelated") or not is_out
        }
        name, peaks = expected or list(SHARING)[column], dict[Relationship, Peak]()
        most = np.full(left[name].components, float(MOST_DEVIATIONS))
        at = replace(left[name].origin(), alpha=float(_ALPHAS[row]), nuisances=model.start())
        while True:
            search = Search.within(left.pop(name), (-most, most), equal_ancestry=True)
            peaks[name] = search.climb(at)
            best = max(peaks.values(), key=lambda peak: peak.value)
            at, flat = best.at, best.point.parameters
            values = {other: _with_alpha_refitted(each(flat)) for other, each in left.items()}
            name = max(values, key=values.__getitem__, default=name)
            if not values or values[name] < best.value - _WORTH_A_FIT:
                return peaks


def _with_alpha_refitted(point: Point) -> float:
    """Closer kin need more DNA to show the same reads. Far from the peak a step of Newton's
    foretells too little of the gain, so that is doubled."""
    return point.value + float(point.gradient[0] ** 2 / max(point.information[0, 0], 1e-9))
