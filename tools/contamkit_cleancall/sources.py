"""Each sample's source: as stated, or found by the likelihood of the pair, as the paper suggests.

A sample is taken for the source only if its genotypes explain the stray reads far better than
the population's frequencies do, and do so all along the sites. A wrong source harms more than
the right one helps, and a stranger can share haplotypes for a long stretch.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.contract.warning_codes import WarningCode
from contamkit.panels import Panel
from contamkit.reads.matching import match
from contamkit.stats.mixture import hardy_weinberg
from contamkit.terminal import progress
from contamkit_cleancall.alphas import Alpha
from contamkit_cleancall.mixing import OUTSIDER, without_rings
from contamkit_cleancall.model import chances_of, fill_tables
from contamkit_cleancall.samples import SampleReads, SampleSet

LEAST_ALPHA = 0.01
"""Below this, knowing the source changes next to no call."""

# Runs of sites are cheap to read, and no stranger shares haplotypes in all of them.
_RUNS, _SITES_A_RUN = 8, 384
_LEAST_LOG_RATIO = 20.0
_BLOCKS, _LEAST_STANDARD_ERRORS = 16, 7.0
_CANDIDATES = 3


def find_sources(tables: Sequence[Floats], frequency: Floats, wanted: Sequence[int]) -> list[int]:
    """For each wanted sample, the index of its source, or OUTSIDER.

    `tables` are each sample's log-likelihoods, of shape (sites, 9).
    """
    prior = hardy_weinberg(frequency)
    own, foreign = np.empty((2, len(tables), *prior.shape), np.float32)
    for sample, table in enumerate(tables):
        joint = chances_of(table) * prior[:, None] * prior
        joint /= joint.sum(axis=(0, 1))
        own[sample], foreign[sample] = joint.sum(axis=1), joint.sum(axis=0) / prior
    # One product of matrices ranks all pairs, to first order. The best few are then done exactly.
    closeness = (foreign[wanted] * prior).reshape(len(wanted), -1).astype(np.float32)
    closeness -= prior.ravel()
    closeness = closeness @ (own - prior.astype(np.float32)).reshape(len(tables), -1).T
    found = []
    for sample, row in zip(wanted, closeness, strict=True):
        ranked = np.argsort(-row, kind="stable")[: _CANDIDATES + 1]
        ranked = ranked[ranked != sample]
        ratios = np.maximum((own[ranked] * foreign[sample]).sum(axis=1), np.finfo(np.float32).tiny)
        log_ratios = np.log(ratios, dtype=float)
        best = int(log_ratios.sum(axis=1).argmax())
        found.append(int(ranked[best]) if _is_clear(log_ratios[best]) else OUTSIDER)
    return found


def _is_clear(log_ratios: Floats) -> bool:
    blocks = np.array([part.sum() for part in np.array_split(log_ratios, _BLOCKS)])
    error = math.sqrt(_BLOCKS) * blocks.std(ddof=1)
    return bool(blocks.sum() > max(_LEAST_LOG_RATIO, _LEAST_STANDARD_ERRORS * error))


def choose_sources(
    cohort: SampleSet, alphas: Sequence[Alpha], sites: Callable[[], Panel | None] | None
) -> list[int]:
    """Each sample's source: the sheet's, or else one found at `sites`, or else OUTSIDER."""
    members, fractions = cohort.members, [alpha.fraction for alpha in alphas]
    index: dict[str | None, int] = {each.sample.sample: at for at, each in enumerate(members)}
    sources = np.array([index.get(each.sample.source, OUTSIDER) for each in members])
    sources[np.array(fractions) == 0] = OUTSIDER
    wanted = [
        at
        for at, member in enumerate(members)
        if member.sample.source is None and fractions[at] >= LEAST_ALPHA
    ]
    if wanted and len(members) > 1 and sites is not None and (panel := sites()):
        sources[wanted] = _search(cohort, panel, fractions, wanted)
    kept = without_rings(sources.tolist())
    for at, member in enumerate(members):
        if kept[at] != sources[at]:
            member.flags.add(WarningCode.SOURCE_IGNORED)
        elif kept[at] != OUTSIDER and member.sample.source is None:
            member.flags.add(WarningCode.SOURCE_FOUND)
    return kept


def _search(
    cohort: SampleSet, panel: Panel, alphas: Sequence[float], wanted: Sequence[int]
) -> list[int]:
    """As `find_sources`, at some of a panel's common SNPs."""
    panel = panel[_runs(len(panel))]
    alleles = np.column_stack([panel.ref, panel.alt])

    def table_of(index: int, member: SampleReads) -> Floats:
        evidence = match(member.reads, panel, member.min_mapq, member.min_baseq).evidence
        table = np.empty((len(panel), 9), np.float32)
        fill_tables(evidence, alleles, alphas[index], table, np.empty((len(panel), 3), np.int32))
        return table

    tables = []
    with progress("Looking for sources", len(cohort)) as advance:
        for table in cohort.each(table_of):
            tables.append(table)
            advance(1)
    return find_sources(tables, panel.frequency, wanted)


def _runs(sites: int) -> Integers:
    if sites <= _RUNS * _SITES_A_RUN:
        return np.arange(sites)
    return np.ravel(np.arange(_RUNS)[:, None] * (sites // _RUNS) + np.arange(_SITES_A_RUN))
