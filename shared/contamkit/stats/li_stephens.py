"""A haplotype as an imperfect mosaic of others: Li and Stephens (2003), Genetics 165:2213.

Every operation costs sites times haplotypes. A diploid person is two haplotypes, drawn in turn,
so no pair of haplotypes is ever a state.
"""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers
from contamkit.stats import _copying

EFFECTIVE_SIZE = 20_000

_LEAST_SWITCH, _MOST_SWITCH = 1e-7, 1.0
_WORD = 64
_NEAREST_RANKED = 48


def switch_chances(centimorgans: Floats, haplotypes: int, size: float = EFFECTIVE_SIZE) -> Floats:
    """At each site, the chance that the haplotype to copy is drawn afresh (their equation A1)."""
    gaps = np.diff(centimorgans, prepend=-np.inf) / 100
    chances: Floats = np.clip(-np.expm1(-4 * size * gaps / haplotypes), _LEAST_SWITCH, _MOST_SWITCH)
    return chances


def miscopy_rate(haplotypes: int) -> float:
    """The chance that a copied allele changes (their equations A2 and A3)."""
    theta = 1 / np.sum(1 / np.arange(1, max(haplotypes, 2)))
    return float(theta / (2 * (haplotypes + theta)))


@dataclass(frozen=True, eq=False)
class Copying:
    alleles: Bytes
    """Shape (sites, haplotypes): 0 or 1."""
    switch: Floats

    def log_likelihoods(self, if_copied: Floats) -> Floats:
        """Each site's, given the sites before it; their sum is that of all the data.

        `if_copied`, of shape (2, sites), is the chance of a site's data if the haplotype that is
        copied there has 0, and if it has 1. Miscopying is the caller's to fold in.
        """
        totals = _copying.predict(self.alleles, self.switch, np.ascontiguousarray(if_copied, float))
        return np.log(totals)

    def draw(
        self, likelihood: Floats, miscopy: float, random: np.random.Generator
    ) -> tuple[Bytes, Floats]:
        """A haplotype from the posterior, and each site's chance of 1 given all other sites.

        `likelihood`, of shape (2, sites), is that of the haplotype's own allele.
        """
        own = likelihood / likelihood.sum(axis=0)
        if_copied = np.ascontiguousarray(own * (1 - miscopy) + own[::-1] * miscopy)
        uniform = random.random((3, len(self.switch)))
        copied, chance = _copying.draw(self.alleles, self.switch, if_copied, uniform)
        faithful = np.where(copied, own[1] / if_copied[1], own[0] / if_copied[0]) * (1 - miscopy)
        return copied ^ (uniform[2] >= faithful), miscopy + chance * (1 - 2 * miscopy)

    def rephase(self, pair: Bytes, miscopy: float, random: np.random.Generator) -> Bytes:
        """The same genotypes, with the phase drawn again at each heterozygous site in turn.

        Drawing one haplotype given the other can never undo a switch of phase. This can.
        """
        uniform = random.random(len(self.switch))
        return _copying.rephase(self.alleles, self.switch, miscopy, pair, uniform)


class Matcher:
    """Chooses the haplotypes worth copying from, 64 sites to a comparison."""

    def __init__(self, alleles: Bytes) -> None:
        self._words = _words_of(alleles.T)

    def nearest(self, haplotypes: Bytes, count: int, excluded: Integers) -> Integers:
        """Up to `count` columns: the closest to each of `haplotypes` in each stretch of sites,
        then the second closest, and so on."""
        allowed = np.delete(np.arange(self._words.shape[1]), excluded)
        if len(allowed) <= count:
            return allowed
        differing = self._words[None, :, allowed] ^ _words_of(haplotypes).T[:, :, None]
        local = np.bitwise_count(differing).astype(np.float32)
        overall = local.mean(axis=1, keepdims=True)
        # Among equals, the match that reaches further is the closer relative.
        distance = local + overall / _WORD
        distance[:, 1:] += local[:, :-1] / 4
        distance[:, :-1] += local[:, 1:] / 4
        distance = distance.reshape(-1, len(allowed))
        depth = min(_NEAREST_RANKED, count)
        best = np.argpartition(distance, depth, axis=1)[:, :depth]
        best = np.take_along_axis(best, np.take_along_axis(distance, best, 1).argsort(axis=1), 1)
        rank = depth + overall.min(axis=0)[0]
        np.minimum.at(rank, best.ravel(), np.tile(np.arange(depth, dtype=np.float32), len(best)))
        return np.sort(allowed[np.argsort(rank, kind="stable")[:count]])


def _words_of(haplotypes: Bytes) -> Integers:
    """Shape (words, haplotypes), from (haplotypes, sites)."""
    padded = np.zeros((len(haplotypes), -(-haplotypes.shape[1] // _WORD) * _WORD), np.uint8)
    padded[:, : haplotypes.shape[1]] = haplotypes
    return np.ascontiguousarray(np.packbits(padded, axis=1).view(np.uint64).T)
