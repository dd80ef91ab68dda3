"""How likely a site's reads are under each of the nine genotype pairs.

A model's parameters are alpha and then any of its own.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats
from contamkit.stats.mixture import QualityCounts, alt_shares, scaled_likelihoods


@dataclass(frozen=True)
class Nuisance:
    """A parameter with a normal prior, which holds it in place when the data are few."""

    centre: float
    spread: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class PairLikelihoods:
    log_scale: Floats
    """Taken out of each site's nine likelihoods, so that the largest is 1 at any depth."""
    scaled: Floats
    """Shape (9, sites)."""
    slopes: list[Floats]
    """For each parameter, of shape (9, sites): the derivatives of the logarithms. A parameter of
    the intended person's heterozygous sites has only their three rows."""


class ReadModel(ABC):
    nuisances: tuple[Nuisance, ...] = ()
    tolerance = 1e-5
    """The log-likelihood that a search may leave ungained."""

    def __init__(self, counts: QualityCounts, people: int = 1) -> None:
        """With several contaminants, a table has a row for each count of their ALT alleles."""
        self.counts, self.people = counts, people

    def with_counts(self, counts: QualityCounts) -> "ReadModel":
        """The same model for a part of the same sample."""
        return type(self)(counts, self.people)

    def start(self) -> Floats:
        """Where a search of its own parameters begins."""
        return np.array([nuisance.centre for nuisance in self.nuisances])

    @abstractmethod
    def likelihoods(self, parameters: Floats) -> PairLikelihoods: ...

    @abstractmethod
    def log_likelihoods(self, parameters: Floats) -> Floats:
        """Shape (9, sites), without derivatives."""


class PaperModel(ReadModel):
    """Equation 1 of Zhang et al. (2020): independent reads, each with its own quality."""

    def likelihoods(self, parameters: Floats) -> PairLikelihoods:
        log_likelihoods, slopes = self.counts.log_likelihoods_and_slopes(parameters[0], self.people)
        return PairLikelihoods(*scaled_likelihoods(log_likelihoods), [slopes])

    def log_likelihoods(self, parameters: Floats) -> Floats:
        return self.counts.log_likelihoods(alt_shares(parameters[0], self.people))
