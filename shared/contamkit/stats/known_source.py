"""The likelihood of a mixture whose contaminant was sequenced too.

Where the reads leave the intended person's genotype open, a wrong prior for it would pass for
contamination. So two things are fitted with alpha. One is the ancestry of the alleles that the
person does not share with the source: a father's may be far from a mother's. The other is a
likeness between the two that the panel does not foretell, as from the haplotypes that they carry.
"""

from dataclasses import replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.stats.contaminant_prior import ContaminantPrior
from contamkit.stats.mixture_likelihood import Likelihood, Parameters
from contamkit.stats.optimise import Point
from contamkit.stats.read_models import ReadModel

MOST_DEVIATIONS = 6

_ALLELES_APART = np.abs(np.subtract.outer(range(3), range(3)))[:, :, None]
# One standard deviation of a PC coordinate moves the frequencies by this Fst.
_FST_A_DEVIATION = 0.1
# PCs leave little of two people's ancestry unexplained. Pooled frequencies leave a continent's.
_LIKENESS_WITH_PCS, _LIKENESS_WITHOUT = 0.04, 0.12


class KnownSourceLikelihood(Likelihood):
    """Its coordinates are in standard deviations of a normal prior, and the last is the likeness,
    by whose exponential each allele of difference divides the chance of two genotypes."""

    def __init__(
        self,
        model: ReadModel,
        frequency: Floats,
        loadings: Floats,
        contaminant: ContaminantPrior,
        source_genotypes: Floats,
    ) -> None:
        """`source_genotypes`, of shape (3, sites), are their chances by the source's reads. If
        those hold the intended person's DNA, there is one such for each of that person's."""
        fst = np.mean(loadings**2 / (4 * frequency * (1 - frequency))[:, None], axis=0)
        scaled = loadings * np.sqrt(_FST_A_DEVIATION / np.maximum(fst, 1e-30))
        super().__init__(model, frequency, np.pad(scaled, ((0, 0), (0, 1))), None, contaminant)
        self._source_genotypes = source_genotypes
        self._apart = _ALLELES_APART * (_LIKENESS_WITH_PCS if len(fst) else _LIKENESS_WITHOUT)

    @property
    def can_tell_majority(self) -> bool:
        return True

    def _new_priors(self, at: Parameters) -> tuple[Floats, Floats, Floats, Floats]:
        """The whole of the pair's prior stands in the contaminant's place."""
        weights = self._source_genotypes * np.exp(-at.intended[-1] * self._apart)
        # Descent is symmetric, so the person's prior given the source is the contaminant's, turned.
        chances, slopes = (each.swapaxes(0, 1) for each in self._contaminant_prior(at.intended))
        chances = chances * weights
        total = chances.sum(axis=(0, 1))
        chances /= total
        if self.components > 1:
            slopes = slopes * weights / total
            slopes -= chances * slopes.sum(axis=(0, 1))
        ones = np.ones(chances.shape[1:])
        return ones, 0 * ones, chances, slopes

    def __call__(self, flat: Floats) -> Point:
        point, at = super().__call__(flat), self.unflatten(flat)
        prior = self._priors(at)[2].reshape(9, -1)
        joint = self._pairs(flat[: -self.components]).scaled * prior
        apart = self._apart.ravel()
        point.scores[-1] = apart @ prior - apart @ joint / joint.sum(axis=0)
        curvature = np.arange(len(flat)) >= len(flat) - self.components
        return replace(
            point,
            value=point.value - float(at.intended @ at.intended) / 2,
            prior_slope=point.prior_slope - flat * curvature,
            prior_curvature=point.prior_curvature + curvature,
        )
