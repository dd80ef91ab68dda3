"""Each sample's source: as stated, or else as `contamkit sources` would name it.

A wrong source harms more than the right one helps, so an ambiguous finding is not used.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from contamkit.contract.pedigree import Pedigree
from contamkit.contract.relationships import Relationship
from contamkit.contract.warning_codes import WarningCode
from contamkit.panels import Panel
from contamkit.stats.cohort_comparison import Comparison, compare_samples
from contamkit.stats.pair_likelihood import LEAST_ALPHA, AlleleCounts, imbalance_of
from contamkit.stats.source_findings import PairedEstimate
from contamkit.stats.source_search import search_sites
from contamkit.terminal import progress
from contamkit_cleancall.alphas import MOST_PAIRED_ALPHA, Alpha
from contamkit_cleancall.mixing import OUTSIDER, without_rings
from contamkit_cleancall.sample_reads import SampleReads
from contamkit_cleancall.samples import SampleSet

# Runs of sites are far cheaper to read than as many that are evenly spread.
_RUNS, _SITES_A_RUN = 8, 384
# A true source falls this low less than once in a thousand times, at any number of sites.
_RULED_OUT = -math.log(1000)


@dataclass(frozen=True)
class Contaminant:
    alpha: Alpha
    source: int = OUTSIDER
    relationship: Relationship = "unrelated"


def choose_contaminants(
    cohort: SampleSet,
    alphas: Sequence[Alpha],
    snps: Callable[[], Panel | None] | None,
    searches_all: bool,
) -> list[Contaminant]:
    """Each sample's source: the sheet's, or else one found among `snps`, or else OUTSIDER.

    Unless `searches_all`, only the samples whose parent or source is in the sheet are compared.
    """
    members, pedigree = cohort.members, Pedigree([each.sample for each in cohort.members])
    index: dict[str | None, int] = {member.name: at for at, member in enumerate(members)}
    names, suspected, searched = {member.name for member in members}, set[str](), set[str]()
    for member, alpha in zip(members, alphas, strict=True):
        if alpha.origin == "sheet" and (member.sample.source or not alpha.fraction):
            continue
        if pedigree.suspects(member.name, names):
            suspected.add(member.name)
        elif searches_all and member.sample.source is None and alpha.fraction >= LEAST_ALPHA:
            searched.add(member.name)
    paired: dict[str, PairedEstimate] = {}
    if (suspected or searched) and len(members) > 1 and snps is not None and (panel := snps()):
        sites, fractions = search_sites(panel, len(cohort)), [each.fraction for each in alphas]
        wanted = suspected | _not_ruled_out(cohort, sites, fractions, searched)
        if wanted and len(sites):
            paired = {at.sample: at for at in _compare(cohort, sites, fractions, wanted).paired}
    found = [
        _contaminant(member, alpha, paired.get(member.name), index, pedigree)
        for member, alpha in zip(members, alphas, strict=True)
    ]
    kept = without_rings([each.source for each in found])
    for at, member in enumerate(members):
        if kept[at] != found[at].source:
            member.flags.add(WarningCode.SOURCE_IGNORED)
            found[at] = Contaminant(found[at].alpha, OUTSIDER, found[at].relationship)
        elif kept[at] != OUTSIDER and member.sample.source is None:
            member.flags.add(WarningCode.SOURCE_FOUND)
    return found


def _contaminant(
    member: SampleReads,
    alpha: Alpha,
    paired: PairedEstimate | None,
    index: dict[str | None, int],
    pedigree: Pedigree,
) -> Contaminant:
    source, relationship = member.sample.source, member.sample.source_relationship
    if paired and paired.is_named and source in (None, paired.source):
        source, relationship = paired.source, relationship or paired.relationship
        if alpha.origin != "sheet":
            alpha = Alpha(round(min(paired.contamination.estimate, MOST_PAIRED_ALPHA), 6), "paired")
    if not alpha.fraction:
        return Contaminant(alpha)
    if relationship is None and source is not None:
        relationship = pedigree.source_relationship(member.name, source)
    return Contaminant(alpha, index.get(source, OUTSIDER), relationship or "unrelated")


def _not_ruled_out(
    cohort: SampleSet, sites: Panel, alphas: Sequence[float], wanted: set[str]
) -> set[str]:
    """Every region's run repeats the search, so a few sites first rule out those whom they can."""
    if not wanted or len(sites) <= 2 * _RUNS * _SITES_A_RUN:
        return wanted
    runs = np.arange(_RUNS)[:, None] * (len(sites) // _RUNS) + np.arange(_SITES_A_RUN)
    return {
        finding.sample
        for finding in _compare(cohort, sites[runs.ravel()], alphas, wanted).findings
        if not finding.candidates or finding.candidates[0].log_likelihood_ratio > _RULED_OUT
    }


def _compare(
    cohort: SampleSet, sites: Panel, alphas: Sequence[float], wanted: Collection[str]
) -> Comparison:
    def count(index: int, member: SampleReads) -> AlleleCounts:
        evidence, imbalance = member.evidence(sites), imbalance_of((), member.sample.tumour)
        return AlleleCounts.of(evidence, sites, alphas[index], imbalance=imbalance)

    samples = []
    with progress("Looking for sources", len(cohort)) as advance:
        for counts in cohort.each(count):
            samples.append(counts)
            advance(1)
    pedigree = Pedigree([member.sample for member in cohort.members])
    return compare_samples(samples, sites, pedigree, only=wanted, threads=cohort.threads)
