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
from contamkit.panels import Panel
from contamkit.stats.mixture import alt_shares, hardy_weinberg

# The chances of sharing 0, 1 and 2 alleles by descent. No bond is taken as certain at a site,
# so that a few mismapped sites cannot outvote the rest.
STRANGER = (1.0, 0.0, 0.0)
SAME = (0.002, 0.0, 0.998)
KIN = ((0.002, 0.998, 0.0), (0.25, 0.5, 0.25))
SECOND_DEGREE = (0.5, 0.5, 0.0)

_BONDS = [STRANGER, SECOND_DEGREE, *KIN]
_MOST_DEPTH = 200
_LEAST_FREQUENCY = 0.01
_LEAST_ERROR = 3e-4
_NOTICEABLE = 0.005

Bond = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Profile:
    """What the search keeps of a sample: two bytes a site."""

    name: str
    counts: Bytes
    """Shape (2, sites): REF and ALT."""
    error_rate: float
    """Of misreading one allele as the other."""
    alpha: float
    intended: Floats
    """PC coordinates; empty for the panel's mean."""
    contaminant: Floats

    @staticmethod
    def of(
        evidence: Evidence, panel: Panel, alpha: float, intended: Floats, contaminant: Floats
    ) -> "Profile":
        counts = np.stack(evidence.allele_counts(panel.ref, panel.alt))
        third_alleles = len(evidence.observations) - counts.sum()
        error_rate = max((third_alleles + 1) / (2 * counts.sum() + 1000), _LEAST_ERROR)
        scale = _MOST_DEPTH / np.maximum(counts.sum(axis=0), _MOST_DEPTH)
        capped = np.rint(counts * scale).astype(np.uint8)
        return Profile(evidence.sample, capped, min(error_rate, 0.1), alpha, intended, contaminant)


class Person:
    """A profile, with the arrays that the likelihoods need."""

    def __init__(self, profile: Profile, panel: Panel) -> None:
        self.profile = profile
        self.frequency, self.foreign_frequency = (
            np.clip(panel.frequency_at(at), _LEAST_FREQUENCY, 1 - _LEAST_FREQUENCY)
            for at in (profile.intended, profile.contaminant)
        )
        error = profile.error_rate
        alt = error + alt_shares(profile.alpha) * (1 - 2 * error)
        logs = np.log(np.column_stack([1 - alt, alt])) @ profile.counts
        self.reads: Floats = np.exp(np.maximum(logs - logs.max(axis=0), -60)).reshape(3, 3, -1)
        """By own genotype, the contaminant's, and site; each site scaled."""

    @cached_property
    def given_own(self) -> Floats:
        """Shape (3, sites): the likelihood of each own genotype, if the contaminant is unknown."""
        summed: Floats = np.einsum("ijs,js->is", self.reads, hardy_weinberg(self.foreign_frequency))
        return summed

    def own_signal(self) -> Floats:
        """How far the reads move each dosage from its prior mean, in prior standard deviations."""
        return _signal(self.given_own, self.frequency)

    def foreign_signal(self) -> Floats:
        given_foreign = np.einsum("ijs,is->js", self.reads, hardy_weinberg(self.frequency))
        return _signal(given_foreign, self.foreign_frequency)


def _signal(likelihoods: Floats, frequency: Floats) -> Floats:
    joint = likelihoods * hardy_weinberg(frequency)
    dosage = (joint[1] + 2 * joint[2]) / joint.sum(axis=0)
    signal: Floats = (dosage - 2 * frequency) / np.sqrt(2 * frequency * (1 - frequency))
    return signal


def _inheritance(frequency: Floats) -> Floats:
    """Shape (alleles shared, a genotype, another's genotype, sites): the chance of the second."""
    p, q, none = frequency, 1 - frequency, np.zeros_like(frequency)
    table = np.zeros((3, 3, 3, len(p)))
    table[0] = hardy_weinberg(p)
    table[1] = [[q, p, none], [q / 2, none + 0.5, p / 2], [none, q, p]]
    table[2] = np.eye(3)[:, :, None]
    return table


def _by_bond(reads: Floats, first: Floats, inheritance: Floats, bonds: list[Bond]) -> Floats:
    """Shape (bonds, sites): the log-likelihood of `reads`, which are by both people's genotypes."""
    by_sharing = np.einsum("ijs,kijs->ks", reads * hardy_weinberg(first)[:, None], inheritance)
    logs: Floats = np.log(np.array(bonds) @ by_sharing)
    return logs


def sameness(one: Person, other: Person) -> Floats:
    """At each site, the log ratio of one person to the likeliest bond between two."""
    frequency = (one.frequency + other.frequency) / 2
    reads = one.given_own[:, None] * other.given_own
    logs = _by_bond(reads, frequency, _inheritance(frequency), [SAME, *_BONDS])
    ratios: Floats = logs[0] - logs[1 + np.argmax(logs[1:].sum(axis=1))]
    return ratios


@dataclass(frozen=True, eq=False)
class SourceRatios:
    """At each site, log-likelihood ratios to an unknown contaminant."""

    candidate: Floats
    relative: Floats
    """A parent, child or sibling of the candidate, who may not have been sequenced."""


def source_ratios(sample: Person, candidate: Person) -> SourceRatios:
    """Each hypothesis gets its likeliest bond between the two, and contamination both ways."""
    inheritance = _inheritance(candidate.frequency)
    backs = [candidate.given_own[None]]
    if candidate.profile.alpha > _NOTICEABLE:
        backs.append(candidate.reads.transpose(1, 0, 2))

    def likeliest(own_reads: list[Floats]) -> Floats:
        logs = np.vstack(
            [
                _by_bond(reads * back, sample.frequency, inheritance, _BONDS)
                for reads, back in product(own_reads, backs)
            ]
        )
        best: Floats = logs[np.argmax(logs.sum(axis=1))]
        return best

    by_sharing = np.einsum("ics,kjcs->kijs", sample.reads, inheritance)
    itself, *kin = np.tensordot([SAME, *KIN], by_sharing, 1)
    # The unknown person may be of the candidate's people, or the sample's own kin. Otherwise
    # ancestry alone, or an alpha that is a little too high, would point at someone.
    own_kin = np.einsum("ics,ics->is", sample.reads, inheritance[1])
    unknown = likeliest([sample.given_own[:, None], by_sharing[0], own_kin[:, None]])
    return SourceRatios(likeliest([itself]) - unknown, likeliest(kin) - unknown)
