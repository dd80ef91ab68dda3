"""The likelihood of Flickinger et al. (2015), for two to four alleles.

A sample's table holds the log-likelihood of its reads (equation 1 and Table 1) for each pair of
its own genotype and its contaminant's. Genotypes are in the VCF's order.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers, Mask
from contamkit.contract.relationships import IbdSharing
from contamkit.evidence import HIGHEST_QUALITY, OBSERVATION, Evidence
from contamkit.stats.mixture import WORST_ERROR_RATE, log_base_chances, scaled_likelihoods
from contamkit_cleancall import _model
from contamkit_cleancall.mixing import Mixing

PANEL_WEIGHT = 20
"""The alleles that a panel's frequency counts for, beside the cohort's own: an Fst near 0.05."""
NO_CALL = -1

_LEAST_PANEL_FREQUENCY = 1e-3
_REF_PSEUDO_COUNT, _ALT_PSEUDO_COUNT = 0.5, 0.1
_HETEROZYGOSITY = 1e-3
_SMALLEST = 1e-30
_ERROR_RATES = np.minimum(10 ** (-np.arange(HIGHEST_QUALITY + 1) / 10), WORST_ERROR_RATE)


@cache
def genotype_pairs(alleles: int) -> Integers:
    """Shape (genotypes, 2): the two alleles of each."""
    return np.array([(low, high) for high in range(alleles) for low in range(high + 1)], np.int32)


def allele_copies(alleles: int) -> Integers:
    """Shape (genotypes, alleles)."""
    copies: Integers = (genotype_pairs(alleles)[:, :, None] == np.arange(alleles)).sum(axis=1)
    return copies


def fill_tables(
    evidence: Evidence, alleles: Bytes, alpha: float, tables: Floats, depths: Integers
) -> None:
    """One sample's table at each site, and its depths: of each allele, then of all bases."""
    _model.sum_reads(
        np.ascontiguousarray(evidence.offsets, np.int64),
        evidence.observations.view(np.uint8).reshape(-1, OBSERVATION.itemsize),
        np.ascontiguousarray(alleles),
        log_base_chances(allele_copies(alleles.shape[1]).T / 2, alpha, _ERROR_RATES),
        tables,
        depths,
    )


def chances_of(table: Floats) -> Floats:
    """One sample's biallelic tables as likelihoods, of shape (own, contaminant's, sites)."""
    _, chances = scaled_likelihoods(np.ascontiguousarray(table.T, float), math.log(_SMALLEST))
    return chances.reshape(3, 3, -1)


def join_mutual_pairs(tables: Floats, mixing: Mixing) -> None:
    """Two samples that contaminate each other share one table: the paper's joint likelihood."""
    genotypes = math.isqrt(tables.shape[2])
    transposed = np.arange(genotypes**2).reshape(genotypes, genotypes).T.ravel()
    for sample, partner in mixing.mutual:
        tables[sample] += tables[partner][:, transposed]
        tables[partner] = 0


@dataclass(frozen=True, eq=False)
class SiteFit:
    frequency: Floats
    """Shape (sites, alleles)."""
    likelihood: Floats
    """Shape (sites, samples, genotypes), with the contaminant summed out. The best is 1."""
    posterior: Floats
    log_ratio: Floats
    """The cohort's log-likelihood, less what it would be if everyone had REF alone."""


def fit_sites(tables: Floats, depths: Integers, panel_frequency: Floats, mixing: Mixing) -> SiteFit:
    """Frequencies by EM, under Hardy-Weinberg, and the genotypes' chances given them.

    `tables` and `depths` have the shape (samples, sites, ...). `panel_frequency`, of shape
    (sites, alleles), is a prior; it is NaN where there is none.
    """
    alleles = panel_frequency.shape[1]
    vague = [_REF_PSEUDO_COUNT] + [_ALT_PSEUDO_COUNT] * (alleles - 1)
    pseudo_counts = PANEL_WEIGHT * np.maximum(panel_frequency, _LEAST_PANEL_FREQUENCY)
    pseudo_counts = np.ascontiguousarray(np.where(np.isnan(pseudo_counts), vague, pseudo_counts))
    reads = depths.sum(axis=0)
    covered = np.count_nonzero(depths[:, :, -1], axis=0)[:, None]
    counts = pseudo_counts + 2 * covered * reads[:, :-1] / np.maximum(reads[:, -1:], 1)
    frequency = np.ascontiguousarray(counts / counts.sum(axis=1, keepdims=True))
    forest = mixing.order, mixing.source, mixing.ploidy, mixing.outsider_ploidy
    found = _model.fit_sites(tables, genotype_pairs(alleles), *forest, pseudo_counts, frequency)
    if mixing.kin:
        tables = tables.copy()
        for sample, sharing in mixing.kin.items():
            tables[sample] += np.log(kin_ratios(frequency, sharing))
        found = _model.fit_sites(tables, genotype_pairs(alleles), *forest, pseudo_counts, frequency)
    return SiteFit(frequency, *found)


def kin_ratios(frequency: Floats, sharing: IbdSharing) -> Floats:
    """Shape (sites, genotype pairs): each pair's chance in relatives, over that in strangers."""
    alleles = frequency.shape[1]
    shares, (low, high) = allele_copies(alleles) / 2, genotype_pairs(alleles).T
    one = np.einsum("ia,ja,sa->sij", shares, shares, 1 / frequency)
    chances = frequency[:, low] * frequency[:, high] * (1 + (low != high))
    ratios = sharing[0] + sharing[1] * one + sharing[2] * np.eye(len(low)) / chances[:, None]
    flat: Floats = ratios.reshape(len(frequency), -1)
    return flat


def best_calls(posterior: Floats, is_called: Mask) -> Integers:
    """Shape (sites, samples): the likeliest genotype, or NO_CALL."""
    return np.where(is_called, posterior.argmax(axis=2), NO_CALL).astype(np.int8, order="C")


def site_quality(fit: SiteFit, is_called: Mask, is_novel: bool) -> Floats:
    """The Phred chance that no called sample has an ALT. A novel site may not vary at all."""
    all_ref = np.where(is_called, np.maximum(fit.posterior[:, :, 0], _SMALLEST), 1)
    log_chance = np.log(all_ref, dtype=np.float64).sum(axis=1)
    if is_novel:
        odds = fit.log_ratio + math.log(_HETEROZYGOSITY)
        log_chance = np.logaddexp(0, odds + log_chance) - np.logaddexp(0, odds)
    quality: Floats = np.abs(log_chance) * 10 / math.log(10)
    return quality
