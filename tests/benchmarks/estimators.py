"""The estimators and `panel build`, at the size of a human genome."""

import numpy as np

from tests.benchmarks import alignments
from tests.benchmarks.measure import THREADS, contamkit, inputs, measure

PEOPLE = 2504


def fit(out):
    folder = inputs(alignments.dense, alignments.MARKERS, 30)
    panel = "--panel", folder / "panel", "--out", out
    measure(
        "pileup: 100,000 close sites at 30x",
        contamkit("pileup", "--bam", folder / "reads.bam", *panel),
    )
    for model in ("paper", "robust"):
        command = contamkit("verifybamid2", "--pileup", f"{out}.evidence", *panel, "--model", model)
        measure(f"verifybamid2 from evidence, 4 PCs, {model} model", command)


def ancient(out):
    folder = inputs(alignments.ancient_x)
    shared = "--panel", folder / "x_panel.vcf.gz", "--threads", THREADS, "--out", out
    for kind, method in (("bam", "two-consensus"), ("cram", "two-consensus")):
        reads = "--bam", folder / f"reads.{kind}"
        reads += ("--fasta", folder / "reference.fa") if kind == "cram" else ()
        command = contamkit("xcontam", *reads, "--method", method, *shared)
        measure(f"xcontam: X at 1x from {kind.upper()}, {method}", command)


def genotypes(folder):
    """Five populations, with 1% of the genotypes missing."""
    random = np.random.default_rng(1)
    cells = np.frombuffer(b"0/0\t0/1\t1/1\t./.\t", np.uint32)
    names = "\t".join(f"p{number}" for number in range(PEOPLE))
    with (folder / "people.vcf").open("wb") as vcf:
        vcf.write(f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{names}\n".encode())
        for position in range(1, alignments.MARKERS + 1):
            frequencies = random.uniform(0.2, 0.8) + random.uniform(-0.15, 0.15, 5)
            draws = random.random((3, PEOPLE), np.float32)
            dosage = (draws[:2] < np.resize(frequencies, PEOPLE)).sum(axis=0)
            row = cells[np.where(draws[2] < 0.01, 3, dosage)].tobytes()[:-1]
            vcf.write(b"1\t%d\t.\tA\tG\t.\tPASS\t.\tGT\t%b\n" % (position, row))


def panel_build(out):
    arguments = "--genotypes", inputs(genotypes) / "people.vcf", "--out", out
    measure("panel build: 100,000 sites by 2,504 people", contamkit("panel", "build", *arguments))


PARTS = (fit, ancient, panel_build)
