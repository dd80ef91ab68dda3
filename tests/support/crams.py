"""Drawn people as BAM and CRAM, with their genome and panel."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pysam

from contamkit.panels import Panel
from tests.support.mixtures import draw_genotypes, write_vcf
from tests.support.molecules import Library, toy_panel, write_genome, write_library


def as_cram(bam, fasta, *options):
    """`options` are htslib's, such as "seqs_per_slice=500"."""
    cram = bam.with_suffix(".cram")
    format_ = ",".join(["cram", *options])
    pysam.view("-O", format_, "-T", str(fasta), "-o", str(cram), str(bam), catch_stdout=False)
    pysam.index(str(cram))
    return cram


def swapped(panel, chosen):
    """The same SNPs, with REF and ALT exchanged at the chosen ones, as PLINK leaves them."""
    return replace(
        panel,
        ref=np.where(chosen, panel.alt, panel.ref),
        alt=np.where(chosen, panel.ref, panel.alt),
        frequency=np.where(chosen, 1 - panel.frequency, panel.frequency),
    )


@dataclass(frozen=True)
class Genome:
    folder: Path
    panel: Panel

    @staticmethod
    def drawn(folder, sites, spacing):
        panel = toy_panel(np.random.default_rng(1), sites, spacing=spacing)
        write_genome(folder / "genome.fa", panel)
        write_vcf(folder / "panel.vcf", panel)
        return Genome(folder, panel)

    @property
    def fasta(self):
        return self.folder / "genome.fa"

    @property
    def vcf(self):
        return self.folder / "panel.vcf"

    def person(self, number):
        return draw_genotypes(np.random.default_rng([2, number]), self.panel.frequency)

    def cram(self, name, own, other=0, alpha=0, depth=30, library=None, options=()):
        """Of these two people. The BAM lies beside it."""
        share = ((1 - alpha) * self.person(own) + alpha * self.person(other)) / 2
        bam, random = self.folder / f"{name}.bam", np.random.default_rng(list(name.encode()))
        write_library(bam, random, self.panel, share, depth, library or Library(layout="single"))
        return as_cram(bam, self.fasta, "multi_seq_per_slice=0", *options)
