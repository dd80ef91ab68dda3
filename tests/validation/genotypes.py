"""Genotypes that are empty, filtered, uncertain, overconfident, flipped, or in a gVCF."""

import math
from functools import cache, partial
from itertools import product

from contamkit.panels import load_panel
from tests.support import faulty_calls as faulty
from tests.validation.kinds import ALPHAS, DEPTHS, grid, judged, report
from tests.validation.people import Donors, four_continents
from tests.validation.trials import result_of, stored

TOOLS = ("contest", "verifybamid2")
LEAST_RUNS = 200


def _at_shares(fault, *shares):
    return {f"{share:.0%}": partial(fault, share=share) for share in shares}


KINDS = {
    "No-calls": _at_shares(faulty.no_calls, 0.05, 0.3, 0.7),
    "Failed filters": _at_shares(faulty.failed_filters, 0.02, 0.1, 0.4),
    "Low-quality calls": {
        **{f"{depth}x": partial(faulty.sequenced, depth=depth) for depth in (2, 5, 10)},
        "5x, GQ alone": partial(faulty.sequenced, depth=5, keys="GT:GQ"),
        "5x, DP alone": partial(faulty.sequenced, depth=5, keys="GT:DP"),
        "imputed": partial(faulty.imputed, depth=4),
    },
    "Overconfident calls": {
        "4x, GQ tripled": partial(faulty.sequenced, depth=4, keys="GT:GQ:PL", boast=3),
        "4x, GT alone": partial(faulty.sequenced, depth=4, keys="GT"),
        "10x, GT alone": partial(faulty.sequenced, depth=10, keys="GT"),
        "6x, allele dropout": partial(faulty.sequenced, depth=6, dropout=0.2),
        "3% at random": partial(faulty.random_errors, share=0.03),
    },
    "Strand flips": _at_shares(faulty.strand_flips, 0.02, 0.2, 1),
    "gVCF": {
        "GATK 30x": partial(faulty.gvcf, style="GATK", depth=30),
        "GATK 5x": partial(faulty.gvcf, style="GATK", depth=5),
        "bcftools 8x": partial(faulty.gvcf, style="bcftools", depth=8),
        "GATK 30x, swapped": partial(faulty.gvcf, style="GATK", depth=30, swapped=0.4),
        "DeepVariant 15x, swapped": partial(
            faulty.gvcf, style="DeepVariant", depth=15, swapped=0.4
        ),
    },
}


@cache
def _donors(study):
    """Every fourth site of the four continents' panel, which keeps the time down."""
    donors, folder = four_continents(study), study.folder / "genotypes"
    folder.mkdir(exist_ok=True)
    for suffix, step in {"UD": 4, "mu": 4, "bed": 4, "V": 1, "pop": 1}.items():
        lines = (donors.folder / f"panel.{suffix}").read_text().splitlines(keepends=True)
        (folder / f"panel.{suffix}").write_text("".join(lines[::step]))
    rows = donors.panel.sites.find(load_panel(folder / "panel").sites)
    return Donors(donors.panel[rows], donors.dosages[:, rows], donors.labels, folder)


def _two_people(random, donors):
    return donors.pick(random, *[random.choice(["EUR", "EAS", "AFR"])] * 2)


def _results(random, folder, donors, own, reads, fault):
    calls = fault(random, donors.panel, own).write(folder / "calls.vcf")
    inputs = "--pileup", stored(reads, folder / "reads"), "--panel", donors.folder / "panel"
    return {tool: judged(result_of(tool, folder, *inputs, "--genotypes", calls)) for tool in TOOLS}


def faulty_genotypes(study, random, folder, kind, strength, alpha, depth):
    donors = _donors(study)
    own, other = _two_people(random, donors)
    reads = donors.reads(random, own, [other], [alpha], depth)
    return {"truth": alpha, **_results(random, folder, donors, own, reads, KINDS[kind][strength])}


def _swaps(runs, tool):
    return sum("sample_swap" in run[tool]["warnings"] for run in runs)


def faults(study, page):
    _donors(study)
    kinds = {}
    for kind, strengths in KINDS.items():
        runs = math.ceil(LEAST_RUNS / (len(strengths) * len(ALPHAS) * len(DEPTHS)))
        found = study.repeat(faulty_genotypes, [(kind, *cell) for cell in grid(strengths)], runs)
        kinds[kind] = {cell[1:]: outcomes for cell, outcomes in found.items()}
        for tool in TOOLS:
            count = sum(_swaps(outcomes, tool) for outcomes in found.values())
            page.require(not count, f"{kind}, {tool}: {count} false swaps")
    report(page, "genotypes", kinds)


def swapped_reads(study, random, folder, kind, strength, whose, depth):
    donors = _donors(study)
    own, other = _two_people(random, donors)
    if whose == "a parent":
        other = random.binomial(1, own / 2) + random.binomial(1, other / 2)
    reads = donors.reads(random, other, [own], [0], depth)
    return _results(random, folder, donors, own, reads, KINDS[kind][strength])


def swaps(study, page):
    """What excuses a wrong genotype must not excuse the wrong person."""
    _donors(study)
    cells = [(kind, strength) for kind, strengths in KINDS.items() for strength in strengths]
    cells = [
        (*cell, *rest) for cell in cells for rest in product(("a stranger", "a parent"), (2, 30))
    ]
    found, rows = study.repeat(swapped_reads, cells, 1), []
    for whose, tool in product(("a stranger", "a parent"), TOOLS):
        runs = [run for cell in cells if cell[2] == whose for run in found[cell]]
        missed = [run for run in runs if not _swaps([run], tool)]
        condemned = sum(run[tool]["verdict"] == "contaminated" for run in missed)
        rows.append(
            [whose, tool, len(runs), _swaps(runs, tool), condemned, len(missed) - condemned]
        )
        page.require(condemned == len(missed), f"{tool} overlooks the reads of {whose}")
        page.require(whose == "a parent" or not missed, f"{tool} misses a swap with {whose}")
    header = ["The reads of", "Estimator", "Runs", "A swap", "Contaminated", "Neither"]
    page.table("genotype-swaps", header, rows)


PARTS = (faults, swaps)
