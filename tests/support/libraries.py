"""Libraries with the faults of real ones, drawn read by read without an alignment.

None of this is the estimators' model. Errors lean to transitions and gather at some sites, depth is
overdispersed, and damage is worse at CpG SNPs, where no third allele shows it.
"""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import A, C, G, T, offsets_of
from contamkit.evidence import (
    FAR_FROM_END,
    PAIRED,
    REVERSE,
    SECOND_MATE,
    Evidence,
    plain_observations,
)
from tests.support.tumours import draw_tumour, healthy

_TRUE_QUALITIES, _QUALITY_SHARES = np.array([17, 24, 31, 38]), [0.04, 0.11, 0.25, 0.6]
_CPG_SHARE, _CPG_FACTOR = 0.3, 2.5
_GENE_SITES = 3


@dataclass(frozen=True)
class Library:
    """The default is ordinary DNA with honest qualities."""

    quality_shift: int = 0
    """Added to the stated qualities."""
    flat_quality: int | None = None
    """Stated for every base, as by binning or by a reader of reads that have none."""
    error_factor: float = 1.0
    is_ideal: bool = False
    """Exactly the papers' model."""
    ffpe: float = 0.0
    oxidation: float = 0.0
    deamination: float = 0.0
    """At the last base of a short single read. A contaminant has none."""
    single_stranded: bool = False


def tumour(random, dosage, purity, imbalanced=0.5):
    """At each site: the amount of the person's DNA, and its share of ALT."""
    tissue = draw_tumour(random, healthy(dosage), purity, imbalanced)
    return tissue.copies, tissue.alt_copies / tissue.copies


def aneuploid(random, panel, dosage, trisomies, cells=1.0):
    gained = np.isin(panel.sites.contig, random.permutation(len(panel.sites.contigs))[:trisomies])
    extra = np.where(dosage == 1, random.integers(0, 2, len(dosage)), dosage / 2)
    copies = 2 + cells * gained
    return copies, (dosage + cells * gained * extra) / copies


def diploid(dosage):
    return np.full(len(dosage), 2.0), dosage / 2


def expressed(random, dosages, imbalance, silent=0.05):
    """RNA of some people. Expression is log-normal by gene and by person; the log ratio of a gene's
    two alleles has heavy tails of scale `imbalance`, and some genes have one allele silent."""
    genes = np.arange(len(dosages[0])) // _GENE_SITES
    level = random.lognormal(0, 1.3, genes[-1] + 1)
    for dosage in dosages:
        ratio = imbalance * random.standard_t(3, len(level))
        ratio[random.random(len(level)) < silent] = 20
        balance = 1 / (
            1 + np.exp(np.clip(ratio[genes], -20, 20) * random.choice([-1, 1], len(genes)))
        )
        amount = (level * random.lognormal(0, 0.5, len(level)))[genes]
        yield amount, np.where(dosage == 1, balance, dosage / 2)


def draw_library(random, panel, own, other, alpha, depth, library=Library()):
    """`own` and `other` are as `diploid` gives. `alpha` is the other's share of all reads."""
    own_amount, foreign_amount = (
        (1 - alpha) * own[0] / own[0].mean(),
        alpha * other[0] / other[0].mean(),
    )
    capture = 1 if library.is_ideal else random.gamma(12, 1 / 12, len(panel))
    depths = random.poisson(depth * (own_amount + foreign_amount) * capture)
    site = np.repeat(np.arange(len(panel)), depths)

    def chance(of_each):
        return random.random(len(site), np.float32) < of_each

    is_foreign = chance((foreign_amount / (own_amount + foreign_amount))[site])
    base = np.where(
        chance(np.where(is_foreign, other[1][site], own[1][site])), panel.alt[site], panel.ref[site]
    )
    is_paired = not library.deamination
    flags = random.integers(0, 4 if is_paired else 2, len(site), np.uint8) | (PAIRED * is_paired)
    length = 150 if is_paired else random.integers(30, 81, len(site))
    five = random.integers(0, length, len(site))
    three = length - 1 - five
    on_other_strand = (flags & REVERSE != 0) != (flags & SECOND_MATE != 0)
    base = np.where(on_other_strand, 3 - base, base)
    at_cpg = (panel.ref ^ panel.alt == 2) & (random.random(len(panel)) < _CPG_SHARE)
    boost = np.where(at_cpg, _CPG_FACTOR, 1)[site]
    damaged = base.copy()
    if library.ffpe:
        damaged[(base == C) & chance(library.ffpe * boost * ~is_foreign)] = T
    if library.oxidation:
        damaged[(base == G) & chance(library.oxidation)] = T
    if library.deamination:
        at_five, at_three = (
            chance(library.deamination * ~is_foreign * (0.6**end + 0.02 * boost))
            for end in (five, three)
        )
        damaged[(base == C) & (at_five | (at_three & library.single_stranded))] = T
        damaged[(base == G) & at_three & (not library.single_stranded)] = A
    base = np.where(on_other_strand, 3 - damaged, damaged)
    level = random.choice(len(_TRUE_QUALITIES), len(site), p=_QUALITY_SHARES)
    error = (library.error_factor * 10 ** (-_TRUE_QUALITIES / 10))[level]
    leaning = [1 / 3] * 3 if library.is_ideal else [0.25, 0.5, 0.25]
    misread = chance(
        error if library.is_ideal else error * random.gamma(3, 1 / 3, len(panel))[site]
    )
    base[misread] ^= random.choice(np.array([1, 2, 3], np.uint8), misread.sum(), p=leaning)
    stated = library.flat_quality or (_TRUE_QUALITIES + library.quality_shift)[level]
    bases = plain_observations(base, stated)
    bases["flags"] = flags
    bases["from_5prime"], bases["from_3prime"] = np.minimum([five, three], FAR_FROM_END)
    return Evidence("drawn", panel.sites, offsets_of(depths), bases)
