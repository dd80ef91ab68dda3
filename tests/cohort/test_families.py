"""Relatives as contaminants, and the pedigree: from simulated reads to summary.tsv."""

import json
from itertools import combinations, product

import pytest

from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import read_tsv, run_command, summary_of, write_sheet

pytestmark = pytest.mark.slow


def child(name, mother, source, alpha, father=None):
    foreign = (Contaminant(alpha, source=source),) if alpha else ()
    return Sample(name, 30, "male", contaminants=foreign, mother=mother, father=father)


SAMPLES = [
    Sample("ann", 30),
    Sample("bob", 30, "male"),
    Sample("eve", 30, ancestry="POP2"),
    child("cord", "ann", "ann", 0.04, "bob"),
    child("villi", "ann", "ann", 0.8, "bob"),
    child("clean", "ann", None, 0, "bob"),
    child("by_stranger", "ann", "eve", 0.06, "bob"),
    child("by_brother", "ann", "clean", 0.1, "bob"),
    child("faint", "absent", "absent", 0.04),
    child("heavy", "away", "away", 0.2),
]
FAMILY = {"mother": "ann", "father": "bob"}


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    made = simulate_cohort(SAMPLES, tmp_path_factory.mktemp("cohort"), size=GenomeSize(5000, 600))
    arguments = "--input", made.samplesheet, "--panel", made.panel, "--x-panel", made.x_panel
    run_command("run", *arguments, "--outdir", made.folder / "out")
    return made


def run(cohort, folder, cells, *options):
    """Again from the evidence, with these samples and cells."""
    rows = [
        {"sample": name, "pileup": cohort.folder / f"out/samples/{name}/{name}.evidence", **more}
        for name, more in cells.items()
    ]
    arguments = "--input", write_sheet(folder / "sheet.csv", rows), "--panel", cohort.panel
    run_command("run", *arguments, "--outdir", folder / "out", *options)
    return folder / "out"


def holds(row, truth):
    return float(row["ci_low"]) <= truth <= float(row["ci_high"])


def pairs_of(out):
    rows = read_tsv(out / "cohort/cohort.pairs.tsv")
    return {frozenset([row["sample_a"], row["sample_b"]]): row for row in rows}


@pytest.mark.parametrize(
    ("name", "source"),
    [("cord", "ann"), ("villi", "ann"), ("by_stranger", "eve"), ("by_brother", "clean")],
)
def test_a_source_in_the_cohort_gives_the_paired_estimate(cohort, name, source):
    row = summary_of(cohort.folder / "out")[name]
    assert (row["verdict"], row["source"], row["method"]) == ("contaminated", source, "sources")
    assert float(row["contamination"]) == pytest.approx(cohort.truth[name].alpha, abs=0.01)
    assert row["flags"] == "NA"


def test_the_rest_of_the_family_passes(cohort):
    summary = summary_of(cohort.folder / "out")
    for name in ("ann", "bob", "eve", "clean"):
        assert [summary[name][at] for at in ("verdict", "source", "flags")] == ["pass", "NA", "NA"]


def test_a_parent_who_was_not_sequenced(cohort):
    faint, heavy = map(summary_of(cohort.folder / "out").get, ("faint", "heavy"))
    assert faint["verdict"] != "pass"
    assert holds(faint, 0.04)
    assert (heavy["verdict"], heavy["flags"]) == ("contaminated", "related_contaminant")
    assert float(heavy["contamination"]) == pytest.approx(0.2, rel=0.1)


def test_the_pairs_are_as_declared(cohort):
    pairs = pairs_of(cohort.folder / "out")
    children = [each.name for each in SAMPLES if each.father]
    siblings = map(frozenset, combinations(children, 2))
    parents = map(frozenset, product(FAMILY.values(), children))
    expected = dict.fromkeys(siblings, "sibling") | dict.fromkeys(parents, "parent_child")
    assert {pair: row["expected"] for pair, row in pairs.items()} == expected
    for pair, row in pairs.items():
        if "villi" in pair and "ann" not in pair:
            # Its own genotypes show mostly where its mother is homozygous, so it looks closer.
            assert row["relationship"] in (row["expected"], "first_degree")
            continue
        assert row["relationship"] == row["expected"]
        spread = 0.1 if row["expected"] == "sibling" else 0.03
        assert float(row["kinship"]) == pytest.approx(0.25, abs=spread)


def test_an_undeclared_mother_is_found(cohort, tmp_path):
    out = run(cohort, tmp_path, {"cord": {}, "ann": {}, "eve": {}})
    row = summary_of(out)["cord"]
    assert (row["verdict"], row["source"]) == ("contaminated", "ann")
    assert float(row["contamination"]) == pytest.approx(0.04, abs=0.006)
    (pair,) = pairs_of(out).values()
    assert (pair["relationship"], pair["expected"]) == ("parent_child", "unrelated")


def test_a_stated_source_or_relationship(cohort, tmp_path):
    cells = {"villi": {"source": "ann"}, "ann": {}, "faint": {"source_relationship": "mother"}}
    summary = summary_of(run(cohort, tmp_path, cells))
    assert float(summary["villi"]["contamination"]) == pytest.approx(0.8, abs=0.01)
    assert float(summary["faint"]["contamination"]) == pytest.approx(0.04, abs=0.006)
    assert summary["ann"]["verdict"] == "pass"


def test_a_ped_file_gives_the_same_as_the_columns(cohort, tmp_path):
    (ped := tmp_path / "trio.fam").write_text("f villi bob ann 1 -9\nf ann 0 0 2 -9\n")
    by_ped = run(cohort, tmp_path, {"villi": {}, "ann": {}, "bob": {}}, "--ped", ped)
    (other := tmp_path / "columns").mkdir()
    by_columns = run(cohort, other, {"villi": FAMILY, "ann": {}, "bob": {}})
    assert summary_of(by_ped)["villi"]["source"] == "ann"
    assert (summary_of(by_ped), pairs_of(by_ped)) == (summary_of(by_columns), pairs_of(by_columns))


@pytest.mark.parametrize(
    ("cells", "flagged"),
    [
        ({"clean": {"mother": "eve", "father": "bob"}, "eve": {}, "bob": {}}, {"clean", "eve"}),
        ({"clean": {"father": "cord"}, "cord": {}}, {"clean", "cord"}),
        (
            {"clean": {"mother": "bob", "father": "ann"}, "ann": {}, "bob": {}},
            {"clean", "ann", "bob"},
        ),
    ],
    ids=["a stranger", "a brother", "exchanged"],
)
def test_wrong_parents_are_flagged(cohort, tmp_path, cells, flagged):
    summary = summary_of(run(cohort, tmp_path, cells, "--x-panel", cohort.x_panel))
    assert {name for name, row in summary.items() if "pedigree_mismatch" in row["flags"]} == flagged


def test_cleancall_takes_the_paired_fraction_and_the_kinship(cohort, tmp_path):
    cells = {"villi": FAMILY, "ann": {}, "bob": {}, "heavy": {}}
    out = run(cohort, tmp_path, cells, "--tools", "verifybamid2,cleancall")
    called = json.loads((out / "cohort/cohort.cleancall.json").read_text())["details"]["samples"]
    villi, _, _, heavy = called
    assert villi["alpha"] == pytest.approx(float(summary_of(out)["villi"]["contamination"]), 1e-3)
    assert (villi["source"], villi["source_relationship"]) == ("ann", "parent_child")
    assert (heavy["source"], heavy["source_relationship"]) == (None, "parent_child")


def test_the_report_plots_each_pair(cohort, browser):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((cohort.folder / "out/report.html").as_uri())
        titles = page.locator("#kinship .mark title").all_text_contents()
    assert len(titles) == len(pairs_of(cohort.folder / "out"))
    assert any(title.startswith("ann and cord: parent child") for title in titles)
