"""All that comparing a cohort's samples tells: sources, paired estimates, duplicates and kin."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

from contamkit.contract.pedigree import Pedigree
from contamkit.contract.relationships import Relationship
from contamkit.genome.panel import Panel
from contamkit.stats.compared_samples import CLEAR, ComparedSamples
from contamkit.stats.pair_likelihood import LEAST_ALPHA, AlleleCounts
from contamkit.stats.paired_estimate import PairedFit, SampleAndSource
from contamkit.stats.related_pairs import (
    Pair,
    as_duplicate,
    as_related,
    may_be_one_person,
    similar_pairs,
)
from contamkit.stats.source_findings import Duplicate, PairedEstimate, RelatedPair, SourceFinding
from contamkit.stats.source_search import SourceSearch, Suspect
from contamkit.threads import ordered_map

# From here a sample's own estimate may have taken the source for its person.
_HEAVY = 0.35
_ALL = 0.999
# In rough log-likelihood: what a later suspect must gain over an earlier one.
_LIKELIER = 2


@dataclass(frozen=True)
class Comparison:
    findings: list[SourceFinding]
    """One for each contaminated sample."""
    paired: list[PairedEstimate]
    duplicates: list[Duplicate]
    pairs: list[RelatedPair]


def compare_samples(
    samples: Sequence[AlleleCounts],
    panel: Panel,
    pedigree: Pedigree | None = None,
    *,
    only: Collection[str] | None = None,
    threads: int = 1,
) -> Comparison:
    """`samples` were counted at `panel`, which `search_sites` chose.

    With `only`, the other samples are candidates but get no finding, and no kin are sought.
    """
    work = _Work(ComparedSamples(samples, panel), pedigree or Pedigree(()), threads)
    wanted = [at for at, sample in enumerate(samples) if only is None or sample.name in only]
    work.weigh_suspects(wanted)
    same, kin = similar_pairs(work.cohort)
    work.find_duplicates(same)
    work.find_sources(wanted)
    return Comparison(
        [work.findings[at] for at in sorted(work.findings) if work.is_contaminated(at)],
        [work.paired[at] for at in sorted(work.paired)],
        work.duplicates,
        work.related(kin) if only is None else [],
    )


def paired_with(
    sample: AlleleCounts, source: AlleleCounts, panel: Panel, expected: Relationship | None
) -> PairedEstimate | None:
    """For one sample and its suspect alone. None if the reads rule out no fraction."""
    if not len(panel) or not (fit := SampleAndSource(sample, source, panel).fit(expected)):
        return None
    search = SourceSearch(ComparedSamples([sample, source], panel))
    finding = search.judge(0, [], Suspect(1, fit.contamination.estimate))
    return _as_record(finding, source.name, fit)


def _as_record(finding: SourceFinding, source: str, fit: PairedFit) -> PairedEstimate:
    ratio = next(each.log_likelihood_ratio for each in finding.candidates if each.sample == source)
    return PairedEstimate(
        sample=finding.sample,
        source=source,
        contamination=fit.contamination,
        relationship=fit.relationship,
        is_named=finding.source == source and fit.contamination.ci_low > 0,
        is_refuted=ratio < -CLEAR,
        log_likelihood_ratio=ratio,
    )


class _Work:
    def __init__(self, cohort: ComparedSamples, pedigree: Pedigree, threads: int) -> None:
        self.cohort, self._pedigree, self._threads = cohort, pedigree, threads
        self.findings: dict[int, SourceFinding] = {}
        self.paired: dict[int, PairedEstimate] = {}
        self.duplicates: list[Duplicate] = []
        self._suspects: dict[int, tuple[int, PairedFit]] = {}

    def _numbered(self, pairs: Sequence[tuple[str, str]]) -> list[Pair]:
        numbers = self.cohort.numbers
        found = (
            sorted((numbers[a], numbers[b])) for a, b in pairs if a in numbers and b in numbers
        )
        return [(one, other) for one, other in found]

    def _pair(self, number: int, source: int, is_mutual: bool = False) -> SampleAndSource:
        samples = self.cohort.samples
        return SampleAndSource(samples[number], samples[source], self.cohort.panel, is_mutual)

    def _fit(self, number: int, source: int, pair: SampleAndSource) -> PairedFit | None:
        names = self.cohort.names
        return pair.fit(self._pedigree.source_relationship(names[number], names[source]))

    def is_contaminated(self, number: int) -> bool:
        found = self._suspects[number][1].contamination if number in self._suspects else None
        shows = found is not None and found.ci_low > 0 and found.estimate >= LEAST_ALPHA
        return shows or self.cohort.samples[number].alpha > 0

    def _likeliest_suspect(self, number: int) -> tuple[int, PairedFit] | None:
        names = self._pedigree.suspects(self.cohort.names[number], self.cohort.numbers)
        best: tuple[int, SampleAndSource] | None = None
        for source in (self.cohort.numbers[name] for name in names):
            pair = self._pair(number, source)
            if best is None or pair.rough_gain > best[1].rough_gain + _LIKELIER:
                best = source, pair
        return (best[0], fit) if best and (fit := self._fit(number, *best)) else None

    def weigh_suspects(self, wanted: list[int]) -> None:
        """A sample that is mostly its suspect is settled first, as it would pass for them."""
        cohort, found = self.cohort, ordered_map(self._likeliest_suspect, wanted, self._threads)
        self._suspects = {at: each for at, each in zip(wanted, found, strict=True) if each}
        search = SourceSearch(cohort)
        for number, (source, fit) in self._suspects.items():
            if fit.contamination.estimate < _HEAVY:
                continue
            finding = search.judge(number, [], Suspect(source, fit.contamination.estimate))
            if finding.source is not None:
                self.findings[number] = finding
                self._record(number, source, fit)
                # Whether it is wholly the suspect, or the suspect wholly it, the reads cannot tell.
                if fit.contamination.ci_high < _ALL:
                    cohort.set_source(number, source, fit)

    def find_duplicates(self, pairs: list[Pair]) -> None:
        cohort = self.cohort
        apart = [(a, b) for a, b in pairs if cohort.source_of(a) != b and cohort.source_of(b) != a]
        found = ordered_map(partial(as_duplicate, cohort), apart, self._threads)
        self.duplicates = [duplicate for duplicate in found if duplicate is not None]

    def find_sources(self, wanted: list[int]) -> None:
        cohort = self.cohort
        # A tumour that has lost many alleles may not pass for a duplicate of its normal.
        stated = self._numbered(self._pedigree.pairs_of_one_patient())
        same = self._numbered([each.samples for each in self.duplicates])
        search = SourceSearch(cohort, same + [at for at in stated if may_be_one_person(cohort, at)])
        left = [at for at in wanted if at not in self.findings]
        searched = [at for at in left if cohort.samples[at].alpha]
        shortlists = dict(zip(searched, search.shortlists(searched), strict=True))
        left = [at for at in left if at in shortlists or at in self._suspects]

        def judge(number: int) -> SourceFinding:
            source, fit = self._suspects.get(number, (0, None))
            suspect = Suspect(source, fit.contamination.estimate) if fit else None
            return search.judge(number, shortlists.get(number, []), suspect)

        self.findings |= zip(left, ordered_map(judge, left, self._threads), strict=True)
        for number, found in zip(
            left, list(ordered_map(self._paired, left, self._threads)), strict=True
        ):
            if found and self._record(number, *found).is_named:
                cohort.set_source(number, *found)

    def _paired(self, number: int) -> tuple[int, PairedFit] | None:
        """With the source that was named, or else the suspect."""
        name, suspected = self.findings[number].source, self._suspects.get(number)
        if name is None:
            return suspected
        source = self.cohort.numbers[name]
        back = self.findings.get(source)
        is_mutual = back is not None and back.source == self.cohort.names[number]
        if suspected and suspected[0] == source and not is_mutual:
            return suspected
        fit = self._fit(number, source, self._pair(number, source, is_mutual))
        return (source, fit) if fit else None

    def _record(self, number: int, source: int, fit: PairedFit) -> PairedEstimate:
        self.paired[number] = _as_record(self.findings[number], self.cohort.names[source], fit)
        return self.paired[number]

    def related(self, similar: list[Pair]) -> list[RelatedPair]:
        declared = set(self._numbered(self._pedigree.declared_pairs()))
        linked = {
            (min(a, b), max(a, b))
            for a, (b, how) in self.cohort.sources.items()
            if how != "unrelated"
        }
        found = ordered_map(
            lambda pair: as_related(self.cohort, self._pedigree, pair, pair in declared),
            sorted({*similar, *declared, *linked}),
            self._threads,
        )
        return [pair for pair in found if pair is not None]
