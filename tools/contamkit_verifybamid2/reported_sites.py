"""The likelihood of a VCF's depths, given that each site was reported.

Every caller reports a site where the variant has half of ten reads or more, whatever genotype it
calls. So only those sites are used, and each one's likelihood is divided by the chance of that.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.stats.beta_binomial import log_choose
from contamkit.stats.contaminant_prior import ContaminantPrior
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.mixture_likelihood import Likelihood, Parameters
from contamkit.stats.optimise import Point
from contamkit.stats.read_models import PairLikelihoods, ReadModel

LEAST_DEPTH = 10

Selection = Callable[[Integers, Integers], Mask]
"""Of sites, by their reference and variant reads."""


def is_always_reported(reference: Integers, variant: Integers) -> Mask:
    return (variant >= reference) & (reference + variant >= LEAST_DEPTH)


class ChanceOfSelection(ReadModel):
    """For each site of a model, the chance that so many reads would have been selected."""

    def __init__(self, model: ReadModel, selection: Selection = is_always_reported) -> None:
        super().__init__(model.counts[:], model.people)
        # The model's own priors count once, in the numerator.
        self.nuisances = tuple(replace(each, spread=np.inf) for each in model.nuisances)
        depths, self._of_site = np.unique(
            np.add(*model.counts.allele_counts()), return_inverse=True
        )
        row, reference = np.nonzero(np.arange(depths.max(initial=0) + 1) <= depths[:, None])
        chosen = selection(reference, depths[row] - reference)
        row, reference = row[chosen], reference[chosen]
        outcomes = np.stack([reference, depths[row] - reference])
        self._outcomes = model.with_counts(QualityCounts.at_one_rate(outcomes, 0))
        self._log_ways = log_choose(depths[row], reference)
        self._summing = (row[:, None] == np.arange(len(depths))).astype(float)

    def likelihoods(self, parameters: Floats) -> PairLikelihoods:
        found = self._outcomes.likelihoods(parameters)
        chances = found.scaled * np.exp(found.log_scale + self._log_ways)
        total, het = chances @ self._summing + 1e-300, slice(len(chances) // 3, -len(chances) // 3)
        rows = [slice(None) if len(each) == len(chances) else het for each in found.slopes]
        slopes = [
            ((each * chances[at]) @ self._summing / total[at]).take(self._of_site, axis=1)
            for each, at in zip(found.slopes, rows, strict=True)
        ]
        return PairLikelihoods(
            np.zeros(len(self._of_site)), total.take(self._of_site, axis=1), slopes
        )

    def log_likelihoods(self, parameters: Floats) -> Floats:
        chances = np.exp(self._outcomes.log_likelihoods(parameters) + self._log_ways)
        logs: Floats = np.log(chances @ self._summing + 1e-300).take(self._of_site, axis=1)
        return logs


class ReportedLikelihood(Likelihood):
    """Its ALT is the variant: the allele that the reference lacks."""

    def __init__(
        self, model: ReadModel, frequency: Floats, loadings: Floats, contaminant: ContaminantPrior
    ) -> None:
        super().__init__(model, frequency, loadings, None, contaminant)
        self._reported = self._chance_of(is_always_reported)

    def _chance_of(self, selection: Selection) -> Likelihood:
        model = ChanceOfSelection(self.model, selection)
        return Likelihood(model, self.mean_frequency, self.loadings, None, self.contaminant)

    def at(self, chosen: Mask | Integers | slice, model: ReadModel) -> Likelihood:
        frequency, loadings = self.mean_frequency[chosen], self.loadings[chosen]
        return ReportedLikelihood(model, frequency, loadings, self.contaminant)

    def under(self, model: ReadModel, contaminant: ContaminantPrior | None = None) -> Likelihood:
        prior = contaminant or self.contaminant
        return ReportedLikelihood(model, self.mean_frequency, self.loadings, prior)

    def __call__(self, flat: Floats) -> Point:
        point, chance = super().__call__(flat), self._reported(flat)
        return replace(point, value=point.value - chance.value, scores=point.scores - chance.scores)

    def scan(self, at: Parameters, alphas: Floats) -> Floats:
        return super().scan(at, alphas) - self._reported.scan(at, alphas)

    def site_values(self, at: Parameters) -> Floats:
        return super().site_values(at) - self._reported.site_values(at)

    def expected_sites(self, at: Parameters, selection: Selection) -> float:
        """How many of the sites should be in a selection of the reported ones."""
        logs = self._chance_of(selection).site_values(at) - self._reported.site_values(at)
        return float(np.exp(logs).sum())
