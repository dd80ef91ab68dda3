"""L(alpha, x1, x2) of Zhang et al. (2020), with its gradient at every site.

A person at PC coordinates x has the ALT frequency mu + UD x / 2 at each site (their individual-
specific allele frequency), and Hardy-Weinberg genotypes. With no PCs this is equation 2.
"""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.stats.mixture import (
    hardy_weinberg,
    pair_prior,
    summed_over_contaminant,
    summed_over_genotypes,
    summed_over_intended,
    total_log_likelihood,
)
from contamkit.stats.optimise import Point
from contamkit_verifybamid2.read_models import PairLikelihoods, ReadModel

LEAST_FREQUENCY = 5e-5


@dataclass(frozen=True, eq=False)
class Parameters:
    alpha: float
    nuisances: Floats
    intended: Floats
    contaminant: Floats

    def flat(self) -> Floats:
        return np.concatenate([[self.alpha], self.nuisances, self.intended, self.contaminant])

    def mirrored(self) -> "Parameters":
        """The same mixture, with the two people's roles exchanged."""
        return replace(
            self, alpha=1 - self.alpha, intended=self.contaminant, contaminant=self.intended
        )


class Likelihood:
    def __init__(
        self,
        model: ReadModel,
        mean_frequency: Floats,
        loadings: Floats,
        known_genotypes: Floats | None = None,
    ) -> None:
        """`known_genotypes`, of shape (3, sites), replaces the intended person's prior wherever
        it is not NaN."""
        self.model, self.mean_frequency, self.loadings = model, mean_frequency, loadings
        self.known_genotypes = known_genotypes
        self.components = loadings.shape[1]
        self._slopes = np.ascontiguousarray(loadings.T) / 2
        self._centres = np.array([nuisance.centre for nuisance in model.nuisances])
        self._precisions = np.array([nuisance.spread**-2 for nuisance in model.nuisances])
        self._last: tuple[Floats, PairLikelihoods] | None = None

    def every(self, step: int) -> "Likelihood":
        """The same likelihood over every `step`-th site."""
        if step == 1:
            return self
        part, known = slice(None, None, step), self.known_genotypes
        return Likelihood(
            self.model.with_counts(self.model.counts[part]),
            self.mean_frequency[part],
            self.loadings[part],
            None if known is None else known[:, part],
        )

    def origin(self) -> Parameters:
        return Parameters(0.0, self._centres, *np.zeros((2, self.components)))

    def unflatten(self, flat: Floats) -> Parameters:
        """A vector without the contaminant's coordinates means equal ancestry."""
        first = 1 + len(self._centres)
        intended, contaminant = np.split(flat[first:], [self.components])
        return Parameters(
            float(flat[0]), flat[1:first], intended, contaminant if len(contaminant) else intended
        )

    def frequencies(self, coordinates: Floats) -> Floats:
        frequency = self.mean_frequency + coordinates @ self._slopes
        clamped: Floats = np.clip(frequency, LEAST_FREQUENCY, 1 - LEAST_FREQUENCY)
        return clamped

    def one_foreign_read(self) -> float:
        """The alpha at which one read is expected to show an allele that the person lacks."""
        depth, frequency = np.add(*self.model.counts.allele_counts()), self.mean_frequency
        return 1 / max(float(depth @ (frequency * (1 - frequency))), 1)

    def _prior(self, coordinates: Floats, known: Floats | None) -> tuple[Floats, Floats]:
        """A person's genotype chances, and their derivative in the frequency."""
        frequency = self.frequencies(coordinates)
        chances = hardy_weinberg(frequency)
        slope = np.stack([2 * frequency - 2, 2 - 4 * frequency, 2 * frequency])
        slope *= (frequency > LEAST_FREQUENCY) & (frequency < 1 - LEAST_FREQUENCY)
        if known is not None:
            is_known = ~np.isnan(known[0])
            return np.where(is_known, known, chances), slope * ~is_known
        return chances, slope

    def _pairs(self, read_parameters: Floats) -> PairLikelihoods:
        """Kept between calls: a search over coordinates alone leaves them as they are."""
        if self._last is None or not np.array_equal(self._last[0], read_parameters):
            self._last = None
            self._last = read_parameters.copy(), self.model.likelihoods(read_parameters)
        return self._last[1]

    def __call__(self, flat: Floats) -> Point:
        at, first = self.unflatten(flat), 1 + len(self._centres)
        pairs = self._pairs(flat[:first])
        table = pairs.scaled.reshape(3, 3, -1)
        own, own_slope = self._prior(at.intended, self.known_genotypes)
        other, other_slope = self._prior(at.contaminant, None)
        given_own = summed_over_contaminant(table, other)
        total = summed_over_genotypes(given_own, own)
        scores = np.empty((len(flat), len(total)))
        posterior = (table * other * (own / total)[:, None]).reshape(9, -1)
        for slopes, row in zip(pairs.slopes, scores, strict=False):
            pairs_moved = posterior if len(slopes) == len(posterior) else posterior[3:6]
            np.einsum("ks,ks->s", slopes, pairs_moved, out=row)
        own_score = np.einsum("is,is->s", given_own, own_slope) / total
        given_other = summed_over_intended(table, own)
        other_score = np.einsum("js,js->s", given_other, other_slope) / total
        if len(flat) == first + self.components:
            scores[first:] = self._slopes * (own_score + other_score)
        else:
            scores[first : first + self.components] = self._slopes * own_score
            scores[first + self.components :] = self._slopes * other_score
        slope, curvature = np.zeros((2, len(flat)))
        slope[1:first] = (self._centres - at.nuisances) * self._precisions
        curvature[1:first] = self._precisions
        value = np.log(total).sum() + pairs.log_scale.sum() + self.model.counts.other_log_likelihood
        penalty = (at.nuisances - self._centres) ** 2 @ self._precisions / 2
        return Point(flat, float(value - penalty), scores, slope, curvature)

    def scan(self, at: Parameters, alphas: Floats) -> Floats:
        """The log-likelihood at each alpha, up to a constant, with all else as in `at`."""
        prior = self._pair_prior(at)
        tables = (self.model.log_likelihoods(np.append(alpha, at.nuisances)) for alpha in alphas)
        return np.array([total_log_likelihood(table, prior) for table in tables])

    def _pair_prior(self, at: Parameters) -> Floats:
        own = self._prior(at.intended, self.known_genotypes)[0]
        return pair_prior(own, self._prior(at.contaminant, None)[0])

    def posterior(self, at: Parameters) -> Floats:
        """Shape (3, 3, sites): the chance of each intended and contaminant genotype."""
        pairs = self._pairs(np.concatenate([[at.alpha], at.nuisances]))
        joint = pairs.scaled * self._pair_prior(at)
        chances: Floats = (joint / joint.sum(axis=0)).reshape(3, 3, -1)
        return chances
