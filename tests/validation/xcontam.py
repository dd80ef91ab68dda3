"""Moreno-Mayar et al. (2020), Figures 1, 3, 5, 7 and 8, for all four estimators."""

from functools import cache
from itertools import chain

import numpy as np

from contamkit.panels import load_panel
from contamkit_xcontam.estimator import Estimator
from contamkit_xcontam.selection import Windows, select_snps
from tests.support.ancient import draw_ancient
from tests.support.haplotypes import HAPLOID_X_SPAN
from tests.support.mixtures import write_vcf
from tests.validation.page import draw_estimates, draw_truth
from tests.validation.people import chromosome_x, data
from tests.validation.trials import Accuracy, brief, result_of, stored
from tests.xcontam.linked import draw_estimator, draw_linked

METHODS = ("one-consensus", "two-consensus", "joint", "haplotype")
POPULATIONS = ("CEU", "TSI", "GIH", "CHB", "YRI")
# A cell is: fraction, depth, panel, error rate, and the damage of the man and of the contaminant.
USUAL = {"fraction": 0.1, "depth": 1, "panel": "GBR", "error": 0.002, "damage": (0.3, 0)}
FIGURES = {
    "1. Fraction": ("fraction", (0.01, 0.05, 0.1, 0.2, 0.3)),
    "3. Depth": ("depth", (0.02, 0.05, 0.1, 0.2, 0.5, 1)),
    "5. Panel": ("panel", POPULATIONS),
    "7. Error rate": ("error", (0.002, 0.01, 0.02, 0.05, 0.1)),
    "8. Damage: his, the contaminant's": ("damage", ((0, 0), (0.3, 0), (0.3, 0.3))),
}
# Its figures are plots, so these are its findings for two-consensus in words.
IN_THE_PAPER = {
    "fraction": "A little high under 10%, low above; one-consensus more so",
    "depth": "Usable from 0.2x",
    "panel": "Lower, the further the panel is from the contaminant",
    "error": "High from 5% error",
    "damage": "Little effect",
}


def _hapmap_file(population):
    return data(f"panels/hapmap-x/HapMap{population}.gz")


@cache
def _hapmap(population):
    return load_panel(_hapmap_file(population))


def britons(_study, random, folder, fraction, depth, panel, error, damage):
    """Real haplotypes. The other 24 people give the frequencies, and are copied from."""
    faults = {"error": error, "damage": damage[0], "contaminant_damage": damage[1]}
    evidence, _, rest = draw_linked(random, chromosome_x(), fraction, depth, **faults)
    sites = write_vcf(folder / "panel.vcf", rest.panel) if panel == "GBR" else _hapmap_file(panel)
    arguments = "--pileup", stored(evidence, folder / "reads"), "--panel", sites
    found = {"truth": fraction}
    for method in METHODS:
        if method == "haplotype":
            arguments += "--haplotypes", rest.write_vcf(folder / "haplotypes.vcf")
        found[method] = brief(result_of("xcontam", folder, *arguments, "--method", method))
    return found


def _estimates(estimator, methods):
    """Without the command, which would read the panel and fit the damage again for each method."""
    found = {method: estimator.estimate(method).contamination for method in methods}
    return {method: each.model_dump() if each else {} for method, each in found.items()}


def _cell(**changes):
    return tuple((USUAL | changes).values())


def _ratios(accuracies):
    """The lowest and the highest of the mean estimates, over the truth."""
    ratios = [each.mean / each.truth.mean() for each in accuracies if each.count]
    return f"{min(ratios):.2f} to {max(ratios):.2f}"


def figures(study, page):
    cells = {
        title: [_cell(**{name: value}) for value in values]
        for title, (name, values) in FIGURES.items()
    }
    chromosome_x()
    found = study.repeat(britons, list(dict.fromkeys(chain(*cells.values()))), 3)
    rows = []
    with page.plot("xcontam", 2, 3) as axes:
        for axis, (title, (name, values)) in zip(axes, FIGURES.items(), strict=False):
            places = np.arange(len(values))
            table = [[Accuracy(found[cell], each) for cell in cells[title]] for each in METHODS]
            for number, (method, row) in enumerate(zip(METHODS, table, strict=True)):
                draw_estimates(axis, places + (number - 1.5) / 10, row, method)
            labels = [str(value).strip("()") for value in values]
            if name == "fraction":
                axis.hlines(values, places - 0.4, places + 0.4, "grey", "--", linewidth=0.8)
            else:
                draw_truth(axis, USUAL["fraction"])
            axis.set(title=f"Figure {title}", ylabel="Estimate", xticks=places, xticklabels=labels)
            rows.append([title, IN_THE_PAPER[name], *map(_ratios, table)])
        axes[-1].legend(*axes[0].get_legend_handles_labels(), loc="center")
        axes[-1].set_axis_off()
    page.table("x-figures", ["Figure", "In the paper", *METHODS], rows)


def linked_britons(_study, random, _folder, fraction, depth):
    estimator = draw_estimator(random, chromosome_x(), fraction, depth)
    return {"truth": fraction, **_estimates(estimator, METHODS if depth > 0.2 else METHODS[3:])}


def linked_x(study, page):
    chromosome_x()
    cells = [(0, 0.7), (0.05, 0.7), (0.1, 0.7), (0.1, 0.1), (0.1, 0.02)]
    found = study.repeat(linked_britons, cells, 200)
    accuracies = {
        (method, f"{fraction:.0%} at {depth}x"): Accuracy(runs, method)
        for method in METHODS
        for (fraction, depth), runs in found.items()
        if method in runs[0]
    }
    page.coverage("x-linked", accuracies)


def far_from_the_panel(_study, random, _folder, fraction, depth, haplotypes):
    """A Yoruba man with European contaminants, drawn from HapMap's frequencies."""
    snps, yoruba = select_snps(_hapmap("CEU"), HAPLOID_X_SPAN, 0.05, True), _hapmap("YRI")
    rows = yoruba.sites.find(snps.sites)
    snps, yoruba = snps[rows >= 0], yoruba[rows[rows >= 0]]
    own_frequency = np.where(yoruba.alt == snps.alt, yoruba.frequency, 1 - yoruba.frequency)
    own = random.random(len(snps)) < own_frequency
    foreign = random.random((haplotypes, len(snps))) < snps.frequency
    evidence = draw_ancient(random, snps, own, foreign, fraction, depth)
    estimator = Estimator(Windows.around(snps, _hapmap("CEU"), evidence))
    return {"truth": fraction, **_estimates(estimator, METHODS[1:3])}


def low_depth(study, page):
    found = study.repeat(far_from_the_panel, [(0.1, 0.2, 1), (0.1, 0.5, 8)], 200)
    accuracies = {}
    for (fraction, depth, haplotypes), runs in found.items():
        case = f"{fraction:.0%} at {depth}x, from {haplotypes}"
        paper, joint = (Accuracy(runs, method) for method in METHODS[1:3])
        accuracies |= {("two-consensus", case): paper, ("joint", case): joint}
        page.require(joint.rmse <= 0.6 * paper.rmse, f"joint's RMSE, {case}")
    page.coverage("x-low-depth", accuracies)


PARTS = (figures, linked_x, low_depth)
