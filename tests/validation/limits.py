"""Where the methods break, and whether they say so."""

from collections import Counter

import numpy as np

from tests.support.ancient import draw_ancient, x_panel
from tests.support.mixtures import write_vcf
from tests.validation.page import percent
from tests.validation.people import four_continents
from tests.validation.trials import Accuracy, brief, result_of, stored

CASES = (
    ("a parent", 0.1, 30),
    ("a stranger", 0.45, 30),
    ("a stranger", 0.7, 30),
    ("inbred", 0.05, 2),
    ("inbred", 0.05, 30),
)
X_CASES = (("his mother", 0.1, 2), ("a stranger", 0.3, 2), ("a stranger", 0.45, 2))
_INBREEDING = 0.25
_ROUTINE = {"no_genotypes", "no_region_counts", "unknown_sex", "discordance_above_baseline"}


def hard_autosomes(study, random, folder, case, alpha, depth):
    donors = four_continents(study)
    own, other = donors.pick(random, "EUR", "EUR")
    if case == "a parent":
        own = random.binomial(1, own / 2) + random.binomial(1, other / 2)
    if case == "inbred":
        is_one_haplotype = (random.random(len(own)) < _INBREEDING)[np.arange(len(own)) // 50]
        own = np.where(is_one_haplotype, 2 * random.binomial(1, own / 2), own)
    reads = donors.reads(random, own, [other], [alpha], depth)
    inputs = "--pileup", stored(reads, folder / "reads"), "--panel", donors.folder / "panel"
    known = "--genotypes", donors.genotypes_file(folder, own)
    return {
        "truth": alpha,
        "verifybamid2": brief(result_of("verifybamid2", folder, *inputs)),
        "robust": brief(result_of("verifybamid2", folder, *inputs, "--model", "robust")),
        "contest, genotypes": brief(result_of("contest", folder, *inputs, *known)),
        "contest, reads alone": brief(result_of("contest", folder, *inputs)),
    }


def hard_x(_study, random, folder, case, fraction, depth):
    panel = x_panel(random, 15_000)
    own, *foreign = random.random((3, len(panel))) < panel.frequency
    foreign = [own, foreign[0]] if case == "his mother" else foreign[:1]
    reads = stored(draw_ancient(random, panel, own, foreign, fraction, depth), folder / "reads")
    inputs = "--pileup", reads, "--panel", write_vcf(folder / "x.b37.vcf", panel), "--method"
    methods = "two-consensus", "joint"
    found = {method: brief(result_of("xcontam", folder, *inputs, method)) for method in methods}
    return {"truth": fraction, **found}


def _cell(accuracy):
    """The mean estimate, and the warnings of most runs."""
    counts = Counter(accuracy.warnings).items()
    codes = [code for code, count in counts if 2 * count > accuracy.runs and code not in _ROUTINE]
    return " ".join([percent(accuracy.mean, 1), *(f"`{code}`" for code in codes)])


def _table(page, name, found):
    names = list(next(iter(found.values()))[0])[1:]
    rows = [
        [f"{case}, {depth}x", percent(truth, 0), *(_cell(Accuracy(runs, each)) for each in names)]
        for (case, truth, depth), runs in found.items()
    ]
    page.table(name, ["Case", "Truth", *names], rows)


def hard_cases(study, page):
    four_continents(study)
    _table(page, "limits", study.repeat(hard_autosomes, CASES, 5))
    _table(page, "x-limits", study.repeat(hard_x, X_CASES, 5))


PARTS = (hard_cases,)
