"""L(alpha, x1, x2) of Zhang et al. (2020), with its gradient at every site.

A person at PC coordinates x has the ALT frequency mu + UD x / 2 at each site (their individual-
specific allele frequency), and Hardy-Weinberg genotypes. With no PCs this is equation 2. The
paper's contaminant is one stranger; any other changes only the prior of the two genotypes.
"""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.stats.contaminant_prior import ONE_STRANGER, ContaminantPrior
from contamkit.stats.mixture import (
    hardy_weinberg,
    hardy_weinberg_slopes,
    summed_over_contaminant,
    summed_over_genotypes,
    total_log_likelihood,
)
from contamkit.stats.optimise import Point
from contamkit.stats.read_models import PairLikelihoods, ReadModel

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
        contaminant: ContaminantPrior = ONE_STRANGER,
    ) -> None:
        """`known_genotypes`, of shape (3, sites), replaces the intended person's prior wherever
        it is not NaN."""
        self.model, self.mean_frequency, self.loadings = model, mean_frequency, loadings
        self.known_genotypes, self.contaminant = known_genotypes, contaminant
        self.components = loadings.shape[1]
        self._slopes = np.ascontiguousarray(loadings.T) / 2
        self._centres = np.array([nuisance.centre for nuisance in model.nuisances])
        self._precisions = np.array([nuisance.spread**-2 for nuisance in model.nuisances])
        self._last: tuple[Floats, PairLikelihoods] | None = None
        self._last_priors: tuple[Floats, tuple[Floats, Floats, Floats, Floats]] | None = None

    def every(self, step: int) -> "Likelihood":
        """The same likelihood over every `step`-th site."""
        if step == 1:
            return self
        part = slice(None, None, step)
        return self.at(part, self.model.with_counts(self.model.counts[part]))

    def at(self, chosen: Mask | Integers | slice, model: ReadModel) -> "Likelihood":
        """Over some of the sites, whose reads `model` holds."""
        known = None if self.known_genotypes is None else self.known_genotypes[:, chosen]
        frequency, loadings = self.mean_frequency[chosen], self.loadings[chosen]
        return Likelihood(model, frequency, loadings, known, self.contaminant)

    def under(self, model: ReadModel, contaminant: ContaminantPrior | None = None) -> "Likelihood":
        """The same sites, with another model of the reads or of the contaminant."""
        prior = contaminant or self.contaminant
        return Likelihood(model, self.mean_frequency, self.loadings, self.known_genotypes, prior)

    def origin(self) -> Parameters:
        return Parameters(0.0, self._centres, *np.zeros((2, self.components)))

    @property
    def can_tell_majority(self) -> bool:
        """Whether the contaminant may be the majority: else the two people are interchangeable."""
        return self.known_genotypes is not None or self.contaminant.people > 1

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
        reads = float(depth @ (frequency * (1 - frequency))) * self.contaminant.visible_share
        return 1 / max(reads, 1)

    def _intended_prior(self, coordinates: Floats) -> tuple[Floats, Floats]:
        """The genotype chances, and their derivative in the frequency."""
        frequency, known = self.frequencies(coordinates), self.known_genotypes
        chances = hardy_weinberg(frequency)
        slope = hardy_weinberg_slopes(frequency) * _is_free(frequency)
        if known is not None:
            is_known = ~np.isnan(known[0])
            return np.where(is_known, known, chances), slope * ~is_known
        return chances, slope

    def _contaminant_prior(self, coordinates: Floats) -> tuple[Floats, Floats]:
        frequency = self.frequencies(coordinates)
        chances, slope = self.contaminant.chances(frequency)
        return chances, slope * _is_free(frequency)

    def _new_priors(self, at: Parameters) -> tuple[Floats, Floats, Floats, Floats]:
        return *self._intended_prior(at.intended), *self._contaminant_prior(at.contaminant)

    def _priors(self, at: Parameters) -> tuple[Floats, Floats, Floats, Floats]:
        """Kept between calls: a search that holds the coordinates leaves them as they are."""
        coordinates = np.concatenate([at.intended, at.contaminant])
        if self._last_priors is None or not np.array_equal(self._last_priors[0], coordinates):
            self._last_priors = None
            self._last_priors = coordinates, self._new_priors(at)
        return self._last_priors[1]

    def _pairs(self, read_parameters: Floats) -> PairLikelihoods:
        """Kept between calls: a search over coordinates alone leaves them as they are."""
        if self._last is None or not np.array_equal(self._last[0], read_parameters):
            self._last = None
            self._last = read_parameters.copy(), self.model.likelihoods(read_parameters)
        return self._last[1]

    def __call__(self, flat: Floats) -> Point:
        at, first = self.unflatten(flat), 1 + len(self._centres)
        pairs = self._pairs(flat[:first])
        own, own_slope, other, other_slope = self._priors(at)
        table = pairs.scaled.reshape(3, other.shape[1], -1)
        given_own = summed_over_contaminant(table, other)
        total = summed_over_genotypes(given_own, own)
        scores = np.empty((len(flat), len(total)))
        posterior = table * other * (own / total)[:, None]
        for slopes, row in zip(pairs.slopes, scores, strict=False):
            is_whole = len(slopes) == len(pairs.scaled)
            pairs_moved = posterior.reshape(len(slopes), -1) if is_whole else posterior[1]
            np.einsum("ks,ks->s", slopes, pairs_moved, out=row)
        if self.components:
            own_score = summed_over_genotypes(given_own, own_slope) / total
            by_other = summed_over_contaminant(table, other_slope)
            other_score = summed_over_genotypes(by_other, own) / total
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
        own, _, other, _ = self._priors(at)
        return (own[:, None] * other).reshape(-1, own.shape[1])

    def site_values(self, at: Parameters) -> Floats:
        """Each site's log-likelihood, up to a constant."""
        pairs = self._pairs(np.concatenate([[at.alpha], at.nuisances]))
        prior = self._pair_prior(at)
        values: Floats = np.log(summed_over_genotypes(pairs.scaled, prior)) + pairs.log_scale
        return values

    def posterior(self, at: Parameters) -> Floats:
        """Shape (3, 3, sites): the chance of each intended and contaminant genotype."""
        pairs = self._pairs(np.concatenate([[at.alpha], at.nuisances]))
        joint = pairs.scaled * self._pair_prior(at)
        chances: Floats = (joint / joint.sum(axis=0)).reshape(3, len(joint) // 3, -1)
        return chances


def _is_free(frequency: Floats) -> Mask:
    return (frequency > LEAST_FREQUENCY) & (frequency < 1 - LEAST_FREQUENCY)
