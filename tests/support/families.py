"""Cohorts of unrelated people and kin, as the search for sources sees them."""

import numpy as np

from contamkit.pileups.evidence_file import write_evidence
from contamkit.stats.cohort_comparison import compare_samples
from contamkit.stats.pair_likelihood import AlleleCounts
from tests.support.mixtures import draw_evidence


class Plate:
    """People are pairs of haplotypes. The search is told each fraction to within 15%.

    With a `folder`, each sample's reads are also written there, as NAME.evidence.
    """

    def __init__(self, random, panel, depth, folder=None):
        self.random, self.panel, self.depth, self.folder = random, panel, depth, folder
        self.samples = []

    def person(self, frequency=None):
        chances = self.panel.frequency if frequency is None else frequency
        return self.random.random((2, len(self.panel))) < chances

    def child(self, mother, father):
        picks = self.random.random((2, len(self.panel))) < 0.5
        return np.stack([np.where(picks[0], *mother), np.where(picks[1], *father)])

    def add(self, name, own, contaminant=None, alpha=0.0):
        share = (1 - alpha) * own.mean(axis=0) + (alpha and alpha * contaminant.mean(axis=0))
        evidence = draw_evidence(self.random, self.panel, share, self.depth, sample=name)
        if self.folder:
            write_evidence(evidence, self.folder / f"{name}.evidence")
        told = alpha * self.random.uniform(0.85, 1.15)
        self.samples.append(AlleleCounts.of(evidence, self.panel, told))
        return own

    def search(self):
        """The findings by sample, and the pairs of duplicates."""
        found = compare_samples(self.samples, self.panel)
        findings, duplicates = found.findings, found.duplicates
        return {each.sample: each for each in findings}, [each.samples for each in duplicates]
