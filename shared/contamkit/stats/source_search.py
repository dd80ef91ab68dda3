"""Who contaminated whom: a matrix product makes a shortlist, and the pair's likelihood decides."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from contamkit.arrays import Floats
from contamkit.genome.contigs import is_autosome
from contamkit.genome.panel import Panel
from contamkit.stats.intervals import variance_inflation
from contamkit.stats.pair_likelihood import (
    AlleleCounts,
    GenotypeLikelihoods,
    identity_ratios,
    source_ratios,
)
from contamkit.stats.source_findings import Candidate, Duplicate, SourceFinding
from contamkit.threads import ordered_map

_LEAST_FREQUENCY = 0.02
_MOST_SITES = 100_000
_MOST_CELLS = 100_000_000
"""Samples times sites. Each takes six bytes."""
_SHORTLIST = 6
# Past the first two, a candidate is tried only if its score stands out by this many errors.
_ALWAYS_TRIED = 2
_STANDS_OUT = 4
_MOST_DUPLICATES_TRIED = 12
_ROWS_A_PRODUCT = 256
_CLEAR = math.log(1000)
# Against an unknown person, the odds needed are these times the number of candidates.
_ODDS_A_CANDIDATE = 30
# A sample in the same lab is a far likelier source than its unsequenced relative.
_CLEAR_OF_KIN = 1.0
_LEAST_SIMILARITY = 0.6
_SIMILARITY_ERRORS = 4


def search_sites(panel: Panel, samples: int) -> Panel:
    """The sites at which to compare so many samples: common autosomal SNPs, evenly spread."""
    is_common = np.minimum(panel.frequency, 1 - panel.frequency) >= _LEAST_FREQUENCY
    panel = panel[is_common & panel.sites.where_contig(is_autosome)]
    count = min(len(panel), _MOST_SITES, _MOST_CELLS // samples)
    return panel[np.arange(count) * len(panel) // max(count, 1)]


def search_sources(
    samples: Sequence[AlleleCounts],
    panel: Panel,
    *,
    same_patient: Iterable[tuple[str, str]] = (),
    only: Collection[str] | None = None,
    threads: int = 1,
) -> tuple[list[SourceFinding], list[Duplicate]]:
    """A finding for each contaminated sample, and the pairs of samples that are one person.

    `samples` were counted at `panel`, which `search_sites` chose. `same_patient` are pairs of
    names that are said to be one person: a tumour that has lost many alleles may not pass for a
    duplicate of its normal. With `only`, the other samples are candidates but get no finding.
    """
    search = _Search(samples, panel, threads)
    duplicates = search.duplicates()
    same_person = [each.samples for each in duplicates] + search.unless_unrelated(same_patient)
    contaminated = [
        number
        for number, sample in enumerate(samples)
        if sample.alpha and (only is None or sample.name in only)
    ]
    return search.sources(contaminated, same_person), duplicates


class _Search:
    def __init__(self, samples: Sequence[AlleleCounts], panel: Panel, threads: int = 1) -> None:
        self._samples, self._panel, self._threads = samples, panel, threads
        self._dosages = np.empty((len(samples), len(panel)), np.float32)
        for number, sample in enumerate(samples):
            self._dosages[number] = GenotypeLikelihoods(sample, panel).own_dosages()
        self._norms = np.sqrt(np.einsum("ns,ns->n", self._dosages, self._dosages)) + 1e-6
        self._clear = max(_CLEAR, math.log(_ODDS_A_CANDIDATE * max(len(samples), 1)))
        self._names = [sample.name for sample in samples]
        self._numbers = {name: number for number, name in enumerate(self._names)}

    def _likelihoods(self, number: int) -> GenotypeLikelihoods:
        return GenotypeLikelihoods(self._samples[number], self._panel)

    def _inflation(self, ratios: Floats) -> float:
        telling = np.abs(ratios) > 1e-9
        return variance_inflation(ratios[telling], self._panel.sites[telling])

    def duplicates(self) -> list[Duplicate]:
        pairs: set[tuple[int, int]] = set()
        sites = len(self._panel)
        for start in range(0, len(self._samples), _ROWS_A_PRODUCT):
            for number, row in enumerate(
                self._dosages[start : start + _ROWS_A_PRODUCT] @ self._dosages.T, start
            ):
                scale = self._norms[number] * self._norms
                # For one person the product is about that of the two samples' variances.
                alike = (row > _LEAST_SIMILARITY * scale**2 / sites) & (
                    row > _SIMILARITY_ERRORS * scale / math.sqrt(sites)
                )
                alike[number] = False
                others = np.flatnonzero(alike)
                best = others[np.argsort(-(row / scale)[others])[:_MOST_DUPLICATES_TRIED]].tolist()
                pairs.update((min(number, other), max(number, other)) for other in best)
        found = ordered_map(self._duplicate, sorted(pairs), self._threads)
        return [duplicate for duplicate in found if duplicate is not None]

    def _duplicate(self, pair: tuple[int, int]) -> Duplicate | None:
        one, other = map(self._likelihoods, pair)
        ratios = identity_ratios(one, other)
        if ratios.sum() <= _CLEAR or (ratio := ratios.sum() / self._inflation(ratios)) <= _CLEAR:
            return None
        names = self._names[pair[0]], self._names[pair[1]]
        return Duplicate(samples=names, log_likelihood_ratio=ratio)

    def unless_unrelated(self, pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        """Of pairs that are said to be one person, those whose reads do not plainly deny it."""
        kept, sites = [], len(self._panel)
        for pair in pairs:
            one, other = (self._numbers[name] for name in pair)
            scale = self._norms[one] * self._norms[other]
            doubt = _SIMILARITY_ERRORS * scale / math.sqrt(sites)
            product = self._dosages[one] @ self._dosages[other]
            if product + doubt > _LEAST_SIMILARITY * scale**2 / sites:
                kept.append(pair)
        return kept

    def sources(
        self, contaminated: Sequence[int], same_person: Iterable[tuple[str, str]]
    ) -> list[SourceFinding]:
        replicates: dict[int, set[int]] = {number: {number} for number in self._numbers.values()}
        for pair in same_person:
            one, other = (self._numbers[name] for name in pair)
            replicates[one].add(other)
            replicates[other].add(one)
        jobs = []
        for start in range(0, len(contaminated), _ROWS_A_PRODUCT):
            part = contaminated[start : start + _ROWS_A_PRODUCT]
            dosages = np.array([self._contaminant_dosages(number) for number in part], np.float32)
            for number, row in zip(part, dosages @ self._dosages.T / self._norms, strict=True):
                # A person's own DNA cannot be seen as contamination.
                order = np.argsort(-row, kind="stable")[
                    : _SHORTLIST + len(replicates[number])
                ].tolist()
                order = [at for at in order if at not in replicates[number]]
                tried = max(_ALWAYS_TRIED, int((row[order] > _STANDS_OUT).sum()))
                jobs.append((number, order[:tried]))
        return list(ordered_map(lambda job: self._judge(*job, replicates), jobs, self._threads))

    def _contaminant_dosages(self, number: int) -> Floats:
        """Of unit variance, and unlike the sample's own, or its kin would fill the shortlist."""
        foreign, own = self._likelihoods(number).contaminant_dosages(), self._dosages[number]
        apart: Floats = foreign - own * (foreign @ own) / self._norms[number] ** 2
        return apart / (float(apart.std()) + 1e-12)

    def _judge(
        self, number: int, shortlist: list[int], replicates: dict[int, set[int]]
    ) -> SourceFinding:
        sample = self._likelihoods(number)
        ratios = {other: source_ratios(sample, self._likelihoods(other)) for other in shortlist}
        ranked = sorted(shortlist, key=lambda other: -ratios[other].candidate.sum())
        inflation = self._inflation(ratios[ranked[0]].candidate) if ranked else 1
        itself = {other: float(ratios[other].candidate.sum()) / inflation for other in ranked}
        kin = {other: float(ratios[other].relative.sum()) / inflation for other in ranked}
        names = self._names
        finding = SourceFinding(
            sample=names[number],
            finding="unknown",
            source=None,
            reason="no sample fits clearly better than an unknown person",
            candidates=tuple(
                Candidate(sample=names[other], log_likelihood_ratio=itself[other])
                for other in ranked
            ),
        )
        if max([*itself.values(), *kin.values()], default=0) <= self._clear:
            return finding
        best, nearest_kin = ranked[0], max(kin, key=kin.__getitem__)
        rivals = [other for other in ranked[1:] if itself[best] - itself[other] < _CLEAR]
        if itself[best] <= max(self._clear, kin[nearest_kin] + _CLEAR_OF_KIN):
            reason = f"a close relative of {names[nearest_kin]}, or a mixture with them, fits best"
        elif len(replicates[best]) > 1:
            same = " and ".join(names[other] for other in sorted(replicates[best]))
            reason = f"{same} are the same person, who fits"
        elif rivals:
            reason = f"{' and '.join(names[other] for other in [best, *rivals])} fit about equally"
        else:
            reason = f"{names[best]} fits far better than anyone else"
            return finding.model_copy(
                update={"finding": "named", "source": names[best], "reason": reason}
            )
        return finding.model_copy(update={"finding": "ambiguous", "reason": reason})
