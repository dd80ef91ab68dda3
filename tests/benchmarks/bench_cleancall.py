"""Accuracy, time and memory of `contamkit cleancall`, output files included.

    python -m tests.benchmarks.bench_cleancall [exome] [refine] [scale]

exome   errors at 60x with and without correction, and what clean samples lose beside dirty ones
refine  40 samples at 5x over 1 Mb of common SNPs, with and without linkage
scale   1,000 samples by 100,000 sites, then half the samples, then a quarter of the sites

exome and refine draw reads from the real haplotypes in CONTAMKIT_TEST_DATA. scale needs 3 GB of
temporary space.
"""

import argparse
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from contamkit.pileups.evidence_file import write_evidence
from contamkit_cleancall import cleancall, compare_calls
from tests.benchmarks.measure import apart, measure
from tests.support.haplotypes import CHR20, CHR20_MAP, real_people, write_linked_cohort
from tests.support.mixtures import draw_mixture, random_panel, write_vcf

DISTINCT_FILES = 40


def data(name):
    return Path(os.environ["CONTAMKIT_TEST_DATA"]) / name


def command(sheet, panel, out, threads, *options):
    start = [sys.executable, "-m", "contamkit", "cleancall", "--quiet", "--threads", threads]
    return [*start, "--input", sheet, "--panel", panel, "--out", out, *options]


def error_rate(out, truth, samples=slice(None)):
    """A genotype that is not called counts as wrong."""
    rows = compare_calls(f"{out}.vcf.gz", truth)[samples]
    wrong = sum(row.errors + row.uncalled for row in rows)
    return wrong / sum(row.compared + row.uncalled for row in rows)


def without_columns(sheet, count):
    """The last two are alpha and source."""
    sheet.write_text("\n".join(line.rsplit(",", count)[0] for line in sheet.read_text().split()))


def exome(folder, arguments):
    people, out = real_people(data(CHR20)), folder / "calls"

    def rates(alpha, **options):
        """Of the 20 samples that have `alpha`, and of the 20 clean ones. Alpha is estimated."""
        random = np.random.default_rng(arguments.seed)
        cohort = write_linked_cohort(folder, people, random, [alpha] * 20 + [0] * 20, 60)
        without_columns(cohort.sheet, 2)
        cleancall(cohort.sheet, panel=cohort.panel, out=out, threads=arguments.threads, **options)
        return [error_rate(out, cohort.truth, half) for half in (slice(20), slice(20, None))]

    none, alone = rates(0)
    print(f"{len(people.panel)} SNPs. Without contamination: {none:.4%} and {alone:.4%} wrong")
    for alpha in (0.05, 0.1, 0.15, 0.2):
        (ignored, _), (corrected, clean) = rates(alpha, alpha_scale=0), rates(alpha)
        print(
            f"alpha {alpha:.0%}: ignored {ignored:.3%}, corrected {corrected:.3%}, removed"
            f" {(ignored - corrected) / (ignored - none):.1%}; clean samples lose {clean - alone:.4%}"
        )


def refine(folder, arguments):
    start, out = arguments.megabase * 1_000_000, folder / "calls"
    people = real_people(data(CHR20), start, start + 1_000_000)
    print(f"{len(people.panel)} SNPs")

    def run(label, cohort, *options):
        measure(label, command(cohort.sheet, cohort.panel, out, arguments.threads, *options))
        print(f"{'':<52}{error_rate(out, cohort.truth):10.3%} wrong or uncalled", flush=True)

    def drawn(alpha, sources):
        random, qualities = np.random.default_rng(arguments.seed), arguments.qualities
        return write_linked_cohort(
            folder, people, random, [alpha] * 40, 5, sources=sources, qualities=qualities
        )

    def copying(cohort):
        return "--refine", "--genetic-map", data(CHR20_MAP), "--haplotypes", cohort.haplotypes

    cohort = drawn(0.15, "partners")
    if arguments.variations:
        run("15% in pairs, source given", cohort, *copying(cohort))
    without_columns(cohort.sheet, 1)
    run("15% in pairs", cohort, *copying(cohort))
    if arguments.variations:
        run("15% in pairs, --ignore-sources", cohort, *copying(cohort), "--ignore-sources")
        run("15% in pairs, contamination ignored", cohort, *copying(cohort), "--alpha-scale", 0)
        run("15% in pairs, without --haplotypes", cohort, *copying(cohort)[:3])
        run("15% in pairs, unrefined", cohort)
    for label, alpha, sources in (
        ("15% from outsiders", 0.15, "outsiders"),
        ("clean", 0, "partners"),
    ):
        cohort = drawn(alpha, sources)
        run(label, cohort, *copying(cohort))


def write_large_cohort(folder, depth):
    """Each evidence file serves many samples: it is read and called afresh for each."""
    random = np.random.default_rng(1)
    panel = random_panel(random, 100_000, spacing=1000, contigs=4)
    write_vcf(folder / "100000.vcf", panel)
    write_vcf(folder / "25000.vcf", panel[:25_000])
    for number in range(DISTINCT_FILES):
        write_evidence(draw_mixture(random, panel, 0.1, depth), folder / f"{number}.evidence")
    for count in (1000, 500):
        rows = [f"s{at},{at % DISTINCT_FILES}.evidence,0.1" for at in range(count)]
        (folder / f"{count}.csv").write_text("\n".join(["sample,pileup,alpha", *rows]))


def scale(folder, arguments):
    apart(write_large_cohort, folder, arguments.depth)
    for samples, sites in ((1000, 100_000), (500, 100_000), (1000, 25_000)):
        inputs = folder / f"{samples}.csv", folder / f"{sites}.vcf"
        label = f"{samples:,} samples by {sites:,} sites at {arguments.depth}x"
        measure(label, command(*inputs, folder / "calls", arguments.threads))


def main():
    cases = {case.__name__: case for case in (scale, exome, refine)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--depth", type=int, default=30, help="of scale")
    parser.add_argument("--megabase", type=int, choices=(1, 2, 3), default=1, help="of refine")
    parser.add_argument("--qualities", type=int, nargs="+", default=[30], help="of refine's bases")
    parser.add_argument("--variations", action="store_true", help="refine in five more ways")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(cases):
        parser.error(f"no case {', '.join(unknown)}. Choose from: {', '.join(cases)}")
    for name in arguments.cases or cases:
        with TemporaryDirectory(prefix="contamkit-") as folder:
            cases[name](Path(folder), arguments)


if __name__ == "__main__":
    main()
