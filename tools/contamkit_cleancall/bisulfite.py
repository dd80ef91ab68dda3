"""Whether a sample's reads are converted, from a few sites that no --region changes."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from contamkit.arrays import A, Bytes, C, G, T
from contamkit.evidence import Evidence
from contamkit.genome.contigs import canonical, spellings
from contamkit.reads.conversion import DIRECTIONAL, Conversion, Conversions, find_conversions
from contamkit_cleancall.sample_reads import SampleReads
from contamkit_cleancall.variants import Variants

if TYPE_CHECKING:
    from contamkit.genome.reference import Reference

_FIRST_SITES, _GROWTH, _ENOUGH_COVERED = 384, 8, 200
_LEAST_EXCESS, _PRIOR_SITES = 2.5, 5
_BOTH_STRANDS = DIRECTIONAL | {
    replace(each, on_top_strand=not each.on_top_strand) for each in DIRECTIONAL
}


def telling_variants(variants: Variants) -> Variants:
    """Those at which conversion makes a base that is no allele."""
    has = {base: (variants.alleles == base).any(axis=1) for base in (A, C, G, T)}
    return variants[(has[C] & ~has[T]) | (has[G] & ~has[A])]


def conversions_at_variants(member: SampleReads, telling: Variants, declared: bool) -> Conversions:
    """From the first of the `telling` variants, and from more until enough have reads."""
    if member.reads.kind == "gatk":
        # Its third alleles and its strands are stand-ins, so neither strand can be trusted.
        return _BOTH_STRANDS if declared else frozenset()
    count = _FIRST_SITES
    while True:
        evidence = member.as_sequenced(telling.sites[:count])
        if count >= len(telling) or np.count_nonzero(evidence.depth) >= _ENOUGH_COVERED:
            return find_conversions(evidence, telling.alleles[:count], declared)
        count *= _GROWTH


def conversions_against_reference(
    member: SampleReads, reference: "Reference", contigs: Collection[str], declared: bool
) -> Conversions:
    """From the sample's first covered positions, where only the reference's base is known.

    A pileup may hold SNPs alone, at which a T for the reference's C is common. But there a C for
    its T is as common, and conversion makes none.
    """
    sites, known = member.first_covered(contigs), spellings(contigs)
    evidence = member.as_sequenced(sites[sites.where_contig(lambda name: canonical(name) in known)])
    ref = reference.bases_at(evidence.sites)
    at_risk = (ref == C) | (ref == G)
    shown = frozenset(
        each
        for each in find_conversions(evidence.at(evidence.sites[at_risk]), ref[at_risk, None])
        if _exceeds_its_reverse(each, evidence, ref)
    )
    return DIRECTIONAL | shown if shown or declared else shown


def _exceeds_its_reverse(conversion: Conversion, evidence: Evidence, ref: Bytes) -> bool:
    counts = evidence.keep(conversion.exposed(evidence)).base_counts()
    depth = counts.sum(axis=1)

    def shares(original: int, read_as: int) -> tuple[float, int]:
        chosen = (ref == original) & (depth > 0)
        return float((counts[chosen, read_as] / depth[chosen]).sum()), int(chosen.sum())

    forward, sites = shares(conversion.original, conversion.read_as)
    reverse, controls = shares(conversion.read_as, conversion.original)
    return forward / max(sites, 1) > _LEAST_EXCESS * (reverse + 1) / (controls + _PRIOR_SITES)


def without_conversion_products(evidence: Evidence, conversions: Conversions) -> Evidence:
    """For finding alleles: a T on a strand on which C is read as T proves neither base."""
    for conversion in conversions:
        is_product = evidence.observations["base"] == conversion.read_as
        evidence = evidence.keep(~(is_product & conversion.exposed(evidence)))
    return evidence
