"""Tumours, their normals and any number of contaminants, drawn site by site."""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import offsets_of
from contamkit.evidence import Evidence, plain_observations
from contamkit.stats.mixture import QualityCounts
from tests.support.mixtures import draw_genotypes

MIXED_STATES = ((1, 0), (2, 0), (2, 1), (3, 1))


@dataclass(frozen=True)
class Tissue:
    """A person's DNA at each site of a panel."""

    germline: np.ndarray
    """ALT dosages."""
    alt_copies: np.ndarray
    copies: np.ndarray
    """Both are means over the cells."""


def healthy(germline):
    return Tissue(germline, germline.astype(float), np.full(len(germline), 2.0))


def draw_person(random, panel):
    return healthy(draw_genotypes(random, panel.frequency))


def draw_child(random, panel, parent):
    from_parent = random.random(len(panel)) < parent.germline / 2
    return healthy(from_parent.astype(int) + (random.random(len(panel)) < panel.frequency))


def draw_tumour(random, person, purity, imbalanced=0.5, states=MIXED_STATES, segments=40):
    """The sites are cut into equal segments, of which a share takes the `states` in turn."""
    size = len(person.germline)
    of_segment = np.ones((segments, 2))
    changed = random.permutation(segments)[: round(imbalanced * segments)]
    of_segment[changed] = np.resize(states, (len(changed), 2))
    haplotypes = of_segment[np.arange(size) * segments // size]
    copies = haplotypes.sum(axis=1)
    carrier = haplotypes[np.arange(size), random.integers(0, 2, size)]
    alt = np.where(person.germline == 1, carrier, copies * person.germline / 2)
    return Tissue(
        person.germline,
        purity * alt + (1 - purity) * person.germline,
        purity * copies + (1 - purity) * 2,
    )


def _draw_molecules(random, panel, tissue, depth, alphas, contaminants):
    contaminants = contaminants or [draw_person(random, panel) for _ in alphas]
    total, alt = np.zeros(len(panel)), np.zeros(len(panel))
    for share, source in zip((1 - sum(alphas), *alphas), (tissue, *contaminants), strict=True):
        total += share * source.copies / source.copies.mean()
        alt += share * source.alt_copies / source.copies.mean()
    depths = random.poisson(depth * total)
    return depths, random.binomial(depths, np.minimum(alt / np.maximum(total, 1e-12), 1))


def draw_counts(random, panel, tissue, depth, alphas=(), contaminants=None, quality=27):
    """As `draw_reads` at one quality, in a time that does not grow with the depth."""
    depths, alts = _draw_molecules(random, panel, tissue, depth, alphas, contaminants)
    error = 10 ** (-quality / 10)
    fates = [1 - error, error / 3, 2 * error / 3]
    from_ref, from_alt = (random.multinomial(count, fates).T for count in (depths - alts, alts))
    counts = (from_ref[:2] + from_alt[1::-1]).astype(float)
    return QualityCounts(np.array([error]), counts, from_ref[2] + from_alt[2], 0.0)


def draw_reads(random, panel, tissue, depth, alphas=(), contaminants=None, qualities=(20, 30, 37)):
    """`alphas` are the contaminants' shares of all reads. Depth follows copy number.

    Contaminants are strangers from the panel's population, unless they are given.
    """
    depths, alts = _draw_molecules(random, panel, tissue, depth, alphas, contaminants)
    alleles = np.column_stack([panel.ref, panel.alt]).ravel()
    base = np.repeat(alleles, np.column_stack([depths - alts, alts]).ravel())
    level = random.integers(0, len(qualities), len(base), np.uint8)
    levels = np.array(qualities, np.uint8)
    misread = random.random(len(base), np.float32) < (10 ** (levels / -10))[level]
    base[misread] = (base[misread] + random.integers(1, 4, misread.sum())) % 4
    observations = plain_observations(base, levels[level])
    return Evidence("drawn", panel.sites, offsets_of(depths), observations)
