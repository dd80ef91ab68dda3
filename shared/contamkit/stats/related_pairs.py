"""The samples of a cohort that are one person, or kin."""

from collections.abc import Iterable

import numpy as np

from contamkit.arrays import Floats, Mask
from contamkit.contract.pedigree import Pedigree
from contamkit.stats.compared_samples import CLEAR, ComparedSamples
from contamkit.stats.kinship import Kinship, drift_of, fit_kinship, pair_priors
from contamkit.stats.pair_likelihood import GenotypeLikelihoods, identity_ratios
from contamkit.stats.source_findings import Duplicate, RelatedPair

Pair = tuple[int, int]

_AS_ONE_PERSON, _AS_KIN = 0.6, 0.14
_SIMILARITY_ERRORS = 4
_MOST_DUPLICATES_TRIED, _MOST_KIN_TRIED = 12, 24
# In a large cohort, so many samples are as alike as one ancestry makes them.
_BACKGROUND_RANK = 50
_NOT_LISTED = ("unrelated", "third_degree", "unknown")


def similar_pairs(cohort: ComparedSamples) -> tuple[list[Pair], list[Pair]]:
    """Those that may be one person, and those that may be kin."""
    same, kin = set[Pair](), set[Pair]()
    for number, (similarity, error) in enumerate(cohort.similarities()):
        z = similarity / error
        is_alike = (z > _SIMILARITY_ERRORS) & (similarity > _AS_KIN)
        is_alike[number] = False
        if not is_alike.any():
            continue
        same.update(
            _best(number, z, is_alike & (similarity > _AS_ONE_PERSON), _MOST_DUPLICATES_TRIED)
        )
        if is_alike.sum() > _BACKGROUND_RANK:
            background = np.sort(similarity[is_alike])[-_BACKGROUND_RANK]
            is_alike &= similarity > min(_AS_KIN + background, _AS_ONE_PERSON)
        kin.update(_best(number, z, is_alike, _MOST_KIN_TRIED))
    return sorted(same), sorted(kin | same)


def _best(number: int, scores: Floats, is_allowed: Mask, most: int) -> Iterable[Pair]:
    others = np.flatnonzero(is_allowed)
    best = others[np.argsort(-scores[others])[:most]].tolist()
    return ((min(number, other), max(number, other)) for other in best)


def as_duplicate(cohort: ComparedSamples, pair: Pair) -> Duplicate | None:
    ratios = identity_ratios(*map(cohort.likelihoods, pair))
    if ratios.sum() <= CLEAR or (ratio := ratios.sum() / cohort.inflation(ratios)) <= CLEAR:
        return None
    names = cohort.names[pair[0]], cohort.names[pair[1]]
    return Duplicate(samples=names, log_likelihood_ratio=ratio)


def may_be_one_person(cohort: ComparedSamples, pair: Pair) -> bool:
    """Whether the reads do not plainly deny it."""
    similarity, error = cohort.similarity(pair[0], [pair[1]])
    return bool(similarity[0] + _SIMILARITY_ERRORS * error[0] > _AS_ONE_PERSON)


def as_related(
    cohort: ComparedSamples, pedigree: Pedigree, pair: Pair, is_declared: bool
) -> RelatedPair | None:
    """None for strangers, unless they were declared to be kin."""
    kinship, (one, other) = kinship_between(cohort, *pair), (cohort.names[at] for at in pair)
    if kinship.relationship in _NOT_LISTED and not is_declared:
        return None
    if pedigree.role_of(other, one):
        one, other = other, one
    expected = pedigree.expected(one, other)
    # A tumour's lost alleles make its parents look like its siblings.
    is_excused = kinship.relationship == "sibling" and any(
        cohort.samples[at].imbalance == "shown" for at in pair
    )
    return RelatedPair(
        sample_a=one,
        sample_b=other,
        kinship=kinship.coefficient,
        relationship=kinship.relationship,
        expected=expected,
        is_contradicted=expected in kinship.ruled_out and not is_excused,
        parent_role=pedigree.role_of(one, other),
    )


def kinship_between(cohort: ComparedSamples, first: int, second: int) -> Kinship:
    one, other = cohort.likelihoods(first), cohort.likelihoods(second)

    def reads(number: int, found: GenotypeLikelihoods, partner: int) -> Floats:
        """By its own genotype and its partner's."""
        return found.table if cohort.source_of(number) == partner else found.given_own[:, None]

    both = reads(first, one, second) * reads(second, other, first).swapaxes(0, 1)
    drift = min(drift_of(each.given_own, each.frequency) for each in (one, other))
    return fit_kinship(both, pair_priors(one.frequency, other.frequency, drift), cohort.panel.sites)
