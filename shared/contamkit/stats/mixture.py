"""The two-person read model that verifyBamID and cleanCall share.

Jun et al. (2012); equation 1 and Table 1 of both Zhang et al. (2020) and Flickinger et al. (2015).
The nine genotype pairs are ordered by the intended person's ALT count, then the contaminant's.
"""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers, Mask
from contamkit.evidence import HIGHEST_QUALITY, Evidence

WORST_ERROR_RATE = 0.75
"""That of a base drawn at random. A higher one would make a base evidence against itself."""

_SMALLEST = 1e-300


def mixed_share(own: Floats | float, contaminant: Floats, alpha: float) -> Floats:
    """The share of molecules that carry an allele, from its share in each of the two people."""
    return (1 - alpha) * own + alpha * contaminant


def pooled_shares(people: int) -> Floats:
    """The shares of ALT that so many people can have together."""
    return np.arange(2 * people + 1) / (2 * people)


def alt_shares(alpha: float, people: int = 1) -> Floats:
    """For each genotype pair, the share of molecules that carry ALT.

    >>> alt_shares(0.2)[:3]
    array([0. , 0.1, 0.2])
    """
    return mixed_share(pooled_shares(1)[:, None], pooled_shares(people), alpha).ravel()


def base_chance(share: Floats, error_rate: Floats | float) -> Floats:
    """The chance of reading a base that this share of molecules carries.

    `error_rate` is that of a base quality: an error gives each of the other three bases alike.

    >>> base_chance(np.array([0.0, 1.0]), 0.03)
    array([0.01, 0.97])
    """
    return error_rate / 3 + share * (1 - 4 * error_rate / 3)


def alt_read_chance(share: Floats, error_rate: float) -> Floats:
    """As `base_chance`, among the reads that show REF or ALT.

    Here `error_rate` is the chance that one allele is read as the other.
    """
    return share + error_rate * (1 - 2 * share)


def log_base_chances(allele_shares: Floats, alpha: float, error_rates: Floats) -> Floats:
    """Shape (error rates, alleles, genotype pairs): one read's term, for any number of alleles.

    `allele_shares`, of shape (alleles, genotypes), is each allele's share of each genotype.
    """
    mixed = mixed_share(allele_shares[:, :, None], allele_shares[:, None, :], alpha)
    chances = base_chance(mixed.reshape(len(mixed), -1), error_rates[:, None, None])
    logs: Floats = np.log(chances, order="C")
    return logs


def count_log_likelihoods(counts: Integers, alpha: float, error_rate: float) -> Floats:
    """Shape (9, sites), from REF and ALT `counts` of shape (2, sites) without their qualities."""
    alt = alt_read_chance(alt_shares(alpha), error_rate)
    logs: Floats = np.log(np.column_stack([1 - alt, alt])) @ counts
    return logs


def scaled_likelihoods(log_likelihoods: Floats, least_log: float = -500) -> tuple[Floats, Floats]:
    """Each site's largest log-likelihood, and its likelihoods over that one.

    So no depth underflows. The floor of `least_log` avoids denormal numbers, which are slow.
    """
    log_scale = log_likelihoods.max(axis=0)
    return log_scale, np.exp(np.maximum(log_likelihoods - log_scale, least_log))


def pair_prior(intended: Floats, contaminant: Floats) -> Floats:
    """Shape (9, sites), from the genotype chances of two unrelated people, each (3, sites)."""
    return (intended[:, None] * contaminant).reshape(9, -1)


def summed_over_genotypes(likelihoods: Floats, prior: Floats) -> Floats:
    """Each site's likelihood. Both arguments have a row for each genotype, or pair of them."""
    total: Floats = np.einsum("gs,gs->s", likelihoods, prior)
    return total


def summed_over_contaminant(table: Floats, prior: Floats) -> Floats:
    """Shape (3, sites): the likelihood of each intended genotype, from a table (3, 3, sites).

    The `prior` has the shape (3, sites), or is one such for each intended genotype.
    """
    summed: Floats = np.einsum("ijs,ijs->is", table, np.broadcast_to(prior, table.shape))
    return summed


def summed_over_intended(table: Floats, prior: Floats) -> Floats:
    """Shape (3, sites): the likelihood of each of the contaminant's genotypes."""
    summed: Floats = np.einsum("ijs,is->js", table, prior)
    return summed


def total_log_likelihood(log_likelihoods: Floats, prior: Floats) -> float:
    """The papers' log L, from each genotype pair's log-likelihood and prior, both (9, sites)."""
    log_scale, scaled = scaled_likelihoods(log_likelihoods)
    return float(np.log(summed_over_genotypes(scaled, prior)).sum() + log_scale.sum())


def hardy_weinberg(frequency: Floats) -> Floats:
    """Shape (3, sites): the chance of 0, 1 and 2 ALT alleles."""
    other = 1 - frequency
    return np.stack([other * other, 2 * other * frequency, frequency * frequency])


def hardy_weinberg_slopes(frequency: Floats) -> Floats:
    return np.stack([2 * frequency - 2, 2 - 4 * frequency, 2 * frequency])


@dataclass(frozen=True, eq=False)
class QualityCounts:
    """All that the model needs of the reads: REF and ALT counts at each base quality."""

    error_rates: Floats
    """One for each quality that occurs."""
    counts: Floats
    """Shape (2 * qualities, sites): the REF counts, then the ALT counts."""
    other: Integers
    """Each site's bases that are neither."""
    other_log_likelihood: float

    @staticmethod
    def of(evidence: Evidence, ref: Bytes, alt: Bytes) -> "QualityCounts":
        seen = np.zeros(HIGHEST_QUALITY + 1, bool)
        for _, piece in evidence.pieces():
            seen[piece.observations["quality"]] = True
        error_rates = 10 ** (-np.flatnonzero(seen) / 10)
        levels, level_of = len(error_rates), np.cumsum(seen) - 1
        counts = np.zeros((2 * levels, len(ref)))
        other, other_log_likelihood = np.zeros(len(ref), np.int64), 0.0
        for part, piece in evidence.pieces():
            site, base = piece.site_index(), piece.observations["base"]
            level, size = level_of[piece.observations["quality"]], len(piece.sites)
            is_alt = base == alt[part][site]
            is_other = ~is_alt & (base != ref[part][site])
            cells = ((level + levels * is_alt) * size + site)[~is_other]
            counts[:, part] = np.bincount(cells, minlength=2 * levels * size).reshape(
                2 * levels, size
            )
            other[part] = np.bincount(site[is_other], minlength=size)
            other_log_likelihood += float(np.log(2 * error_rates[level[is_other]] / 3).sum())
        return QualityCounts(error_rates, counts, other, other_log_likelihood)

    @staticmethod
    def at_one_rate(counts: Integers | Bytes, rate: float) -> "QualityCounts":
        """From REF and ALT `counts`, and the chance that one allele is read as the other."""
        no_others = np.zeros(counts.shape[1], np.int64)
        return QualityCounts(np.array([3 * rate]), counts.astype(float), no_others, 0.0)

    def __getitem__(self, chosen: Mask | Integers | slice) -> "QualityCounts":
        """Some of the sites, without the constant for other bases."""
        return QualityCounts(self.error_rates, self.counts[:, chosen], self.other[chosen], 0.0)

    def allele_counts(self) -> tuple[Integers, Integers]:
        levels = len(self.error_rates)
        ref, alt = self.counts[:levels].sum(axis=0), self.counts[levels:].sum(axis=0)
        return ref.astype(np.int64), alt.astype(np.int64)

    def _base_chances(self, shares: Floats) -> Floats:
        carried = np.concatenate([1 - shares[:, None], shares[:, None]], axis=1)[:, :, None]
        chances = base_chance(carried, self.error_rates)
        return np.maximum(chances, _SMALLEST).reshape(len(shares), len(self.counts))

    def log_likelihoods(self, shares: Floats) -> Floats:
        """Shape (shares, sites): of the REF and ALT bases, for each share of ALT molecules."""
        return np.log(self._base_chances(shares)) @ self.counts

    def log_likelihoods_and_slopes(self, alpha: float, people: int = 1) -> tuple[Floats, Floats]:
        """Each of shape (genotype pairs, sites): the logarithm, and its derivative in alpha."""
        chances = self._base_chances(alt_shares(alpha, people))
        contrast = 1 - 4 * self.error_rates / 3
        moved = alt_shares(1, people) - alt_shares(0, people)
        change = np.outer(moved, np.concatenate([-contrast, contrast]))
        both = np.vstack([np.log(chances), change / np.maximum(chances, 1e-12)]) @ self.counts
        return both[: len(moved)], both[len(moved) :]
