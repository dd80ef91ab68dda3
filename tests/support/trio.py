"""The allele depths of the Genome in a Bottle trio's exomes, and mixtures of them."""

import numpy as np
import pysam

from contamkit.arrays import BASES, offsets_of
from contamkit.evidence import Evidence, plain_observations
from contamkit.files.htslib import quiet_htslib

TRIO = "trio/ashk-trio.vcf.gz"
PED = "trio/ashk-trio.ped"
EXOME_PANEL = "panels/verifybamid/1000g.phase3.10k.b37.exome.vcf.gz.dat"
SON, FATHER, MOTHER = "HG002", "HG003", "HG004"


def trio_depths(path, panel):
    """The panel's sites that the VCF has, and each person's REF and ALT depths there."""
    with quiet_htslib(), pysam.VariantFile(path) as vcf:
        found = {
            (record.chrom, record.pos, *record.alleles): [
                at["AD"] for at in record.samples.values()
            ]
            for record in vcf
        }
        names = list(vcf.header.samples)
    alleles = ([BASES[code] for code in codes] for codes in (panel.ref, panel.alt))
    keys = zip(panel.sites.contig_names(), panel.sites.position.tolist(), *alleles, strict=True)
    rows = {row: found[key] for row, key in enumerate(keys) if key in found}
    depths = np.array(list(rows.values())).transpose(1, 2, 0)
    return panel[np.array(list(rows))], dict(zip(names, depths, strict=True))


def halves(random, depths):
    """So that a source's reads in a mixture are not those of its own sample."""
    half = random.binomial(depths, 0.5)
    return half, depths - half


def mixed(random, own, foreign, alpha):
    """A share of the reads is replaced at each site: a joint VCF's depths cannot be added."""
    kept = random.binomial(own, 1 - alpha * foreign.any(axis=0))
    replaced = (own - kept).sum(axis=0)
    alt = random.binomial(replaced, foreign[1] / np.maximum(foreign.sum(axis=0), 1))
    return kept + np.stack([replaced - alt, alt])


def as_evidence(name, panel, depths):
    bases = np.repeat(panel.alleles.ravel(), depths.T.ravel())
    observations = plain_observations(bases, np.full(len(bases), 30, np.uint8))
    return Evidence(name, panel.sites, offsets_of(depths.sum(axis=0)), observations)
