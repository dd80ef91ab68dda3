"""Reads that an aligner swaps between paralogues look like contamination, until --unique."""

import random

import pysam
import pytest

from contamkit_mappability import score_reference
from contamkit_prepare.simulate import GenomeSize, Sample, simulate_cohort
from tests.mappability.brute_force import mutated, write_fasta

SIZE = GenomeSize(sites=1500, x_sites=1000, spacing=60, x_spacing=40, autosomes=1, y_length=8000)
DEPTH = 24


@pytest.fixture(scope="module")
def planted(tmp_path_factory, bowtie):
    """A clean male, in whose genome every third kb of chr1 and X has a copy, 99.7% identical."""
    folder = tmp_path_factory.mktemp("paralogues")
    cohort = simulate_cohort([Sample("clean", DEPTH, "male")], folder, size=SIZE)
    generator, reference = random.Random(0), pysam.FastaFile(str(cohort.reference))
    contigs = {name: reference.fetch(name) for name in reference.references}
    duplicated = [
        contigs[name][start : start + 1000]
        for name in ("chr1", "chrX")
        for start in range(2000, len(contigs[name]), 3000)
    ]
    copy = contigs["chr2"] = mutated(generator, "".join(duplicated), 0.004)
    with pysam.AlignmentFile(str(cohort.bam("clean"))) as bam:
        reads = [(read.query_sequence, read.qual) for read in bam]
    starts = generator.choices(range(len(copy) - 100), k=len(copy) * DEPTH // 100)
    reads += [(copy[start : start + 100], "F" * 100) for start in starts]
    records = (f"@{n}\n{bases}\n+\n{qualities}\n" for n, (bases, qualities) in enumerate(reads))
    (folder / "reads.fq").write_text("".join(records))
    options = [
        "-v",
        "2",
        "--best",
        "-S",
        "--mapq",
        "60",
        "--sam-RG",
        "ID:a",
        "--sam-RG",
        "SM:clean",
    ]
    (folder / "aligned.sam").write_text(bowtie(contigs, folder / "reads.fq", *options))
    pysam.sort("-o", str(folder / "aligned.bam"), str(folder / "aligned.sam"))
    pysam.index(str(folder / "aligned.bam"))
    score_reference(write_fasta(folder / "planted.fa", contigs), folder / "planted")
    (folder / "all.bed").write_text("".join(f"{n}\t0\t{len(s)}\n" for n, s in contigs.items()))
    return cohort


@pytest.mark.parametrize("tool", ["verifybamid2", "contest", "xcontam", "mappability screen"])
def test_unique_regions_remove_the_false_contamination(planted, result_of, tool):
    inputs = {
        "verifybamid2": ["--panel", planted.panel],
        "contest": ["--panel", planted.panel, "--genotypes", planted.folder / "genotypes.vcf.gz"],
        "xcontam": ["--panel", planted.x_panel, "--assume-haploid", "--max-depth", 60],
        "mappability screen": ["--panel", planted.x_panel, "--sex", "male"],
    }[tool]
    inputs += ["--bam", planted.folder / "aligned.bam", "--unique"]
    results = [
        result_of(tool, *inputs, planted.folder / bed) for bed in ("all.bed", "planted.unique.bed")
    ]
    if tool in ("contest", "verifybamid2"):
        # The headline sets these sites aside by itself. The paper's estimate needs --unique.
        assert all(result["contamination"]["estimate"] < 0.003 for result in results)
        results = [result["details"]["paper"] for result in results]
    everywhere, in_unique = (result["contamination"] for result in results)
    assert everywhere["estimate"] > 0.02
    assert everywhere["ci_low"] > 0
    assert in_unique["estimate"] < 0.003
