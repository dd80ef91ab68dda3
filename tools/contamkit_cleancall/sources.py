"""Each sample's source: as stated, or else as `contamkit sources` would name it.

A wrong source harms more than the right one helps, so an ambiguous finding is not used.
"""

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np

from contamkit.contract.sample import pairs_of_one_patient
from contamkit.contract.warning_codes import WarningCode
from contamkit.panels import Panel
from contamkit.stats.pair_likelihood import LEAST_ALPHA, AlleleCounts
from contamkit.stats.source_findings import SourceFinding
from contamkit.stats.source_search import search_sites, search_sources
from contamkit.terminal import progress
from contamkit_cleancall.alphas import Alpha
from contamkit_cleancall.mixing import OUTSIDER, without_rings
from contamkit_cleancall.sample_reads import SampleReads
from contamkit_cleancall.samples import SampleSet

# Runs of sites are far cheaper to read than as many that are evenly spread.
_RUNS, _SITES_A_RUN = 8, 384
# A true source falls this low less than once in a thousand times, at any number of sites.
_RULED_OUT = -math.log(1000)


def choose_sources(
    cohort: SampleSet, alphas: Sequence[Alpha], snps: Callable[[], Panel | None] | None
) -> list[int]:
    """Each sample's source: the sheet's, or else one found among `snps`, or else OUTSIDER."""
    members, fractions = cohort.members, [alpha.fraction for alpha in alphas]
    stated = {each.name: each.sample.source for each in members}
    wanted = {
        member.name
        for member, fraction in zip(members, fractions, strict=True)
        if member.sample.source is None and fraction >= LEAST_ALPHA
    }
    if wanted and len(members) > 1 and snps is not None and (panel := snps()):
        stated |= _named_sources(cohort, search_sites(panel, len(cohort)), fractions, wanted)
    index: dict[str | None, int] = {member.name: at for at, member in enumerate(members)}
    sources = [
        index.get(stated[member.name], OUTSIDER) if fraction else OUTSIDER
        for member, fraction in zip(members, fractions, strict=True)
    ]
    kept = without_rings(sources)
    for at, member in enumerate(members):
        if kept[at] != sources[at]:
            member.flags.add(WarningCode.SOURCE_IGNORED)
        elif kept[at] != OUTSIDER and member.sample.source is None:
            member.flags.add(WarningCode.SOURCE_FOUND)
    return kept


def _named_sources(
    cohort: SampleSet, sites: Panel, alphas: Sequence[float], wanted: Collection[str]
) -> dict[str, str | None]:
    """Every region's run repeats the search, so a few sites first rule out those whom they can."""
    if len(sites) > 2 * _RUNS * _SITES_A_RUN:
        runs = np.arange(_RUNS)[:, None] * (len(sites) // _RUNS) + np.arange(_SITES_A_RUN)
        wanted = {
            finding.sample
            for finding in _search(cohort, sites[runs.ravel()], alphas, wanted)
            if not finding.candidates or finding.candidates[0].log_likelihood_ratio > _RULED_OUT
        }
    if not wanted or not len(sites):
        return {}
    return {finding.sample: finding.source for finding in _search(cohort, sites, alphas, wanted)}


def _search(
    cohort: SampleSet, sites: Panel, alphas: Sequence[float], wanted: Collection[str]
) -> list[SourceFinding]:
    def count(index: int, member: SampleReads) -> AlleleCounts:
        return AlleleCounts.of(member.evidence(sites), sites, alphas[index])

    samples = []
    with progress("Looking for sources", len(cohort)) as advance:
        for counts in cohort.each(count):
            samples.append(counts)
            advance(1)
    findings, _ = search_sources(
        samples,
        sites,
        same_patient=pairs_of_one_patient(member.sample for member in cohort.members),
        only=wanted,
        threads=cohort.threads,
    )
    return findings
