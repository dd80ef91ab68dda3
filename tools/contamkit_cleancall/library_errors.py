"""A sample's error model, from some sites that no --region changes."""

from collections.abc import Collection

import numpy as np

from contamkit.evidence import Evidence
from contamkit.genome.contigs import canonical, spellings
from contamkit.panels import Panel
from contamkit.reads.conversion import undo_conversion
from contamkit.stats.error_model import ErrorModel, fit_errors
from contamkit_cleancall.planning import SitesToCall
from contamkit_cleancall.sample_reads import SampleReads
from contamkit_cleancall.samples import SampleSet
from contamkit_cleancall.variants import Variants

_FIRST_SITES, _ENOUGH_BASES = 1500, 40_000
_MOST_GROWTH = 30
_LEAST_DEPTH = 3


def fit_each_library(cohort: SampleSet, work: SitesToCall) -> None:
    """Sets the `errors` of the samples whose qualities the reads refute."""
    snps = None if work.panel is None else work.panel[work.panel.allele_counts == 2]

    def fit(member: SampleReads) -> None:
        if snps is not None and member.reads.kind != "gatk":
            errors = _at_variants(member, snps)
        elif snps is None and member.reads.alignment is not None:
            errors = _at_first_reads(member, work.contigs)
        else:
            # A pileup may hold SNPs alone, whose alleles would pass for errors.
            return
        if not errors.profile.is_as_stated:
            member.errors = errors
            member.flags.update(each.code for each in errors.warnings())

    cohort.for_each("Measuring errors", fit)


def _at_variants(member: SampleReads, biallelic: Variants) -> ErrorModel:
    """From the first variants, and from more until they have enough bases."""
    count = _FIRST_SITES
    while True:
        evidence = member.as_sequenced(biallelic.sites[:count])
        growth = _ENOUGH_BASES / max(len(evidence.observations), 1)
        if count >= len(biallelic) or growth <= 1:
            return _fitted(member, evidence, biallelic[:count].as_panel())
        count = int(count * min(1.5 * growth, _MOST_GROWTH))


def _at_first_reads(member: SampleReads, contigs: Collection[str]) -> ErrorModel:
    """From an alignment's first covered positions, of which hardly any vary.

    Each stands for a SNP between its commonest base and, by turns, each of the other three.
    """
    sites, known = member.first_covered(contigs), spellings(contigs)
    evidence = member.as_sequenced(sites[sites.where_contig(lambda name: canonical(name) in known)])
    evidence = evidence.at(evidence.sites[evidence.depth >= _LEAST_DEPTH])
    sites, own = evidence.sites, evidence.base_counts().argmax(axis=1).astype(np.uint8)
    other = own ^ (1 + sites.position % 3).astype(np.uint8)
    return _fitted(member, evidence, Panel("reads", sites, own, other, np.zeros(len(sites))))


def _fitted(member: SampleReads, evidence: Evidence, panel: Panel) -> ErrorModel:
    evidence = undo_conversion(evidence, panel.alleles, member.conversions)
    return fit_errors(evidence, panel, member.conversions)
