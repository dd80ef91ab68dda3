"""The benchmarks' alignments, made from a seed."""

import subprocess

import numpy as np

from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.support.alignments import random_letters, read, write_alignment
from tests.support.mixtures import random_panel, write_vcf

MARKERS = 100_000
MARKERS_ON_CHR20 = 2613
MIXED = (Contaminant(0.03),)


def samtools(*arguments):
    subprocess.run(["samtools", *map(str, arguments)], check=True)


def _simulate(folder, sample, size):
    """Leaves reads.bam, compressed by samtools as a real one would be."""
    cohort = simulate_cohort([sample], folder, size=size)
    samtools("view", "-@2", "-b", "-o", folder / "reads.bam", cohort.bam(sample.name))
    samtools("index", "-@2", folder / "reads.bam")
    cohort.bam(sample.name).unlink()
    return cohort


def _add_cram(folder, reference):
    samtools(
        "view", "-@2", "-C", "-T", reference, "-o", folder / "reads.cram", folder / "reads.bam"
    )
    samtools("index", folder / "reads.cram")


def chromosome(folder):
    """63 Mb at 30x, with the 100k panel's density of markers.

    `whole` is a panel of 100,000 markers, of which the rest lie on a contig without reads.
    """
    size = GenomeSize(MARKERS_ON_CHR20, 10, spacing=24_100, autosomes=1)
    cohort = _simulate(folder, Sample("s", 30, contaminants=MIXED), size)
    _add_cram(folder, cohort.reference)
    for suffix in ("UD", "mu", "bed", "V"):
        rows = (folder / f"panel.{suffix}").read_text().splitlines()
        for number in range(len(rows), MARKERS if suffix != "V" else 0):
            padding = f"chr21\t{number * 400}\t{number * 400 + 1}\tA\tG"
            rows.append(padding if suffix == "bed" else rows[number % MARKERS_ON_CHR20])
        columns = {"UD": 4, "V": 5}.get(suffix)
        lines = ("\t".join(row.split()[:columns]) + "\n" for row in rows)
        (folder / f"whole.{suffix}").write_text("".join(lines))


def dense(folder, sites, depth):
    """Many sites in little genome, to vary their number and depth cheaply."""
    _simulate(folder, Sample("s", depth, contaminants=MIXED), GenomeSize(sites, 10, spacing=20))


def ancient_x(folder):
    """A human-sized X at 1x."""
    sample = Sample("s", 2, "male", contaminants=MIXED, ancient=True)
    cohort = _simulate(folder, sample, GenomeSize(100, 58_000, x_spacing=2600))
    _add_cram(folder, cohort.reference)


def long_reads(folder, megabases):
    """20 kb reads at 30x, with an indel every 100 bases, over a real genome's density of sites."""
    random, length = np.random.default_rng(1), megabases * 1_000_000
    panel = random_panel(random, length // 24_000 - 1, spacing=24_000, contigs=1)
    write_vcf(folder / "panel.vcf", panel)
    cigar, letters = "99M1I100M1D" * 99 + "200M", random_letters(random, 20_000)
    starts = random.integers(1, length - 20_000, length * 30 // 20_000).tolist()
    shared = read(1, letters, cigar)
    reads = [{**shared, "start": start} for start in starts]
    write_alignment(folder / "reads.bam", reads, contigs={"chr1": length})
