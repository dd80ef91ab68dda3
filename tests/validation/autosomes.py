"""Bias, RMSE and coverage of every estimator that works on the autosomes."""

from tests.validation.people import chromosome_22, four_continents
from tests.validation.trials import Accuracy, brief, result_of, stored

LINKED_CASES = ((0, 30), (0.03, 30), (0.1, 10))
ESTIMATORS = (
    "verifybamid2, paper",
    "verifybamid2, robust",
    "verifybamid2, CHIPMIX",
    "contest, genotypes",
    "contest, normal",
    "contest, reads alone",
    "mappability screen",
)


def linked_sites(study, random, folder, alpha, depth):
    donors = chromosome_22(study)
    own, *others = donors.pick(random, None, None)
    reads = stored(donors.reads(random, own, others, [alpha], depth), folder / "reads")
    normal = stored(donors.reads(random, own, others, [0], 30), folder / "normal")
    known = "--genotypes", donors.genotypes_file(folder, own)

    def run(tool, *flags):
        panel = donors.folder / "panel.vcf"
        return result_of(tool, folder, "--pileup", reads, "--panel", panel, *flags)

    chip = run("verifybamid2", "--model", "paper", *known)
    others = (
        run("verifybamid2", "--model", "robust"),
        chip,
        run("contest", *known),
        run("contest", "--normal", normal),
        run("contest"),
        run("mappability screen", *known, "--unique", donors.folder / "unique.bed"),
    )
    found = chip["details"]["freemix"], *map(brief, others)
    return {"truth": alpha, **dict(zip(ESTIMATORS, found, strict=True))}


def any_two_people(study, random, folder, alpha, depth):
    donors = four_continents(study)
    own, *others = donors.pick(random, None, None)
    reads = stored(donors.reads(random, own, others, [alpha], depth), folder / "reads")
    result = result_of(
        "verifybamid2",
        folder,
        "--pileup",
        reads,
        "--panel",
        donors.folder / "panel",
        "--model",
        "paper",
    )
    return {"truth": alpha, "verifybamid2, paper with PCs": brief(result)}


def _by_case(found, names):
    return {
        (name, f"{alpha:.0%} at {depth}x"): Accuracy(runs, name)
        for name in names
        for (alpha, depth), runs in found.items()
    }


def linked(study, page):
    chromosome_22(study)
    page.coverage("linked", _by_case(study.repeat(linked_sites, LINKED_CASES, 300), ESTIMATORS))


def ancestries(study, page):
    four_continents(study)
    found = study.repeat(any_two_people, [(0, 4), (0.05, 4), (0.02, 30)], 500)
    page.coverage("ancestries", _by_case(found, ["verifybamid2, paper with PCs"]))


PARTS = (linked, ancestries)
