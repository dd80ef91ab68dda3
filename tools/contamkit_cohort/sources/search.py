"""The search over a cohort: a matrix product makes a shortlist, and the likelihood decides."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from contamkit.arrays import Floats
from contamkit.panels import Panel
from contamkit.stats.intervals import variance_inflation
from contamkit.threads import ordered_map
from contamkit_cohort.sources.pairs import Person, Profile, sameness, source_ratios
from contamkit_cohort.sources.result import Candidate, Duplicate, SourceFinding

_SHORTLIST = 6
# Past the first two, a candidate is tried only if its signal stands out by this many errors.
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


class SourceSearch:
    def __init__(self, profiles: Sequence[Profile], panel: Panel, threads: int = 1) -> None:
        self._profiles, self._panel, self._threads = profiles, panel, threads
        self._signals = np.empty((len(profiles), len(panel)), np.float32)
        for number, profile in enumerate(profiles):
            self._signals[number] = Person(profile, panel).own_signal()
        self._sizes = np.sqrt(np.einsum("ns,ns->n", self._signals, self._signals)) + 1e-6
        self._clear = max(_CLEAR, math.log(_ODDS_A_CANDIDATE * max(len(profiles), 1)))
        self._names = [profile.name for profile in profiles]
        self._numbers = {name: number for number, name in enumerate(self._names)}

    def _person(self, number: int) -> Person:
        return Person(self._profiles[number], self._panel)

    def _inflation(self, ratios: Floats) -> float:
        telling = np.abs(ratios) > 1e-9
        return variance_inflation(ratios[telling], self._panel.sites[telling])

    def duplicates(self) -> list[Duplicate]:
        pairs: set[tuple[int, int]] = set()
        sites = len(self._panel)
        for start in range(0, len(self._profiles), _ROWS_A_PRODUCT):
            for number, row in enumerate(
                self._signals[start : start + _ROWS_A_PRODUCT] @ self._signals.T, start
            ):
                scale = self._sizes[number] * self._sizes
                # For one person the product is about that of the two signals' variances.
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
        one, other = map(self._person, pair)
        ratios = sameness(one, other)
        if ratios.sum() <= _CLEAR or (ratio := ratios.sum() / self._inflation(ratios)) <= _CLEAR:
            return None
        return Duplicate(samples=(one.profile.name, other.profile.name), log_likelihood_ratio=ratio)

    def unless_strangers(self, pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        """Of pairs that are said to be one person, those whose reads do not plainly deny it."""
        kept, sites = [], len(self._panel)
        for pair in pairs:
            one, other = (self._numbers[name] for name in pair)
            scale = self._sizes[one] * self._sizes[other]
            doubt = _SIMILARITY_ERRORS * scale / math.sqrt(sites)
            product = self._signals[one] @ self._signals[other]
            if product + doubt > _LEAST_SIMILARITY * scale**2 / sites:
                kept.append(pair)
        return kept

    def sources(
        self, contaminated: Sequence[int], same_person: Iterable[tuple[str, str]]
    ) -> list[SourceFinding]:
        twins: dict[int, set[int]] = {number: {number} for number in self._numbers.values()}
        for pair in same_person:
            one, other = (self._numbers[name] for name in pair)
            twins[one].add(other)
            twins[other].add(one)
        jobs = []
        for start in range(0, len(contaminated), _ROWS_A_PRODUCT):
            part = contaminated[start : start + _ROWS_A_PRODUCT]
            signals = np.array([self._foreign_signal(number) for number in part], np.float32)
            for number, row in zip(part, signals @ self._signals.T / self._sizes, strict=True):
                # A person's own DNA cannot be seen as contamination.
                order = np.argsort(-row, kind="stable")[: _SHORTLIST + len(twins[number])].tolist()
                order = [at for at in order if at not in twins[number]]
                tried = max(_ALWAYS_TRIED, int((row[order] > _STANDS_OUT).sum()))
                jobs.append((number, order[:tried]))
        return list(ordered_map(lambda job: self._judge(*job, twins), jobs, self._threads))

    def _foreign_signal(self, number: int) -> Floats:
        """Of unit variance, and unlike the sample's own, or its kin would fill the shortlist."""
        foreign, own = self._person(number).foreign_signal(), self._signals[number]
        apart: Floats = foreign - own * (foreign @ own) / self._sizes[number] ** 2
        return apart / (float(apart.std()) + 1e-12)

    def _judge(
        self, number: int, shortlist: list[int], twins: dict[int, set[int]]
    ) -> SourceFinding:
        sample = self._person(number)
        ratios = {other: source_ratios(sample, self._person(other)) for other in shortlist}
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
        elif len(twins[best]) > 1:
            same = " and ".join(names[other] for other in sorted(twins[best]))
            reason = f"{same} are the same person, who fits"
        elif rivals:
            reason = f"{' and '.join(names[other] for other in [best, *rivals])} fit about equally"
        else:
            reason = f"{names[best]} fits far better than anyone else"
            return finding.model_copy(
                update={"finding": "named", "source": names[best], "reason": reason}
            )
        return finding.model_copy(update={"finding": "ambiguous", "reason": reason})
