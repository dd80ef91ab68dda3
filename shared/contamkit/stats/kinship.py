"""How two samples' people are related, allowing for each one's contamination and ancestry."""

import math
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.relationships import (
    FIRST_DEGREE,
    IDENTICAL,
    SHARING,
    IbdSharing,
    PairRelationship,
    kinship_of,
)
from contamkit.genome.sites import Sites
from contamkit.stats.intervals import variance_inflation
from contamkit.stats.mixture import hardy_weinberg
from contamkit.stats.optimise import Point, maximise

_CANDIDATES: dict[PairRelationship, IbdSharing] = {
    **{name: sharing for name, sharing in SHARING.items()},  # noqa: C416 - widens the keys' type
    "same_person": IDENTICAL,
}
_RULED_OUT = math.log(1000)
# Siblings' sharing differs between stretches of the genome. That looks like linkage, but it is
# itself evidence against those who share alike everywhere.
_SHARING_EVENLY, _MOST_INFLATION = ("parent_child", "same_person"), 10
_TOLERANCE = 0.01
_MOST_DRIFT = 0.2
# Siblings share no allele at a quarter of the sites, and a parent and child at none.
_MOST_UNSHARED_BY_A_PARENT = 0.1


@dataclass(frozen=True)
class Kinship:
    sharing: IbdSharing
    relationship: PairRelationship
    ruled_out: frozenset[PairRelationship]

    @property
    def coefficient(self) -> float | None:
        return None if self.relationship == "unknown" else kinship_of(self.sharing)


def drift_of(likelihoods: Floats, frequency: Floats) -> float:
    """The Fst of a person's population from the panel's, by one step of Fisher's scoring."""
    prior = hardy_weinberg(frequency)
    dosage = (np.arange(3)[:, None] - 2 * frequency) ** 2 / (2 * frequency * (1 - frequency)) - 1
    seen = (likelihoods * prior * dosage).sum(axis=0) / (likelihoods * prior).sum(axis=0)
    weight = frequency * (1 - frequency)
    homozygous = likelihoods[0] * (1 - frequency) + likelihoods[2] * frequency
    slope = homozygous / (likelihoods * prior).sum(axis=0) - 1
    return min(max(float(seen @ weight) / max(float(seen * slope @ weight), 1e-9), 0), _MOST_DRIFT)


def pair_priors(first: Floats, second: Floats, drift: float = 0.0) -> Floats:
    """Shape (alleles shared, 3, 3, sites): the chance of two people's genotypes.

    `first` and `second` are their own ALT frequencies. Two people of a population that has drifted
    from those share alleles without being kin, by Balding and Nichols' sampling formula.
    """
    mean, odds = (first + second) / 2, drift / (1 - drift)

    def drawn(alts: int, total: int) -> Floats:
        """The chance of one ordered draw of so many alleles."""
        chance = np.ones_like(mean)
        for done in range(total):
            share = mean + done * odds if done < alts else 1 - mean + (done - alts) * odds
            chance *= share / (1 + done * odds)
        return chance

    two, three, four = ([drawn(alts, n) for alts in range(n + 1)] for n in (2, 3, 4))
    priors, ways = np.zeros((3, 3, 3, len(mean))), (1, 2, 1)
    for one in range(3):
        priors[2, one, one] = ways[one] * two[one]
        for other in range(3):
            priors[0, one, other] = ways[one] * ways[other] * four[one + other]
            for shared in (0, 1):
                if {one - shared, other - shared} <= {0, 1}:
                    priors[1, one, other] += three[one + other - shared]
    # Each keeps their own frequency: a parent and child of two ancestries are still one pair.
    pooled = hardy_weinberg(mean)
    own = (hardy_weinberg(first) / pooled)[:, None] * (hardy_weinberg(second) / pooled)
    priors *= own
    priors /= priors.sum(axis=(1, 2), keepdims=True)
    return priors


def fit_kinship(reads: Floats, priors: Floats, sites: Sites) -> Kinship:
    """`reads`, of shape (3, 3, sites), is both samples' likelihood of the two genotypes."""
    by_sharing = np.einsum("ijs,kijs->ks", reads, priors)
    is_telling = np.ptp(by_sharing, axis=0) > 1e-9 * by_sharing[0]
    by_sharing, sites = by_sharing[:, is_telling], sites[is_telling]
    logs = dict(
        zip(_CANDIDATES, np.log(np.array([*_CANDIDATES.values()]) @ by_sharing), strict=True)
    )
    best = max(logs, key=lambda name: logs[name].sum())

    def is_ruled_out(name: PairRelationship) -> bool:
        ratios = logs[best] - logs[name]
        fall = float(ratios.sum())
        if fall > _RULED_OUT * _MOST_INFLATION and name in _SHARING_EVENLY:
            return True
        return fall > _RULED_OUT and fall > _RULED_OUT * variance_inflation(ratios, sites)

    ruled_out, sharing = set(filter(is_ruled_out, logs)), _likeliest(by_sharing, _CANDIDATES[best])
    if best == "sibling" and sharing[0] < _MOST_UNSHARED_BY_A_PARENT:
        ruled_out.discard("parent_child")
    return Kinship(sharing, _named(best, ruled_out), frozenset(ruled_out))


def _named(best: PairRelationship, ruled_out: set[PairRelationship]) -> PairRelationship:
    if "unrelated" not in ruled_out:
        return "unrelated" if ruled_out >= {*FIRST_DEGREE, "same_person"} else "unknown"
    return "first_degree" if best in FIRST_DEGREE and ruled_out.isdisjoint(FIRST_DEGREE) else best


def _likeliest(by_sharing: Floats, start: IbdSharing) -> IbdSharing:
    """The search is over the chance of sharing any allele, and that of then sharing both."""

    def sharing(chances: Floats) -> IbdSharing:
        some, both = chances.tolist()
        return 1 - some, some * (1 - both), some * both

    def evaluate(chances: Floats) -> Point:
        (some, both), total = chances, np.array(sharing(chances)) @ by_sharing
        slopes = np.array([[-1, 1 - both, both], [0, -some, some]]) @ by_sharing
        return Point(chances, float(np.log(total).sum()), slopes / total)

    first = np.array([1 - start[0], start[2] / max(1 - start[0], 1e-9)])
    most = np.array([1 - IDENTICAL[0], 1])
    return sharing(maximise(evaluate, first, np.zeros(2), most, _TOLERANCE).parameters)
