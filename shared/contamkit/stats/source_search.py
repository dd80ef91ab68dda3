"""Who contaminated whom: a matrix product makes a shortlist, and the pair's likelihood decides."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.genome.contigs import is_autosome
from contamkit.genome.panel import Panel
from contamkit.stats.compared_samples import CLEAR, ROWS_A_PRODUCT, ComparedSamples
from contamkit.stats.pair_likelihood import GenotypeLikelihoods, source_ratios
from contamkit.stats.source_findings import Candidate, SourceFinding

_LEAST_FREQUENCY = 0.02
_MOST_SITES = 100_000
_MOST_CELLS = 100_000_000
"""Samples times sites. Each takes six bytes."""
_SHORTLIST = 6
# Past the first two, a candidate is tried only if its score stands out by this many errors.
_ALWAYS_TRIED = 2
_STANDS_OUT = 4
# Against an unknown person, the odds needed are these times the number of candidates.
_ODDS_A_CANDIDATE = 30
# A sample in the same lab is a far likelier source than its unsequenced relative.
_CLEAR_OF_KIN = 1.0
_CLOSE_KIN = 0.3
_STANDARD_ERRORS = 3


def search_sites(panel: Panel, samples: int) -> Panel:
    """The sites at which to compare so many samples: common autosomal SNPs, evenly spread."""
    is_common = np.minimum(panel.frequency, 1 - panel.frequency) >= _LEAST_FREQUENCY
    panel = panel[is_common & panel.sites.where_contig(is_autosome)]
    count = min(len(panel), _MOST_SITES, _MOST_CELLS // samples)
    return panel[np.arange(count) * len(panel) // max(count, 1)]


@dataclass(frozen=True)
class Suspect:
    """A source that the samplesheet suggests, and the fraction that it would have given."""

    number: int
    alpha: float


class SourceSearch:
    def __init__(
        self, cohort: ComparedSamples, same_person: Iterable[tuple[int, int]] = ()
    ) -> None:
        self._cohort = cohort
        self._clear = max(CLEAR, math.log(_ODDS_A_CANDIDATE * max(len(cohort.samples), 1)))
        self._replicates: dict[int, set[int]] = {}
        for one, other in same_person:
            self._replicates.setdefault(one, {one}).add(other)
            self._replicates.setdefault(other, {other}).add(one)

    def _same_as(self, number: int) -> Collection[int]:
        return self._replicates.get(number, (number,))

    def shortlists(self, numbers: Sequence[int]) -> Iterable[list[int]]:
        cohort = self._cohort
        for start in range(0, len(numbers), ROWS_A_PRODUCT):
            part = numbers[start : start + ROWS_A_PRODUCT]
            dosages = np.array([self._contaminant_dosages(number) for number in part], np.float32)
            for number, row in zip(part, dosages @ cohort.dosages.T / cohort.norms, strict=True):
                # A person's own DNA cannot be seen as contamination.
                own = self._same_as(number)
                order = np.argsort(-row, kind="stable")[: _SHORTLIST + len(own)].tolist()
                order = [at for at in order if at not in own]
                yield order[: max(_ALWAYS_TRIED, int((row[order] > _STANDS_OUT).sum()))]

    def _contaminant_dosages(self, number: int) -> Floats:
        """Of unit variance, and unlike the sample's own, or its kin would fill the shortlist."""
        cohort = self._cohort
        foreign, own = cohort.likelihoods(number).contaminant_dosages(), cohort.dosages[number]
        apart: Floats = foreign - own * (foreign @ own) / cohort.norms[number] ** 2
        return apart / (float(apart.std()) + 1e-12)

    def _readings(
        self, number: int, shortlist: list[int], suspect: Suspect | None
    ) -> list[GenotypeLikelihoods]:
        """The sample at each fraction that some hypothesis needs: a relative's is about twice a
        stranger's."""
        cohort, sample = self._cohort, self._cohort.samples[number]
        alphas = {sample.alpha}
        if suspect is not None:
            alphas |= {suspect.alpha, suspect.alpha / 2}
        elif shortlist:
            similarity, error = cohort.similarity(number, shortlist)
            if (similarity > np.maximum(_CLOSE_KIN, _STANDARD_ERRORS * error)).any():
                alphas.add(max(min(2 * sample.alpha, 0.5), sample.alpha))
        return [
            GenotypeLikelihoods(replace(sample, alpha=at), cohort.panel) for at in sorted(alphas)
        ]

    def judge(self, number: int, shortlist: list[int], suspect: Suspect | None) -> SourceFinding:
        cohort, names = self._cohort, self._cohort.names
        if suspect is not None:
            shortlist = [at for at in shortlist if at not in self._same_as(suspect.number)]
            shortlist.insert(0, suspect.number)
        readings = self._readings(number, shortlist, suspect)
        ratios = {other: source_ratios(readings, cohort.likelihoods(other)) for other in shortlist}
        ranked = sorted(shortlist, key=lambda other: -ratios[other].candidate.sum())
        inflation = cohort.inflation(ratios[ranked[0]].candidate) if ranked else 1
        itself = {other: float(ratios[other].candidate.sum()) / inflation for other in ranked}
        kin = {other: float(ratios[other].relative.sum()) / inflation for other in ranked}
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
        is_suspected = suspect is not None and ranked[0] == suspect.number
        clear = CLEAR if is_suspected else self._clear
        if max([*itself.values(), *kin.values()], default=0) <= clear:
            return finding
        best, nearest_kin = ranked[0], max(kin, key=kin.__getitem__)
        rivals = [other for other in ranked[1:] if itself[best] - itself[other] < CLEAR]
        if itself[best] <= max(clear, kin[nearest_kin] + _CLEAR_OF_KIN):
            reason = f"a close relative of {names[nearest_kin]}, or a mixture with them, fits best"
        elif len(self._same_as(best)) > 1 and not is_suspected:
            same = " and ".join(names[other] for other in sorted(self._same_as(best)))
            reason = f"{same} are the same person, who fits"
        elif rivals:
            reason = f"{' and '.join(names[other] for other in [best, *rivals])} fit about equally"
        else:
            reason = f"{names[best]} fits far better than anyone else"
            return finding.model_copy(
                update={"finding": "named", "source": names[best], "reason": reason}
            )
        return finding.model_copy(update={"finding": "ambiguous", "reason": reason})
