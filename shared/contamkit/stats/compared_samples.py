"""A cohort's counts at the same sites, and what has been found of who contaminated whom."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.contract.relationships import SHARING, Relationship
from contamkit.genome.panel import Panel
from contamkit.stats.contaminant_prior import inheritance
from contamkit.stats.intervals import variance_inflation
from contamkit.stats.mixture import hardy_weinberg, pair_prior, summed_over_contaminant
from contamkit.stats.pair_likelihood import AlleleCounts, GenotypeLikelihoods
from contamkit.stats.paired_estimate import PairedFit

CLEAR = math.log(1000)
"""The log-likelihood ratio that settles a question."""
ROWS_A_PRODUCT = 256
# A VCF that lacks so many of its expected variants is of an exome, or of a part of the genome.
_PARTIAL = 0.35


class ComparedSamples:
    def __init__(self, samples: Sequence[AlleleCounts], panel: Panel) -> None:
        self.samples, self.panel = _with_missing_shares(samples, panel), panel
        self.names = [sample.name for sample in samples]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.sources: dict[int, tuple[int, Relationship]] = {}
        self.dosages = np.empty((len(samples), len(panel)), np.float32)
        for number in range(len(samples)):
            self.dosages[number] = self.likelihoods(number).own_dosages()
        self.norms = np.sqrt(np.einsum("ns,ns->n", self.dosages, self.dosages)) + 1e-6

    def likelihoods(self, number: int) -> GenotypeLikelihoods:
        """They take in the reads of its source, if it has one."""
        found = GenotypeLikelihoods(self.samples[number], self.panel)
        if number in self.sources:
            source, relationship = self.sources[number]
            donor = GenotypeLikelihoods(self.samples[source], self.panel)
            chances = np.tensordot(SHARING[relationship], inheritance(donor.frequency), 1)
            chances *= donor.given_own
            chances /= chances.sum(axis=1, keepdims=True)
            found.given_own = summed_over_contaminant(found.table, chances)
        return found

    def set_source(self, number: int, source: int, fit: PairedFit) -> None:
        self.samples[number] = replace(self.samples[number], alpha=fit.contamination.estimate)
        self.sources[number] = source, fit.relationship
        self.dosages[number] = self.likelihoods(number).own_dosages()
        self.norms[number] = np.linalg.norm(self.dosages[number]) + 1e-6

    def source_of(self, number: int) -> int | None:
        return self.sources[number][0] if number in self.sources else None

    def inflation(self, ratios: Floats) -> float:
        telling = np.abs(ratios) > 1e-9
        return variance_inflation(ratios[telling], self.panel.sites[telling])

    def similarity(self, one: int, others: Integers | list[int]) -> tuple[Floats, Floats]:
        """About twice the kinship, so 1 for one person; and its standard error."""
        return self._scaled(one, others, self.dosages[others] @ self.dosages[one])

    def similarities(self) -> Iterator[tuple[Floats, Floats]]:
        """The same of each sample to all."""
        for start in range(0, len(self.samples), ROWS_A_PRODUCT):
            products = self.dosages[start : start + ROWS_A_PRODUCT] @ self.dosages.T
            for number, row in enumerate(products, start):
                yield self._scaled(number, slice(None), row)

    def _scaled(
        self, one: int, others: Integers | list[int] | slice, products: Floats
    ) -> tuple[Floats, Floats]:
        """For one person the product is about that of the two samples' variances."""
        scale, sites = self.norms[one] * self.norms[others].astype(float), len(self.panel)
        return products * sites / scale**2, math.sqrt(sites) / scale


def _with_missing_shares(samples: Sequence[AlleleCounts], panel: Panel) -> list[AlleleCounts]:
    """Two exomes' VCFs are silent at the same sites, which must not pass for kinship. So a partial
    VCF's silence counts only at the sites where some partial VCF has a call."""

    def within(sample: AlleleCounts, covered: Mask) -> AlleleCounts:
        if (uncalled := sample.uncalled) is None:
            return sample
        genotypes = hardy_weinberg(sample.frequency(panel)[covered])
        called = 1 - uncalled.chances(sample.alpha, sample.error_rate)
        expected = float(called @ pair_prior(genotypes, genotypes).sum(axis=1))
        is_called = sample.counts.any(axis=0)
        missing = max(1 - is_called.sum() / max(expected, 1), 0)
        return replace(
            sample, uncalled=replace(uncalled, sites=covered & ~is_called, missing_share=missing)
        )

    found = [within(sample, np.ones(len(panel), bool)) for sample in samples]
    partial = [
        at
        for at, each in enumerate(found)
        if each.uncalled and each.uncalled.missing_share > _PARTIAL
    ]
    captured = np.zeros(len(panel), bool)
    for at in partial:
        captured |= found[at].counts.any(axis=0)
    for at in partial:
        found[at] = within(found[at], captured)
    return found
