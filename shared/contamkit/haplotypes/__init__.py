"""Phased reference haplotypes, genetic maps, and the model that copies from them."""

from contamkit.haplotypes.genetic_map import GeneticMap, read_genetic_map
from contamkit.haplotypes.li_stephens import Copying, Matcher, miscopy_rate, switch_chances
from contamkit.haplotypes.phased_vcf import Haplotypes, read_haplotypes

__all__ = [
    "Copying",
    "GeneticMap",
    "Haplotypes",
    "Matcher",
    "miscopy_rate",
    "read_genetic_map",
    "read_haplotypes",
    "switch_chances",
]
