"""The joint likelihood of two samples' reads (Flickinger et al. 2015, "Source Known").

The paper takes the two people for strangers. Here they may be kin too: otherwise a sample's
sibling, who shares its alleles, would pass for its contaminant.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from contamkit.arrays import Bytes, Floats
from contamkit.evidence import Evidence
from contamkit.genome.panel import Panel
from contamkit.stats.error_model import fit_errors
from contamkit.stats.mixture import (
    count_log_likelihoods,
    hardy_weinberg,
    scaled_likelihoods,
    summed_over_contaminant,
    summed_over_intended,
)

# The chances of sharing 0, 1 and 2 alleles by descent. None is taken as certain at a site,
# so that a few mismapped sites cannot outvote the rest.
UNRELATED = (1.0, 0.0, 0.0)
IDENTICAL = (0.002, 0.0, 0.998)
FIRST_DEGREE = ((0.002, 0.998, 0.0), (0.25, 0.5, 0.25))
SECOND_DEGREE = (0.5, 0.5, 0.0)

LEAST_ALPHA = 0.005
"""A sample with less counts as clean."""

_MOST_ALPHA = 0.95
_RELATIONSHIPS = [UNRELATED, SECOND_DEGREE, *FIRST_DEGREE]
_MOST_DEPTH = 200
_LEAST_FREQUENCY = 0.01
_LEAST_LOG = -60
_PANEL_MEAN: Floats = np.zeros(0)

IbdSharing = tuple[float, float, float]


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

    @staticmethod
    def of(
        evidence: Evidence,
        panel: Panel,
        alpha: float,
        intended: Floats = _PANEL_MEAN,
        contaminant: Floats = _PANEL_MEAN,
    ) -> "AlleleCounts":
        errors = fit_errors(evidence, panel)
        undamaged, error_rate = errors.without_damage(evidence, panel), errors.cautious_rate
        counts = np.stack(undamaged.allele_counts(panel.ref, panel.alt))
        alpha = min(alpha, _MOST_ALPHA) if alpha >= LEAST_ALPHA else 0.0
        scale = _MOST_DEPTH / np.maximum(counts.sum(axis=0), _MOST_DEPTH)
        capped = np.rint(counts * scale).astype(np.uint8)
        return AlleleCounts(evidence.sample, capped, error_rate, alpha, intended, contaminant)


class GenotypeLikelihoods:
    """One sample's likelihoods, which take too much memory to keep for a whole cohort."""

    def __init__(self, sample: AlleleCounts, panel: Panel) -> None:
        self.alpha = sample.alpha
        self.frequency, self.contaminant_frequency = (
            np.clip(panel.frequency_at(at), _LEAST_FREQUENCY, 1 - _LEAST_FREQUENCY)
            for at in (sample.intended, sample.contaminant)
        )
        logs = count_log_likelihoods(sample.counts, sample.alpha, sample.error_rate)
        self.table = scaled_likelihoods(logs, _LEAST_LOG)[1].reshape(3, 3, -1)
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


def _inheritance(frequency: Floats) -> Floats:
    """Shape (alleles shared, a genotype, another's genotype, sites): the chance of the second."""
    p, q, none = frequency, 1 - frequency, np.zeros_like(frequency)
    table = np.zeros((3, 3, 3, len(p)))
    table[0] = hardy_weinberg(p)
    table[1] = [[q, p, none], [q / 2, none + 0.5, p / 2], [none, q, p]]
    table[2] = np.eye(3)[:, :, None]
    return table


def _by_relationship(
    reads: Floats, first: Floats, inheritance: Floats, relationships: list[IbdSharing]
) -> Floats:
    """Shape (relationships, sites): the log-likelihood of `reads`, by both people's genotypes."""
    by_sharing = np.einsum("ijs,kijs->ks", reads * hardy_weinberg(first)[:, None], inheritance)
    logs: Floats = np.log(np.array(relationships) @ by_sharing)
    return logs


def identity_ratios(one: GenotypeLikelihoods, other: GenotypeLikelihoods) -> Floats:
    """At each site, the log ratio of one person to two, in their likeliest relationship."""
    frequency = (one.frequency + other.frequency) / 2
    reads = one.given_own[:, None] * other.given_own
    logs = _by_relationship(reads, frequency, _inheritance(frequency), [IDENTICAL, *_RELATIONSHIPS])
    ratios: Floats = logs[0] - logs[1 + np.argmax(logs[1:].sum(axis=1))]
    return ratios


@dataclass(frozen=True, eq=False)
class SourceRatios:
    """At each site, log-likelihood ratios to an unknown contaminant."""

    candidate: Floats
    relative: Floats
    """A parent, child or sibling of the candidate, who may not have been sequenced."""


def source_ratios(sample: GenotypeLikelihoods, candidate: GenotypeLikelihoods) -> SourceRatios:
    """Each hypothesis gets the pair's likeliest relationship, and contamination both ways."""
    inheritance = _inheritance(candidate.frequency)
    candidate_tables = [candidate.given_own[None]]
    if candidate.alpha:
        candidate_tables.append(candidate.table.transpose(1, 0, 2))

    def likeliest(sample_tables: list[Floats]) -> Floats:
        logs = np.vstack(
            [
                _by_relationship(reads * other, sample.frequency, inheritance, _RELATIONSHIPS)
                for reads, other in product(sample_tables, candidate_tables)
            ]
        )
        best: Floats = logs[np.argmax(logs.sum(axis=1))]
        return best

    by_sharing = np.einsum("ics,kjcs->kijs", sample.table, inheritance)
    itself, *kin = np.tensordot([IDENTICAL, *FIRST_DEGREE], by_sharing, 1)
    # The unknown person may be of the candidate's people, or the sample's own kin. Otherwise
    # ancestry alone, or an alpha that is a little too high, would point at someone.
    own_kin = np.einsum("ics,ics->is", sample.table, inheritance[1])
    unknown = likeliest([sample.given_own[:, None], by_sharing[0], own_kin[:, None]])
    return SourceRatios(likeliest([itself]) - unknown, likeliest(kin) - unknown)
