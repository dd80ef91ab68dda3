"""A mother's DNA in her child's sample, several contaminants, and who is related to whom."""

import csv
import json
from collections import Counter, defaultdict
from itertools import chain, combinations

import numpy as np

from contamkit.panels import load_panel
from contamkit_cohort import Settings, make_plan
from tests.support import trio
from tests.validation.page import percent
from tests.validation.people import chromosome_22, data, four_continents
from tests.validation.trials import Accuracy, brief, contamkit, result_of, stored

LINKED, GENOME = "chromosome 22", "genome"
WITH_MOTHER = (0.005, 0.02, 0.05, 0.2, 0.5, 0.65, 0.8, 0.95)
TRIO_ALPHAS = (0.02, 0.05, 0.1, 0.2)
CONTINENTS = ("EUR", "AFR", "EAS", "AMR")
_STRANGERS_SHARE = 0.05
_KIN = ("the mother", "a sibling")
_FIRST_DEGREE = ("parent_child", "sibling", "first_degree")


def _donors(study, sites):
    if sites == LINKED:
        donors = chromosome_22(study, 10_000)
        return donors, donors.folder / "panel.vcf"
    return four_continents(study), four_continents(study).folder / "panel"


def _reads(donors, random, own, others, alphas, depth):
    dosages = [each.sum(axis=0) for each in others]
    return donors.reads(random, own.sum(axis=0), dosages, alphas, depth)


def run_family(folder, panel, reads, mothers):
    """The commands of `contamkit run`, in this process. Returns the summary and the pairs."""
    rows = (f"{name},{name}.evidence,{mothers.get(name, '')}" for name in reads)
    (sheet := folder / "sheet.csv").write_text("\n".join(["sample,pileup,mother", *rows]))
    for name, evidence in reads.items():
        file = stored(evidence.named(name), folder / f"{name}.evidence")
        contamkit("verifybamid2", "--pileup", file, "--panel", panel, "--out", folder / name)
    plan = make_plan(sheet, Settings(str(panel), tools="verifybamid2"))
    (folder / "plan.json").write_text(plan.to_json())
    contamkit("sources", folder, "--panel", panel, "--threads", 1, "--out", folder / "cohort")
    contamkit("report", folder, "--outdir", folder / "report")

    def table(path):
        return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))

    summary = {row["sample"]: row for row in table(folder / "report/summary.tsv")}
    return summary, table(folder / "cohort.pairs.tsv")


def _shown(row):
    fields = {"estimate": "contamination", "ci_low": "ci_low", "ci_high": "ci_high"}
    found = {key: float(row[column]) for key, column in fields.items() if row[column] != "NA"}
    return {**found, "source": row["source"], "verdict": row["verdict"], "flags": row["flags"]}


def children_and_mothers(study, random, folder, sites, depth):
    """A child at each fraction, with its own mother; and one whose contaminant is a stranger."""
    (donors, panel), reads, mothers = _donors(study, sites), {}, {}
    cases = [*WITH_MOTHER, "stranger"]
    people = iter(donors.founders(random, *[None] * (2 * len(cases) + 1)))
    for case in cases:
        mother = next(people)
        child = donors.child(random, mother, next(people))
        other, alpha = (next(people), _STRANGERS_SHARE) if case == "stranger" else (mother, case)
        reads[f"child{case}"] = _reads(donors, random, child, [other], [alpha], depth)
        reads[f"mother{case}"] = _reads(donors, random, mother, [mother], [0], depth)
        mothers[f"child{case}"] = f"mother{case}"
    summary, _ = run_family(folder, panel, reads, mothers)
    return {str(case): _shown(summary[f"child{case}"]) for case in cases}


def with_the_mother(study, page):
    rows = []
    for (sites, depth), count in {(LINKED, 30): 50, (GENOME, 5): 20}.items():
        _donors(study, sites)
        (found,) = study.repeat(children_and_mothers, [(sites, depth)], count).values()
        label, of_mothers = f"{sites}, {depth}x", []
        for case in (*WITH_MOTHER, "stranger"):
            truth = _STRANGERS_SHARE if case == "stranger" else case
            runs = [{"truth": truth, "shown": each[str(case)]} for each in found]
            name = f"{percent(truth, 1)}{', a stranger' * (case == 'stranger')}"
            named = np.mean([each["shown"]["source"] == f"mother{case}" for each in runs])
            rows.append([label, name, *_accuracy_cells(runs), percent(named, 0)])
            flags = {flag for each in runs for flag in each["shown"]["flags"].split(",")}
            page.require("pedigree_mismatch" not in flags, f"{label}, {name}: false mismatches")
            if case == "stranger":
                page.require(not named, f"{label}: a mother named for a stranger")
                continue
            of_mothers += runs
            if depth == 30:
                page.require(Accuracy(runs, "shown").rmse < 0.004, f"the mother at {name}: RMSE")
                page.require(case < 0.02 or named == 1, f"the mother at {name}: named")
        rows.append([label, "All of the mother's", *_accuracy_cells(of_mothers), ""])
        page.require(Accuracy(of_mothers, "shown").coverage >= 0.92, f"{label}: coverage")
    header = ["Sites", "Truth", "Runs", "Bias", "RMSE", "Coverage", "Mother named"]
    page.table("with-mother", header, rows)


def _accuracy_cells(runs):
    found = Accuracy(runs, "shown")
    return len(runs), percent(found.bias, sign="+"), percent(found.rmse), percent(found.coverage, 1)


def one_sample(study, random, folder, sites, who, alpha, depth):
    donors, panel = _donors(study, sites)
    continent = None if sites == LINKED else random.choice(CONTINENTS)
    mother, father, *strangers = donors.founders(random, *[continent] * 7)
    others = {
        "the mother": [mother],
        "a sibling": [donors.child(random, mother, father)],
        "a stranger": strangers[:1],
        "five strangers": strangers,
    }[who]
    shares = [alpha / len(others)] * len(others)
    reads = _reads(donors, random, donors.child(random, mother, father), others, shares, depth)
    given = "verifybamid2", folder, "--pileup", stored(reads, folder / "reads"), "--panel", panel
    result = result_of(*given)
    details = result["details"]
    untested = result_of(*given, "--relationship", "unrelated") if who == "a stranger" else result
    return {
        "truth": alpha,
        "auto": brief(result),
        "untested": brief(untested),
        "paper": details["paper"]["contamination"],
        "as kin": details["if_relative"] or result["contamination"],
        "kind": details["contaminant_model"]["kind"],
    }


def from_the_reads_alone(study, page):
    both = LINKED, GENOME
    cells = {
        **{(LINKED, "the mother", alpha, 30): 40 for alpha in (0.04, 0.1, 0.2, 0.4, 0.5)},
        (GENOME, "the mother", 0.1, 30): 40,
        (GENOME, "a sibling", 0.2, 30): 40,
        (GENOME, "the mother", 0.1, 4): 40,
        **{(sites, "a stranger", alpha, 30): 75 for sites in both for alpha in (0.03, 0.15)},
        **{(sites, "five strangers", 0.1, 100): 40 for sites in both},
    }
    rows, by_case = [], defaultdict(list)
    for cell, count in cells.items():
        sites, who, alpha, depth = cell
        _donors(study, sites)
        (runs,) = study.repeat(one_sample, [cell], count).values()
        by_case[who] += runs
        label, is_kin = f"{who}, {alpha:.0%}, {depth}x, {sites}", who in _KIN
        auto, paper = Accuracy(runs, "auto"), Accuracy(runs, "paper")
        told = Counter(each["kind"] for each in runs)
        near = np.mean(np.abs(auto.estimate - alpha) < alpha / 10)
        held = Accuracy(runs, "as kin" if is_kin else "auto").coverage
        shares = map(percent, (paper.mean, auto.mean, near, held), (1, 1, 0, 0))
        rows.append([label, len(runs), told["relative"], told["several"], *shares])
        if is_kin and alpha >= 0.1 and depth >= 30:
            page.require(near >= 0.92, f"{label}: within a tenth")
    for who, runs in by_case.items():
        held = Accuracy(runs, "as kin" if who in _KIN else "auto").coverage
        page.require(held >= 0.92, f"{who}: coverage")
    strangers = by_case["a stranger"]
    as_kin = np.mean([each["kind"] == "relative" for each in strangers])
    wider = Accuracy(strangers, "auto").width / Accuracy(strangers, "untested").width
    page.require(as_kin <= 0.01, "strangers called relatives")
    page.require(wider <= 1.005, "strangers' intervals are wider for the test")
    header = ["Case", "Runs", "Called a relative", "Called several", "The paper's mean", "Mean"]
    page.table("reads-alone", [*header, "Within a tenth", "Coverage"], rows)
    header = ["Single strangers", "Called a relative", "Width, over `--relationship unrelated`"]
    page.table("strangers", header, [[len(strangers), percent(as_kin, 1), f"{wider:.3f}"]])


def real_trio(_study, random, folder, alpha):
    panel = data(trio.EXOME_PANEL)
    sites, depths = trio.trio_depths(data(trio.TRIO), load_panel(panel))
    foreign, own = trio.halves(random, depths[trio.MOTHER])
    son = trio.mixed(random, depths[trio.SON], foreign, alpha)
    reads = {
        name: trio.as_evidence(name, sites, each) for name, each in (("son", son), ("mother", own))
    }
    summary, _ = run_family(folder, panel, reads, {"son": "mother"})
    alone = json.loads((folder / "son.verifybamid2.json").read_text())
    told = "--pileup", folder / "son.evidence", "--panel", panel, "--relationship", "mother"
    return {
        "truth": alpha,
        "With her reads": _shown(summary["son"]),
        "`--relationship mother`": brief(result_of("verifybamid2", folder, *told)),
        "From his reads alone": brief(alone),
        "The paper's": alone["details"]["paper"]["contamination"],
    }


def the_real_trio(study, page):
    data(trio.TRIO)
    found, rows = study.repeat(real_trio, [(alpha,) for alpha in (0, *TRIO_ALPHAS)], 10), []
    for (alpha,), runs in found.items():
        names = list(runs[0])[1:]
        accuracies = [Accuracy(runs, name) for name in names]
        cells = (
            f"{percent(at.estimate.min(), 1)} to {percent(at.estimate.max(), 1)}"
            for at in accuracies
        )
        rows.append([percent(alpha, 0), *cells])
        page.require(
            np.abs(accuracies[0].estimate - alpha).max() < 0.01, f"the trio at {alpha:.0%}"
        )
    page.table("trio", ["Truth", *names], rows)


def shallow_families(study, random, folder, panel):
    """On each continent a mother, her two children, one of them twice, and a stranger."""
    donors, people = four_continents(study), {}
    outsiders = iter(donors.founders(random, *[None] * 5 * len(CONTINENTS)))
    for continent in CONTINENTS:
        mother, father, stranger = donors.founders(random, *[continent] * 3)
        first, second = (donors.child(random, mother, father) for _ in range(2))
        family = {
            "mother": mother,
            "first": first,
            "again": first,
            "second": second,
            "other": stranger,
        }
        people |= {f"{continent}-{role}": each for role, each in family.items()}
    reads = {
        name: _reads(donors, random, own, [next(outsiders)], [0.15], 2)
        for name, own in people.items()
    }
    _, pairs = run_family(folder, donors.folder / panel, reads, {})
    found = {frozenset([at["sample_a"], at["sample_b"]]): at for at in pairs}
    unlisted = {"relationship": "unrelated", "kinship": None}
    return [
        [_kind_of_pair(*pair), *map(found.get(frozenset(pair), unlisted).get, unlisted)]
        for pair in combinations(people, 2)
    ]


def _kind_of_pair(one, other):
    (continent, role), (other_continent, other_role) = one.split("-"), other.split("-")
    if continent != other_continent:
        return "Strangers of two continents"
    roles = {role, other_role}
    if "other" in roles:
        return "Strangers of one continent"
    return (
        "Parent and child"
        if "mother" in roles
        else "Siblings"
        if "second" in roles
        else "One person"
    )


def kinship(study, page):
    four_continents(study)
    right = {
        "One person": ("same_person",),
        "Parent and child": _FIRST_DEGREE,
        "Siblings": _FIRST_DEGREE,
    }
    panels, rows = {"panel": "With PCs", "pooled.vcf": "Pooled frequencies"}, []
    for (panel,), runs in study.repeat(shallow_families, [(name,) for name in panels], 25).items():
        pairs = [*chain(*runs)]
        for kind in (*right, "Strangers of one continent", "Strangers of two continents"):
            own = [(called, value) for truth, called, value in pairs if truth == kind]
            share = np.mean([called in right.get(kind, ("unrelated",)) for called, _ in own])
            values = [
                float(value) for _, value in own if value not in (None, "NA") and kind in right
            ]
            spread = f"{np.mean(values):.3f} ± {np.std(values):.3f}" if values else ""
            rows.append([panels[panel], kind, len(own), percent(share, 1), spread])
            page.require(share >= 0.99 or panel != "panel", f"kinship: {kind}")
    page.table("kinship", ["Panel", "Pair", "Pairs", "Told rightly", "Kinship"], rows)


PARTS = (with_the_mother, from_the_reads_alone, the_real_trio, kinship)
