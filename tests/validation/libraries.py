"""Wrong qualities, damage and allelic imbalance, with every setting at its default."""

import time

import numpy as np

from tests.support import libraries as drawn
from tests.support.ancient import draw_ancient, x_panel
from tests.support.libraries import Library, diploid, draw_library
from tests.support.mixtures import write_vcf
from tests.validation.kinds import X_DEPTHS, grid, judged, report
from tests.validation.page import percent
from tests.validation.people import four_continents
from tests.validation.trials import result_of, stored

CHEMISTRY = {
    "Wrong qualities": {
        "5 too high": Library(quality_shift=5),
        "15 too high": Library(quality_shift=15),
        "10 too low": Library(quality_shift=-10),
    },
    "Binned or no qualities": {
        "all Q40": Library(flat_quality=40),
        "all Q20": Library(flat_quality=20, error_factor=0.3),
        "all Q20, 4% wrong": Library(flat_quality=20, error_factor=25),
    },
    "FFPE": {f"{rate:.1%}": Library(ffpe=rate) for rate in (0.005, 0.02, 0.06)},
    "Oxidation": {f"{rate:.1%}": Library(oxidation=rate) for rate in (0.005, 0.02, 0.06)},
    "Ancient": {
        "5% at the ends": Library(deamination=0.05),
        "30% at the ends": Library(deamination=0.3),
        "40%, single-stranded": Library(deamination=0.4, single_stranded=True),
    },
}
IMBALANCE = {"Tumour": (0.3, 0.6, 0.9), "Aneuploidy": (1, 3, 8), "RNA": (0.15, 0.4, 0.8)}
"""Purity; trisomies; and the scale of the log ratio of a gene's alleles."""
FEW_SITES = (50, 200, 1000)
X_FAULTS = {"5% at the ends": 0.05, "30% at the ends": 0.3, "40%, single-stranded": 0.4}
_RUNS_A_CELL, _EVERY = 5, 2
_LEAST_AGREEMENT, _MOST_TIME = 0.95, 2


def _estimates(donors, folder, evidence, own, alpha, *flags):
    reads = "--pileup", stored(evidence, folder / "reads"), "--panel", donors.folder / "panel"
    known = "--genotypes", donors.genotypes_file(folder, own)
    return {
        "truth": alpha,
        "verifybamid2": judged(result_of("verifybamid2", folder, *reads, *flags)),
        "contest, genotypes": judged(result_of("contest", folder, *reads, *known, *flags)),
        "contest, reads alone": judged(result_of("contest", folder, *reads, *flags)),
    }


def faulty_library(study, random, folder, strength, alpha, depth):
    donors = four_continents(study, _EVERY)
    own, other = donors.pick(random, None, None)
    library = CHEMISTRY[strength[0]][strength[1]]
    reads = draw_library(random, donors.panel, diploid(own), diploid(other), alpha, depth, library)
    return _estimates(donors, folder, reads, own, alpha)


def imbalanced_person(study, random, folder, strength, alpha, depth):
    donors, (kind, amount, sites) = four_continents(study, _EVERY), strength
    own, other = donors.pick(random, None, None)
    if kind == "RNA":
        people = tuple(drawn.expressed(random, (own, other), amount))
    elif kind == "Tumour":
        people = drawn.tumour(random, own, amount), diploid(other)
    else:
        people = drawn.aneuploid(random, donors.panel, own, amount), diploid(other)
    rows = np.arange(len(own))
    if sites != "all":
        rows = np.sort(random.choice(rows, sites, replace=False))
    people = [(amounts[rows], shares[rows]) for amounts, shares in people]
    reads = draw_library(random, donors.panel[rows], *people, alpha, depth)
    return _estimates(donors, folder, reads, own, alpha)


def ancient_man(_study, random, folder, strength, alpha, depth):
    """Both are men, so the share of X is that of the genome."""
    panel = x_panel(random)
    own, other = random.random((2, len(panel))) < panel.frequency
    damage = {"damage": X_FAULTS[strength], "single_stranded": "single" in strength}
    reads = stored(draw_ancient(random, panel, own, [other], alpha, depth, **damage), folder / "in")
    inputs = "--pileup", reads, "--panel", write_vcf(folder / "x.b37.vcf", panel)
    return {
        "truth": alpha,
        "xcontam": judged(result_of("xcontam", folder, *inputs)),
        "xcontam, joint": judged(result_of("xcontam", folder, *inputs, "--method", "joint")),
    }


def ideal_library(study, random, folder, _strength, alpha, depth):
    donors = four_continents(study)
    people = map(diploid, donors.pick(random, None, None))
    reads = draw_library(random, donors.panel, *people, alpha, depth, Library(is_ideal=True))
    inputs = "--pileup", stored(reads, folder / "reads"), "--panel", donors.folder / "panel"
    seconds, results = {}, {}
    for model in random.permutation(["auto", "paper"]).tolist():
        started = time.process_time()
        results[model] = result_of("verifybamid2", folder, *inputs, "--model", model)
        seconds[model] = time.process_time() - started
    auto, paper = (results[model]["contamination"] for model in ("auto", "paper"))
    assert results["auto"]["details"]["paper"]["contamination"] == paper
    return {"estimate": auto["estimate"] == paper["estimate"], "all": auto == paper, **seconds}


def chemistry(study, page):
    four_continents(study, _EVERY)
    found = {
        kind: study.repeat(faulty_library, grid([(kind, each) for each in faults]), _RUNS_A_CELL)
        for kind, faults in CHEMISTRY.items()
    }
    report(page, "chemistry", found)


def imbalance(study, page):
    four_continents(study, _EVERY)
    cells = {
        kind: grid([(kind, amount, "all") for amount in amounts])
        for kind, amounts in IMBALANCE.items()
    }
    for kind in ("Tumour", "RNA"):
        strengths = [(kind, amount, sites) for amount in IMBALANCE[kind] for sites in FEW_SITES]
        cells[f"{kind}, 50 to 1,000 sites"] = grid(strengths)
    runs = dict.fromkeys(IMBALANCE, _RUNS_A_CELL)
    found = {
        kind: study.repeat(imbalanced_person, of_kind, runs.get(kind, 2))
        for kind, of_kind in cells.items()
    }
    report(page, "imbalance", found)


def ancient_x(study, page):
    found = study.repeat(ancient_man, grid(X_FAULTS, X_DEPTHS), 6)
    report(page, "ancient-x", {"Ancient": found})


def auto_model(study, page):
    four_continents(study)
    found, rows = study.repeat(ideal_library, grid(["ideal"]), 25), []
    depths = sorted({depth for *_, depth in found})
    for label, chosen in [*((f"{each}x", [each]) for each in depths), ("All", depths)]:
        runs = [run for (*_, depth), of_cell in found.items() if depth in chosen for run in of_cell]
        same, whole, auto, paper = (
            np.mean([run[key] for run in runs]) for key in ("estimate", "all", "auto", "paper")
        )
        rows.append([label, len(runs), percent(same, 1), percent(whole, 1), f"{auto / paper:.2f}"])
    page.require(same >= _LEAST_AGREEMENT, f"auto is the paper's estimate in {same:.1%}")
    page.require(auto <= _MOST_TIME * paper, f"auto takes {auto / paper:.1f} times as long")
    header = "Depth", "Runs", "The same estimate", "The same interval too", "Time, over `paper`"
    page.table("auto", header, rows)


PARTS = (auto_model, chemistry, imbalance, ancient_x)
