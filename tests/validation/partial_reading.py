"""--precision at closely linked sites, and the check of a panel's REF in a CRAM without --fasta."""

from dataclasses import replace
from itertools import product

import numpy as np

from contamkit.errors import InputError
from contamkit.genome.sites import Sites
from contamkit.reads import Reads
from contamkit_verifybamid2.api import verifybamid2
from tests.support.crams import as_cram, swapped
from tests.support.mixtures import write_vcf
from tests.support.molecules import Library, on_toy_genome, write_genome, write_library
from tests.validation.page import percent
from tests.validation.people import chromosome_22, four_continents
from tests.validation.trials import Accuracy, brief, result_of

LINKED_SITES, DEPTH = 8000, 30
CASES = ((0, 0.005), (0.01, 0.003), (0.03, 0.008), (0.1, 0.02))
"""The fraction, and the precision."""
SWAPS = ("none", "1%", "5%", "40%", "the minor allele", "half of A/T and C/G")
_SINGLE_READS = Library(layout="single")


def stopped_early(study, random, folder, alpha, precision):
    donors = chromosome_22(study, LINKED_SITES)
    own, other = donors.pick(random, None, None)
    # The library's writer gives a read its allele at only one site.
    apart = np.diff(donors.panel.sites.position, prepend=0, append=10**9) > 60
    kept = apart[:-1] & apart[1:]
    panel, share = on_toy_genome(donors.panel[kept]), ((1 - alpha) * own + alpha * other)[kept] / 2
    write_library(folder / "drawn.bam", random, panel, share, DEPTH, _SINGLE_READS)
    vcf = write_vcf(folder / "panel.vcf", panel, {"drawn": own[kept]})
    reads = "--bam", folder / "drawn.bam", "--panel", vcf, "--precision", precision

    def run(tool, *arguments):
        result = result_of(tool, folder, *arguments)
        reading = result["details"]["reading"]
        return {**brief(result), "read": reading["sites_read"] / reading["sites"]}

    result_of("pileup", folder, *reads)
    return {
        "truth": alpha,
        "verifybamid2": run("verifybamid2", *reads),
        "contest, genotypes": run("contest", *reads, "--genotypes", vcf),
        "pileup, verifybamid2": run(
            "verifybamid2", "--pileup", folder / "out.evidence", "--panel", vcf
        ),
    }


def precision(study, page):
    chromosome_22(study, LINKED_SITES)
    rows = []
    for (alpha, wanted), runs in study.repeat(stopped_early, CASES, 200).items():
        for name in (key for key in runs[0] if key != "truth"):
            found, case = Accuracy(runs, name), f"{alpha:.0%} ± {wanted:.1%}"
            reach = np.maximum(found.estimate - found.low, found.high - found.estimate)
            rows.append(
                [
                    *(name, case, found.count),
                    percent(np.mean([run[name]["read"] for run in runs]), 0),
                    percent(np.mean(reach <= wanted), 0),
                    percent(found.bias, sign="+"),
                    page.held(found, f"--precision, {name}, {case}"),
                ]
            )
    header = "Estimator", "Case", "Runs", "Sites read", "Within it", "Bias", "Coverage"
    page.table("precision", header, sorted(rows, key=lambda row: row[0]))


def panel_ref(study, random, folder, frequencies, sites, depth):
    """For each kind of swap, the estimate, or None if the panel is refused."""
    donors = four_continents(study)
    own, other = donors.pick(random, None, None)
    rows = np.sort(random.choice(len(own), sites, replace=False))
    panel = replace(
        donors.panel[rows],
        sites=Sites.on("1", 500 * np.arange(1, sites + 1)),
        frequency=donors.frequencies[frequencies][rows],
    )
    # The source has the minor allele as ALT. A reference is one person's haplotype.
    is_reference = random.random(sites) < donors.frequencies["pooled"][rows]
    share = (0.97 * own + 0.03 * other)[rows] / 2
    panel, share = on_toy_genome(swapped(panel, is_reference)), np.abs(is_reference - share)
    write_library(folder / "drawn.bam", random, panel, share, depth, _SINGLE_READS)
    cram = as_cram(folder / "drawn.bam", write_genome(folder / "genome.fa", panel))
    lots = random.random(sites)
    chosen = (
        *(lots < each for each in (0, 0.01, 0.05, 0.4)),
        panel.frequency > 0.5,
        (panel.ref ^ panel.alt == 3) & (lots < 0.5),
    )

    def estimate(given):
        try:
            found = verifybamid2(Reads(cram), given, model="paper", threads=1).contamination
        except InputError:
            return None
        return [found.ci_low, found.estimate, found.ci_high] if found else [0, 0, 1]

    return [estimate(swapped(panel, each)) for each in chosen]


def swapped_panels(study, page):
    four_continents(study)
    cells = list(product(("pooled", "EUR"), (1000, 10_000), (1, 15)))
    rows = []
    for (name, sites, depth), runs in study.repeat(panel_ref, cells, 25).items():
        refused = [column.count(None) for column in zip(*runs, strict=True)]
        shifts = [
            abs(other[1] - right[1]) / (right[2] - right[0])
            for right, *others in runs
            for other in others
            if right and other
        ]
        rows.append([name, f"{sites:,}", f"{depth}x", *refused, percent(max(shifts, default=0), 0)])
        page.require(refused[3] == len(runs), f"a panel with 40% swapped passes at {depth}x")
    page.table("panel-ref", ("Frequencies", "Sites", "Depth", *SWAPS, "Largest shift"), rows)


PARTS = (precision, swapped_panels)
