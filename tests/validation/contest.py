"""Cibulskis et al. (2011), Figure 1 B to D; intervals by depth; and tumours."""

from dataclasses import replace
from itertools import chain, product

import numpy as np

from tests.support.mixtures import random_panel, write_vcf
from tests.support.tumours import draw_person, draw_reads, draw_tumour, healthy
from tests.validation.page import draw_estimates, draw_truth, percent
from tests.validation.people import four_continents
from tests.validation.trials import Accuracy, brief, result_of, stored

FRACTIONS = (0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
LOW_DEPTHS = (0.5, 1, 2, 5, 10, 30)
DEPTHS = (5, 30, 100, 300, 1000)
PURITIES = (0.2, 0.5, 0.7, 0.9)
FEW_SITES = 1250


def _with_genotypes(random, folder, panel, own, others, alpha, depth):
    people = [healthy(each) for each in others]
    reads = draw_reads(
        random, panel, healthy(own), depth, [alpha / len(people)] * len(people), people
    )
    known = write_vcf(folder / "known.vcf", panel, {"drawn": own})
    arguments = "--pileup", stored(reads, folder / "reads"), "--panel", known, "--genotypes", known
    result = result_of("contest", folder, *arguments)
    paper = result["details"]["paper"]["contamination"]
    return {"truth": alpha, "headline": brief(result), "paper": paper}


def europeans(study, random, folder, alpha, contaminants, depth):
    donors = four_continents(study)
    own, *others = donors.pick(random, *["EUR"] * (1 + contaminants))
    panel = replace(donors.panel, frequency=donors.frequencies["EUR"])
    return _with_genotypes(random, folder, panel, own, others, alpha, depth)


def figure_1(study, page):
    four_continents(study)
    sections = {
        "B. One contaminant, 30x": [(alpha, 1, 30) for alpha in FRACTIONS],
        "C. Four contaminants, 30x": [(alpha, 4, 30) for alpha in FRACTIONS],
        "D. One contaminant at 5%": [(0.05, 1, depth) for depth in LOW_DEPTHS],
    }
    found = study.repeat(europeans, sorted({*chain(*sections.values())}), 5)
    rows = []
    with page.plot("contest", 1, 3) as axes:
        for axis, (title, cells) in zip(axes, sections.items(), strict=True):
            by_depth, errors = axis is axes[2], []
            for name, label in (("paper", "details.paper"), ("headline", "contamination")):
                accuracies = [Accuracy(found[cell], name) for cell in cells]
                draw_estimates(axis, LOW_DEPTHS if by_depth else FRACTIONS, accuracies, label)
                errors.append(max(abs(each.bias) for each in accuracies))
            draw_truth(axis, 0.05 if by_depth else None)
            axis.set(title=title, ylabel="Estimate", xlabel="Depth" if by_depth else "Truth")
            rows.append([title, *map(percent, errors)])
        axes[2].set(xscale="log")
        axes[0].legend()
    clean = (percent(Accuracy(found[0, 1, 30], name).mean) for name in ("paper", "headline"))
    header = ["Largest error of a point", "`details.paper`", "`contamination`"]
    page.table("contest-figure-1", header, [*rows, ["A clean sample (the paper: 0.08%)", *clean]])


def deep_sites(_study, random, folder, contaminants, depth):
    panel = random_panel(random, FEW_SITES)
    own, *others = (draw_person(random, panel).germline for _ in range(1 + contaminants))
    return _with_genotypes(random, folder, panel, own, others, 0.05, depth)


def intervals_by_depth(study, page):
    found, rows = study.repeat(deep_sites, list(product((1, 5), DEPTHS)), 400), []
    for count in (1, 5):
        runs = {f"contest, {count} at {depth}x": found[count, depth] for depth in DEPTHS}
        ours = (page.held(Accuracy(each, "headline"), label) for label, each in runs.items())
        theirs = (percent(Accuracy(each, "paper").coverage, 1) for each in runs.values())
        rows += [["`contamination`", count, *ours], ["`details.paper`", count, *theirs]]
    page.table("contest-depth", ["Interval", "Contaminants", *(f"{n}x" for n in DEPTHS)], rows)


def tumour(_study, random, folder, purity, alpha, depth):
    panel = random_panel(random, 10_000)
    person = draw_person(random, panel)
    reads = draw_reads(random, panel, draw_tumour(random, person, purity), depth, [alpha])
    normal = "--normal", stored(draw_reads(random, panel, person, 30), folder / "normal")
    sites = "--panel", write_vcf(folder / "panel.vcf", panel)
    arguments = "contest", folder, "--pileup", stored(reads, folder / "reads"), *sites
    return {
        "truth": alpha,
        "normal": brief(result_of(*arguments, *normal)),
        "alone": brief(result_of(*arguments)),
    }


def tumours(study, page):
    found = study.repeat(tumour, list(product(PURITIES, (0, 0.01, 0.05, 0.1), (30, 100))), 2)
    rows = []
    for name, label, target in (("normal", "With a normal", 0.005), ("alone", "Without", 0.01)):
        rows.append([label])
        for purity in PURITIES:
            runs = Accuracy([*chain(*(found[cell] for cell in found if cell[0] == purity))], name)
            worst = np.abs(runs.estimate - runs.truth).max()
            page.require(worst < target and runs.count == runs.runs, f"tumours: {name}, {purity}")
            rows[-1].append(f"{percent(runs.rmse)}; {percent(worst)}")
    page.table("tumours", ["RMSE; largest error", *(f"Purity {each}" for each in PURITIES)], rows)


PARTS = (figure_1, intervals_by_depth, tumours)
