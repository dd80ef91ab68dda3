"""The person's homozygous sites, from known genotypes, a matched normal or the sample itself."""

import math
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.evidence import Evidence
from contamkit.files.vcf_genotypes import MISSING
from contamkit.panels import Panel
from contamkit.stats.coverage import UNEVEN_AS_RNA, unevenness
from contamkit.stats.error_rates import ErrorRate
from contamkit.stats.known_genotypes import CONFIDENT
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.shared_ancestry import distance_from_panel
from contamkit_contest.calling import SKEWED_SHARES, AlleleModel, AlleleParameters, SiteClasses
from contamkit_contest.imbalance import Imbalance, find_imbalance
from contamkit_contest.moments import LEAST_SITES

_NEGLIGIBLE = 1e-3
_NO_SKEW = 1e-9
# Continents differ in it by about this much, at a panel's SNPs.
_HETEROZYGOSITY_SPREAD = 0.04
# In RNA, the share of heterozygous sites that show one allele alone.
_SILENT_SHARE = 0.05
_DEPTH_THAT_SHOWS_GENOTYPES = 12
_SKEWED_UNSEEN, _MOST_SKEWED_UNSEEN = 2.5, 0.3


@dataclass(frozen=True, eq=False)
class SiteCounts:
    """A sample's reads at each of a panel's sites."""

    by_quality: QualityCounts
    ref: Integers
    alt: Integers
    error: ErrorRate

    @staticmethod
    def of(evidence: Evidence, panel: Panel, error: ErrorRate) -> "SiteCounts":
        counts = QualityCounts.of(evidence, panel.ref, panel.alt)
        return SiteCounts(counts, *counts.allele_counts(), error)

    @property
    def depth(self) -> Integers:
        return self.ref + self.alt

    def model(self, panel: Panel) -> AlleleModel:
        return AlleleModel(self.ref, self.alt, panel.frequency, self.error.rate)


@dataclass(frozen=True, eq=False)
class Homozygotes:
    """A site that could be either homozygote is listed as both."""

    site: Integers
    """Ascending indices into the panel."""
    is_alt: Mask
    certainty: Floats

    @staticmethod
    def from_dosage(dosage: Integers) -> "Homozygotes":
        site = np.flatnonzero((dosage == 0) | (dosage == 2))
        return Homozygotes(site, dosage[site] == 2, np.ones(len(site)))

    @staticmethod
    def from_chances(chances: Floats) -> "Homozygotes":
        """From the chances of 0, 1 and 2 ALT alleles, of shape (3, sites). NaN is unknown."""
        site, is_alt = np.nonzero(chances[::2].T > _NEGLIGIBLE)
        return Homozygotes(site, is_alt == 1, chances[2 * is_alt, site])

    def certainty_by(self, chances: Floats) -> Floats:
        """That of the same entries, by other such chances."""
        certainty: Floats = np.maximum(chances[2 * self.is_alt, self.site], 1e-12)
        return certainty

    def __len__(self) -> int:
        return len(self.site)

    def __getitem__(self, chosen: Mask) -> "Homozygotes":
        return Homozygotes(self.site[chosen], self.is_alt[chosen], self.certainty[chosen])

    def other_frequency(self, alt_frequency: Floats) -> Floats:
        return np.where(self.is_alt, 1 - alt_frequency[self.site], alt_frequency[self.site])

    def other_reads(self, site_counts: SiteCounts) -> Integers:
        return np.where(self.is_alt, site_counts.ref[self.site], site_counts.alt[self.site])


def call_normal(site_counts: SiteCounts, panel: Panel) -> tuple[Integers, float | None]:
    """The normal's confident ALT dosages, and its own contamination.

    Calls weigh the frequency and the depth, so ten reads can be enough. They allow for the
    normal's contaminant: dropping its sites would hide the same contaminant in the tumour.
    """
    dosage, covered = np.full(len(panel), MISSING), np.flatnonzero(site_counts.depth)
    if len(covered) < LEAST_SITES:
        return dosage, None
    model = site_counts.model(panel)[covered]
    terms, standard_error = model.fit(skewed=(_NO_SKEW, _NO_SKEW))
    classes = model.classes(terms)
    genotypes = np.insert(classes.homozygous + classes.stray, 1, classes.heterozygous, axis=0)
    is_artefact = classes.stray.sum(axis=0) + classes.odd > classes.total / 2
    is_called = (genotypes.max(axis=0) > CONFIDENT * genotypes.sum(axis=0)) & ~is_artefact
    dosage[covered[is_called]] = genotypes.argmax(axis=0)[is_called]
    return dosage, terms.fraction if standard_error < max(0.05, terms.fraction / 3) else None


@dataclass(frozen=True, eq=False)
class SelfCalls:
    """Homozygous sites that the sample's own reads show, outside allelic imbalance."""

    homozygotes: Homozygotes
    nudged_certainty: list[Floats]
    """Had contamination, heterozygosity or imbalance been a standard error away."""
    imbalance: Imbalance
    chances: Floats
    """Shape (3, sites): of each genotype if no heterozygote is skewed, so that all the person's
    excess of homozygotes shows. NaN in imbalanced regions."""


def call_own_reads(site_counts: SiteCounts, panel: Panel) -> SelfCalls:
    """Each site counts by its chance of being homozygous. Every site must have reads.

    A hard call would drop the sites with most contaminating reads, and so read low.
    """
    model = site_counts.model(panel)
    imbalance, terms = find_imbalance(model)
    usable = np.flatnonzero(imbalance.usable)
    unskewed = np.full((3, len(panel)), np.nan)
    if len(usable) < LEAST_SITES:
        return SelfCalls(Homozygotes.from_dosage(usable[:0]), [], imbalance, unskewed)
    model = model[usable]
    terms, standard_error = model.fit(terms)
    plain = _homozygous_chances(model.classes(replace(terms, log_skewed_share=math.log(_NO_SKEW))))
    unskewed[:, usable] = np.insert(plain.T, 1, 1 - plain.sum(axis=1), axis=0)
    is_shallow = np.mean(model.ref + model.alt) < _DEPTH_THAT_SHOWS_GENOTYPES
    fst = distance_from_panel(unskewed[:, usable], panel.frequency[usable])
    # Or the homozygotes that the panel does not expect would pass for skewed heterozygotes.
    if fst > _HETEROZYGOSITY_SPREAD and not is_shallow:
        model = replace(model, heterozygosity=1 - fst)
        terms, standard_error = model.fit(terms)
    chances = _homozygous_chances(model.classes(terms))
    nudged = [model.classes(_nudged(terms, standard_error))]
    unseen = min(_SKEWED_UNSEEN / math.sqrt(len(usable)), _MOST_SKEWED_UNSEEN)
    skewed = min(math.exp(terms.log_skewed_share) * 1.3 + unseen, 0.75)
    nudged.append(model.classes(model.fit(terms, (skewed, SKEWED_SHARES[1]))[0]))
    # Most of RNA's sites are far shallower than its mean.
    is_rna = unevenness(depth := model.ref + model.alt) > UNEVEN_AS_RNA
    if is_shallow or (is_rna and np.median(depth) < _DEPTH_THAT_SHOWS_GENOTYPES):
        fewest = 1 - _HETEROZYGOSITY_SPREAD - _SILENT_SHARE * is_rna
        for heterozygosity in (fewest, 1 + _HETEROZYGOSITY_SPREAD):
            other = replace(model, heterozygosity=heterozygosity)
            nudged.append(other.classes(other.fit(terms)[0]))
    site, is_alt = np.nonzero(chances > _NEGLIGIBLE)
    homozygotes = Homozygotes(usable[site], is_alt == 1, chances[site, is_alt])
    certainties = [np.maximum(_homozygous_chances(each)[site, is_alt], 1e-12) for each in nudged]
    return SelfCalls(homozygotes, certainties, imbalance, unskewed)


def _nudged(terms: AlleleParameters, standard_error: float) -> AlleleParameters:
    step = min(standard_error, 0.25)
    return replace(terms, fraction=terms.fraction + (step if terms.fraction < 0.25 else -step))


def _homozygous_chances(classes: SiteClasses) -> Floats:
    """Shape (sites, 2)."""
    return ((classes.homozygous + classes.stray) / classes.total).T
