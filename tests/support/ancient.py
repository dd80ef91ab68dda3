"""Short, damaged reads round the SNPs of a haploid contig, drawn without an alignment."""

import numpy as np

from contamkit.arrays import COMPLEMENT, A, C, G, T, offsets_of
from contamkit.evidence import FAR_FROM_END, REVERSE, Evidence, plain_observations
from contamkit.genome.x_sites import FLANK
from tests.support.mixtures import random_panel

LONGEST_READ = 80
DECAY = 0.65


def x_panel(random, count=58_000):
    """As many SNPs as HapMap's CEU panel, and like it two thirds transitions."""
    panel = random_panel(random, count, spacing=149_000_000 // count, contigs=1)
    transversion = panel.ref ^ random.choice(np.array([1, 3], np.uint8), count)
    alt = np.where(random.random(count) < 0.68, panel.ref ^ 2, transversion)
    sites = type(panel.sites).on("X", panel.sites.position + 5_000_001)
    return type(panel)("x", sites, panel.ref, alt, panel.frequency, build="GRCh37")


def draw_haplotype(random, frequency, drift=0.0):
    """Who has ALT, in someone whose population has drifted from the panel's by Fst `drift`.

    SNPs chosen for being common in one population are more often REF in another.
    """
    if drift:
        size = 1 / drift - 1
        frequency = random.beta(frequency * size, (1 - frequency) * size) * (1 - drift)
    return random.random(len(frequency)) < frequency


def draw_ancient(
    random,
    snps,
    own,
    contaminants,
    fraction,
    depth,
    *,
    damage=0.3,
    contaminant_damage=0.0,
    error=0.002,
    single_stranded=False,
):
    """Evidence at the SNPs, which are over 8 bases apart, and at their flanks.

    `own` and each of `contaminants` say which SNPs are ALT on one haplotype.
    """
    width = 2 * FLANK + 1
    reach = LONGEST_READ + width
    snp = np.repeat(np.arange(len(snps)), random.poisson(depth * reach / 55, len(snps)))
    length = random.integers(30, LONGEST_READ + 1, len(snp))
    start = random.integers(-LONGEST_READ, width, len(snp))
    is_reverse, is_foreign = random.random(len(snp)) < 0.5, random.random(len(snp)) < fraction
    foreign = np.array(contaminants)[random.integers(len(contaminants), size=len(snp)), snp]
    has_alt = np.where(is_foreign, foreign, own[snp])
    offset = np.arange(width) - start[:, None]
    read, place = np.nonzero((offset >= 0) & (offset < length[:, None]))
    flanks = random.choice(4, (len(snps), width), p=[0.3, 0.2, 0.2, 0.3])
    allele = np.where(has_alt, snps.alt[snp], snps.ref[snp])
    base = np.where(place == FLANK, allele[read], flanks[snp[read], place])
    left, right = offset[read, place], length[read] - 1 - offset[read, place]
    backward = is_reverse[read]
    five, three = np.where(backward, right, left), np.where(backward, left, right)
    base = np.where(backward, COMPLEMENT[base], base)
    rate = np.where(is_foreign[read], contaminant_damage, damage)
    at_five, at_three = (random.random(len(read)) < rate * (DECAY**d + 0.02) for d in (five, three))
    base[(base == C) & (at_five | (at_three & single_stranded))] = T
    base[(base == G) & at_three & (not single_stranded)] = A
    misread = random.random(len(read)) < error
    base[misread] ^= random.integers(1, 4, misread.sum())
    bases = plain_observations(np.where(backward, COMPLEMENT[base], base), 30)
    bases["flags"] = backward * REVERSE
    bases["from_5prime"], bases["from_3prime"] = (
        np.minimum(d, FAR_FROM_END) for d in (five, three)
    )
    site = snp[read] * width + place
    offsets = offsets_of(np.bincount(site, minlength=len(snps) * width))
    in_order = bases[np.argsort(site, kind="stable")]
    return Evidence("ancient", snps.sites.with_flanks(FLANK), offsets, in_order)
