"""The contaminant's genotype, given the intended person's, for a stranger, kin or a pool."""

import math
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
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


@dataclass(frozen=True, eq=False)
class ContaminantPrior:
    relationship: Relationship = "unrelated"
    people: int = 1
    """Several are strangers in equal shares, whose ALT alleles are counted together."""
    source_reads: Floats | None = None
    """Shape (3, sites): the likelihood of the source's own reads, if it was sequenced. If those
    hold the intended person's DNA, there is one such for each of that person's genotypes."""
    frequency: Floats | None = None
    """Of its ALT alleles, where no PC coordinates are to be fitted for it."""

    @property
    def is_one_stranger(self) -> bool:
        return self.relationship == "unrelated" and self.people == 1

    @property
    def visible_share(self) -> float:
        """Of its alleles, those that it does not share with the intended person by descent."""
        none, one, _ = SHARING[self.relationship]
        return none + one / 2

    def __getitem__(self, chosen: Mask | Integers | slice) -> "ContaminantPrior":
        reads, frequency = self.source_reads, self.frequency
        return replace(
            self,
            source_reads=None if reads is None else reads[..., chosen],
            frequency=None if frequency is None else frequency[chosen],
        )

    def chances(self, frequency: Floats) -> tuple[Floats, Floats]:
        """Shape (intended genotypes, ALT copies, sites), and their slopes in the frequency.

        For strangers the first axis has one row, which serves all three genotypes.
        """
        frequency = frequency if self.frequency is None else self.frequency
        if self.people > 1:
            return _pooled(frequency, 2 * self.people)
        slopes = hardy_weinberg_slopes(frequency)[None]
        if self.relationship == "unrelated":
            chances = hardy_weinberg(frequency)[None]
        else:
            sharing = SHARING[self.relationship]
            chances = np.tensordot(sharing, inheritance(frequency), 1)
            slopes = sharing[0] * slopes + sharing[1] * _SLOPE_SHARING_ONE
        if self.source_reads is None:
            return chances, slopes
        return chances * self.source_reads, slopes * self.source_reads


ONE_STRANGER = ContaminantPrior()


def _pooled(frequency: Floats, copies: int) -> tuple[Floats, Floats]:
    alt = np.arange(copies + 1)[:, None]
    ways = np.array([[math.comb(copies, count)] for count in range(copies + 1)])
    chances = ways * np.exp(alt * np.log(frequency) + (copies - alt) * np.log1p(-frequency))
    slopes = chances * (alt - copies * frequency) / (frequency * (1 - frequency))
    return chances[None], slopes[None]
