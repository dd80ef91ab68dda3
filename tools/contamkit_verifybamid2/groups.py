"""An estimate for each read group and library, to find one bad lane."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.evidence import Evidence
from contamkit.panels import Panel
from contamkit.results import GroupEstimate
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.mixture_likelihood import Likelihood
from contamkit.stats.mixture_search import Peak, Search

# A smaller group hardly moves the others' alpha, which then needs no fit of its own.
_LARGE_GROUP_SHARE = 0.1
_GENOTYPE_DOUBT = 1e-4


def group_estimates(
    evidence: Evidence, panel: Panel, peak: Peak, whole: Contamination
) -> tuple[tuple[GroupEstimate, ...], tuple[GroupEstimate, ...]]:
    """By read group, and by library."""
    done: dict[bytes, tuple[Contamination | None, int]] = {}

    def estimates(parts: Iterable[tuple[str, Evidence]]) -> tuple[GroupEstimate, ...]:
        found = []
        for name, part in parts:
            members = np.zeros(len(evidence.read_groups), bool)
            members[part.observations["read_group"]] = True
            if part is evidence:
                done[members.tobytes()] = whole, len(panel)
            elif members.tobytes() not in done:
                others = evidence.keep(~members[evidence.observations["read_group"]])
                done[members.tobytes()] = _one_group(part, others, panel, peak)
            contamination, sites = done[members.tobytes()]
            found.append(GroupEstimate(name=name, contamination=contamination, sites_used=sites))
        return tuple(found)

    return estimates(evidence.by_read_group()), estimates(evidence.by_library())


def _one_group(
    group: Evidence, others: Evidence, panel: Panel, peak: Peak
) -> tuple[Contamination | None, int]:
    """The share of a group's reads that are not from the person whom the other groups show.

    One lane is too shallow to tell its own genotypes, and a lane that is wholly someone else's
    would look clean by itself. Ancestry stays as fitted for the whole sample.
    """
    whole, at = peak.search.likelihood, peak.at
    covered = group.depth > 0
    panel = panel[covered]

    def search(evidence: Evidence, genotypes: Floats | None) -> Search:
        counts = QualityCounts.of(evidence.at(panel.sites), panel.ref, panel.alt)
        likelihood = Likelihood(
            whole.model.with_counts(counts),
            whole.mean_frequency[covered],
            whole.loadings[covered],
            genotypes,
            whole.contaminant,
        )
        return replace(peak.search, likelihood=likelihood).holding(
            nuisances=at.nuisances, intended=at.intended, contaminant=at.contaminant
        )

    known = None if whole.known_genotypes is None else whole.known_genotypes[:, covered]
    rest = search(others, known)
    is_large = len(group.observations) > _LARGE_GROUP_SHARE * len(others.observations)
    rest_at = replace(at, alpha=rest.find(at).at.alpha) if is_large else at
    genotypes = rest.likelihood.posterior(rest_at).sum(axis=1)
    genotypes = genotypes * (1 - 3 * _GENOTYPE_DOUBT) + _GENOTYPE_DOUBT
    return search(group, genotypes).find(at).contamination(panel.sites), len(panel)
