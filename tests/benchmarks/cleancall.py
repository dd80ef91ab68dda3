"""cleancall: refinement on the real haplotypes in CONTAMKIT_TEST_DATA, and a large cohort."""

import os
from pathlib import Path

import numpy as np

from contamkit.pileups.evidence_file import write_evidence
from contamkit_cleancall import compare_calls
from tests.benchmarks.measure import THREADS, apart, contamkit, inputs, measure
from tests.support.haplotypes import CHR20, CHR20_MAP, real_people, write_linked_cohort
from tests.support.mixtures import draw_mixture, random_panel, write_vcf

DISTINCT_FILES = 40


def data(name):
    return Path(os.environ["CONTAMKIT_TEST_DATA"]) / name


def command(sheet, panel, out, *options):
    files = "--input", sheet, "--panel", panel, "--out", out
    return contamkit("cleancall", *files, "--threads", THREADS, *options)


def low_pass(folder, alpha, sources):
    """40 samples at 5x over 1 Mb. The sheet gives alpha, but no source."""
    people, random = real_people(data(CHR20), 1_000_000, 2_000_000), np.random.default_rng(1)
    cohort = write_linked_cohort(folder, people, random, [alpha] * 40, 5, sources=sources)
    rows = cohort.sheet.read_text().split()
    cohort.sheet.write_text("\n".join(row.rpartition(",")[0] for row in rows))


def refine(out):
    if not os.environ.get("CONTAMKIT_TEST_DATA"):
        print("Not run: set CONTAMKIT_TEST_DATA.")
        return
    for label, alpha, sources, *options in (
        ("15%, in pairs", 0.15, "partners"),
        ("15%, from outside the cohort", 0.15, "outsiders"),
        ("15%, in pairs, ignored", 0.15, "partners", "--alpha-scale", 0),
        ("clean", 0, "partners"),
    ):
        folder = inputs(low_pass, alpha, sources)
        options += "--haplotypes", folder / "haplotypes.vcf", "--genetic-map", data(CHR20_MAP)
        files = folder / "sheet.csv", folder / "panel.vcf", out
        measure(f"--refine: {label}", command(*files, "--refine", *options))
        rows = apart(compare_calls, f"{out}.vcf.gz", folder / "truth.vcf")
        wrong, sites = sum(row.errors + row.uncalled for row in rows), rows[0].compared
        print(f"  wrong or uncalled, at {sites} SNPs: {wrong / sites / len(rows):.2%}", flush=True)


def large_cohort(folder):
    """Each evidence file serves many samples: it is read and called afresh for each."""
    random = np.random.default_rng(1)
    panel = random_panel(random, 100_000, spacing=1000, contigs=4)
    write_vcf(folder / "100000.vcf", panel)
    for number in range(DISTINCT_FILES):
        write_evidence(draw_mixture(random, panel, 0.1, 30), folder / f"{number}.evidence")
    for count in (1000, 250):
        rows = [f"s{at},{at % DISTINCT_FILES}.evidence,0.1" for at in range(count)]
        (folder / f"{count}.csv").write_text("\n".join(["sample,pileup,alpha", *rows]))


def scale(out):
    folder = inputs(large_cohort)
    for samples, sites in ((1000, 100_000), (250, 100_000)):
        label = f"{samples:,} samples by {sites:,} sites at 30x"
        measure(label, command(folder / f"{samples}.csv", folder / f"{sites}.vcf", out))


PARTS = (refine, scale)
