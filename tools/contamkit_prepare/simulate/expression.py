"""RNA: genes are expressed unequally, and so are the two alleles of each."""

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit_prepare.simulate.genome import Contig, random_stream
from contamkit_prepare.simulate.mixture import Donor

GENE_LENGTH = 2000
_LOG_EXPRESSION_SPREAD = 1.0
_ALLELE_SHAPE = 8


def transcripts(
    donor: Donor, contig: Contig, monoallelic: float, seed: int
) -> tuple[Integers, Floats]:
    """As `Donor.copy_number`, of RNA. The contig's total is kept, and so each donor's share.

    A gene is as strong in everyone, but the balance of its alleles is each person's own.
    """
    dna_edges, dna = donor.copy_number(contig)
    starts = np.arange(0, contig.length, GENE_LENGTH)
    genes = random_stream(seed, "genes", contig.name)
    levels = genes.lognormal(0, _LOG_EXPRESSION_SPREAD, (1, len(starts)))
    if len(dna) == 2:
        random = random_stream(seed, "alleles", donor.person.name, contig.name)
        first = random.beta(_ALLELE_SHAPE, _ALLELE_SHAPE, len(starts))
        first = np.where(random.random(len(starts)) < monoallelic, first.round(), first)
        levels = levels * np.array([first, 1 - first])
    edges = np.union1d(dna_edges, starts)
    stretch = np.searchsorted(dna_edges, edges[:-1], "right") - 1
    rna = dna[:, stretch] * levels[:, edges[:-1] // GENE_LENGTH]
    total = float((rna * np.diff(edges)).sum())
    return edges, rna * (float((dna * np.diff(dna_edges)).sum()) / total if total else 0)
