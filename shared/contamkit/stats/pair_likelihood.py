"""The joint likelihood of two samples' reads (Flickinger et al. 2015, "Source Known").

The paper takes the two people for strangers. Here they may be kin too: otherwise a sample's
sibling, who shares its alleles, would pass for its contaminant.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from contamkit.arrays import Bytes, Floats
from contamkit.contract.records import Contamination
from contamkit.contract.relationships import FIRST_DEGREE, IDENTICAL, SHARING, IbdSharing
from contamkit.contract.warning_codes import WarningCode
from contamkit.evidence import Evidence
from contamkit.evidence.called import CalledDepths
from contamkit.genome.panel import Panel
from contamkit.stats.contaminant_prior import inheritance
from contamkit.stats.coverage import thinned
from contamkit.stats.error_model import fit_errors
from contamkit.stats.error_rates import OF_A_CALLER, SiteErrors, site_errors
from contamkit.stats.mixture import (
    QualityCounts,
    count_log_likelihoods,
    hardy_weinberg,
    scaled_likelihoods,
    summed_over_contaminant,
    summed_over_intended,
)
from contamkit.stats.uncalled_sites import SURELY_CALLED, Uncalled

LEAST_ALPHA = 0.005
"""A sample with less counts as clean."""

Imbalance = Literal["shown", "possible"] | None
"""Whether heterozygous sites stray from one half, as a tumour's do."""

_MOST_ALPHA = 0.95
_CLOSE_KIN = [SHARING[name] for name in FIRST_DEGREE]
_RELATIONSHIPS = [SHARING["unrelated"], SHARING["second_degree"], *_CLOSE_KIN]
_MOST_DEPTH = 200
_CALLERS_ERROR_RATE = 0.002
_LEAST_FREQUENCY = 0.01
_LEAST_LOG = -60
_PANEL_MEAN: Floats = np.zeros(0)


@dataclass(frozen=True, eq=False)
class AlleleCounts:
    """What the search keeps of a sample: two bytes a site."""

    name: str
    counts: Bytes
    """Shape (2, sites): REF and ALT."""
    error_rate: float
    """Of misreading one allele as the other."""
    alpha: float
    """0 for a sample that counts as clean, whose source is not looked for."""
    intended: Floats
    """PC coordinates; empty for the panel's mean."""
    contaminant: Floats
    errors: SiteErrors
    """As the robust model takes them."""
    imbalance: Imbalance = None
    uncalled: Uncalled | None = None
    """For a sample that has only a VCF."""

    @staticmethod
    def of(
        evidence: Evidence,
        panel: Panel,
        alpha: float,
        intended: Floats = _PANEL_MEAN,
        contaminant: Floats = _PANEL_MEAN,
        imbalance: Imbalance = None,
    ) -> "AlleleCounts":
        errors = fit_errors(evidence, panel)
        undamaged, error_rate = errors.without_damage(evidence, panel), errors.cautious_rate
        counts = np.stack(undamaged.allele_counts(panel.ref, panel.alt))
        plain = QualityCounts.at_one_rate(counts, errors.stated.rate)
        third = undamaged.depth - counts.sum(axis=0)
        rates = site_errors(replace(plain, other=third), errors.measured)
        people, kept = (intended, contaminant), thinned(counts, _MOST_DEPTH).astype(np.uint8)
        return AlleleCounts(
            evidence.sample, kept, error_rate, _searched(alpha), *people, rates, imbalance
        )

    @staticmethod
    def of_calls(
        name: str, depths: CalledDepths, alpha: float, intended: Floats, contaminant: Floats
    ) -> "AlleleCounts":
        is_called = depths.counts[1] >= SURELY_CALLED * depths.counts.sum(axis=0)
        counts = thinned(depths.by_panel_allele * is_called, _MOST_DEPTH).astype(np.uint8)
        given = name, counts, _CALLERS_ERROR_RATE, _searched(alpha), intended, contaminant
        return AlleleCounts(*given, OF_A_CALLER, uncalled=Uncalled.beside(counts))

    def frequency(self, panel: Panel, of_contaminant: bool = False) -> Floats:
        frequency = panel.frequency_at(self.contaminant if of_contaminant else self.intended)
        clipped: Floats = np.clip(frequency, _LEAST_FREQUENCY, 1 - _LEAST_FREQUENCY)
        return clipped


def _searched(alpha: float) -> float:
    return min(alpha, _MOST_ALPHA) if alpha >= LEAST_ALPHA else 0.0


def imbalance_of(warnings: Collection[str], is_tumour: bool = False) -> Imbalance:
    if is_tumour or WarningCode.ALLELIC_IMBALANCE in warnings or WarningCode.POOR_FIT in warnings:
        return "shown"
    return "possible" if WarningCode.POSSIBLE_IMBALANCE in warnings else None


def shown_alpha(found: Contamination | None) -> float:
    """0 unless the interval rules that out."""
    return found.estimate if found and found.ci_low > 0 else 0.0


class GenotypeLikelihoods:
    """One sample's likelihoods, which take too much memory to keep for a whole cohort."""

    def __init__(self, sample: AlleleCounts, panel: Panel) -> None:
        self.alpha = sample.alpha
        self.frequency = sample.frequency(panel)
        self.contaminant_frequency = sample.frequency(panel, of_contaminant=True)
        logs = count_log_likelihoods(sample.counts, sample.alpha, sample.error_rate)
        if sample.uncalled is not None:
            logs += sample.uncalled.log_likelihoods(sample.alpha, sample.error_rate)
        self.log_scale, table = scaled_likelihoods(logs, _LEAST_LOG)
        self.table = table.reshape(3, 3, -1)
        """By own genotype, the contaminant's, and site; each site scaled."""

    @cached_property
    def given_own(self) -> Floats:
        """Shape (3, sites): the likelihood of each own genotype, if the contaminant is unknown."""
        return summed_over_contaminant(self.table, hardy_weinberg(self.contaminant_frequency))

    def own_dosages(self) -> Floats:
        """How far the reads move each dosage from its prior mean, in prior standard deviations."""
        return _standardised_dosages(self.given_own, self.frequency)

    def contaminant_dosages(self) -> Floats:
        given_contaminant = summed_over_intended(self.table, hardy_weinberg(self.frequency))
        return _standardised_dosages(given_contaminant, self.contaminant_frequency)


def _standardised_dosages(likelihoods: Floats, frequency: Floats) -> Floats:
    joint = likelihoods * hardy_weinberg(frequency)
    dosage = (joint[1] + 2 * joint[2]) / joint.sum(axis=0)
    standardised: Floats = (dosage - 2 * frequency) / np.sqrt(2 * frequency * (1 - frequency))
    return standardised


def _by_relationship(
    reads: Floats, first: Floats, inherited: Floats, relationships: list[IbdSharing]
) -> Floats:
    """Shape (relationships, sites): the log-likelihood of `reads`, by both people's genotypes."""
    by_sharing = np.einsum("ijs,kijs->ks", reads * hardy_weinberg(first)[:, None], inherited)
    logs: Floats = np.log(np.array(relationships) @ by_sharing)
    return logs


def identity_ratios(one: GenotypeLikelihoods, other: GenotypeLikelihoods) -> Floats:
    """At each site, the log ratio of one person to two, in their likeliest relationship."""
    frequency = (one.frequency + other.frequency) / 2
    reads = one.given_own[:, None] * other.given_own
    logs = _by_relationship(reads, frequency, inheritance(frequency), [IDENTICAL, *_RELATIONSHIPS])
    ratios: Floats = logs[0] - logs[1 + np.argmax(logs[1:].sum(axis=1))]
    return ratios


@dataclass(frozen=True, eq=False)
class SourceRatios:
    """At each site, log-likelihood ratios to an unknown contaminant."""

    candidate: Floats
    relative: Floats
    """A parent, child or sibling of the candidate, who may not have been sequenced."""


def source_ratios(
    readings: Sequence[GenotypeLikelihoods], candidate: GenotypeLikelihoods
) -> SourceRatios:
    """`readings` are of one sample, at several fractions. Each hypothesis gets the likeliest of
    those, the pair's likeliest relationship, and contamination both ways."""
    inherited = inheritance(candidate.frequency)
    candidate_tables = [candidate.given_own[None]]
    if candidate.alpha:
        candidate_tables.append(candidate.table.transpose(1, 0, 2))

    def likeliest(sample: GenotypeLikelihoods, sample_tables: list[Floats]) -> Floats:
        logs = np.vstack(
            [
                _by_relationship(reads * other, sample.frequency, inherited, _RELATIONSHIPS)
                for reads, other in product(sample_tables, candidate_tables)
            ]
        )
        best: Floats = logs[np.argmax(logs.sum(axis=1))] + sample.log_scale
        return best

    def hypotheses(sample: GenotypeLikelihoods) -> list[Floats]:
        by_sharing = np.einsum("ics,kjcs->kijs", sample.table, inherited)
        itself, *kin = np.tensordot([IDENTICAL, *_CLOSE_KIN], by_sharing, 1)
        # The unknown person may be of the candidate's people, or the sample's own kin. Otherwise
        # ancestry alone, or an alpha that is a little too high, would point at someone.
        own_kin = np.einsum("ics,ics->is", sample.table, inherited[1])
        unknown = [sample.given_own[:, None], by_sharing[0], own_kin[:, None]]
        return [likeliest(sample, tables) for tables in ([itself], kin, unknown)]

    itself, kin, unknown = (
        max(each, key=np.sum) for each in zip(*map(hypotheses, readings), strict=True)
    )
    return SourceRatios(itself - unknown, kin - unknown)
