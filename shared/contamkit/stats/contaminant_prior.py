"""The contaminant's genotype, given the intended person's, for a stranger, kin or a pool."""

import math
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.relationships import SHARING, Relationship
from contamkit.stats.mixture import hardy_weinberg, hardy_weinberg_slopes

_SLOPE_SHARING_ONE = np.array([[-1, 1, 0], [-0.5, 0, 0.5], [0, -1, 1]])[:, :, None]


def inheritance(frequency: Floats) -> Floats:
    """Shape (alleles shared, a genotype, another's genotype, sites): the chance of the second."""
    p, q, none = frequency, 1 - frequency, np.zeros_like(frequency)
    table = np.empty((3, 3, 3, len(p)))
    table[0] = hardy_weinberg(p)
    table[1] = [[q, p, none], [q / 2, none + 0.5, p / 2], [none, q, p]]
    table[2] = np.eye(3)[:, :, None]
    return table


@dataclass(frozen=True)
class ContaminantPrior:
    relationship: Relationship = "unrelated"
    people: int = 1
    """Several are strangers in equal shares, whose ALT alleles are counted together."""

    @property
    def is_one_stranger(self) -> bool:
        return self.relationship == "unrelated" and self.people == 1

    @property
    def visible_share(self) -> float:
        """Of its alleles, those that it does not share with the intended person by descent."""
        none, one, _ = SHARING[self.relationship]
        return none + one / 2

    def chances(self, frequency: Floats) -> tuple[Floats, Floats]:
        """Shape (intended genotypes, ALT copies, sites), and their slopes in the frequency.

        For strangers the first axis has one row, which serves all three genotypes.
        """
        if self.people > 1:
            return _pooled(frequency, 2 * self.people)
        slopes = hardy_weinberg_slopes(frequency)[None]
        if self.relationship == "unrelated":
            return hardy_weinberg(frequency)[None], slopes
        sharing = SHARING[self.relationship]
        chances = np.tensordot(sharing, inheritance(frequency), 1)
        return chances, sharing[0] * slopes + sharing[1] * _SLOPE_SHARING_ONE


ONE_STRANGER = ContaminantPrior()


def _pooled(frequency: Floats, copies: int) -> tuple[Floats, Floats]:
    alt = np.arange(copies + 1)[:, None]
    ways = np.array([[math.comb(copies, count)] for count in range(copies + 1)])
    chances = ways * np.exp(alt * np.log(frequency) + (copies - alt) * np.log1p(-frequency))
    slopes = chances * (alt - copies * frequency) / (frequency * (1 - frequency))
    return chances[None], slopes[None]
