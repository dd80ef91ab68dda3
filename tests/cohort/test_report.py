"""`contamkit report`, on results that are written here."""

import os

import pytest

from tests.cohort.cohorts import summary_of
from tests.cohort.results import interval, write_plan, write_result

CLEAN, DIRTY, VAGUE = (0, 0.002, 0.004), (0.09, 0.1, 0.11), (0, 0.1, 0.4)
SCREEN = "mappability-screen"


@pytest.fixture
def report(contamkit, tmp_path):
    def run(*arguments):
        outcome = contamkit("report", *arguments, "--outdir", tmp_path / "report")
        assert outcome.status == 0, outcome.stderr
        return summary_of(tmp_path / "report")

    return run


@pytest.mark.parametrize(
    ("numbers", "options", "verdict"),
    [
        ((0, 0.01, 0.029), [], "pass"),
        ((0, 0.001, 0.03), [], "borderline"),
        ((0.03, 0.2, 0.3), [], "borderline"),
        ((0.031, 0.04, 0.05), [], "contaminated"),
        ((0.031, 0.04, 0.05), ["--threshold", 0.06], "pass"),
        (None, [], "unknown"),
    ],
)
def test_the_verdict_follows_the_interval(report, tmp_path, numbers, options, verdict):
    assert report(write_result(tmp_path, "s", numbers), *options)["s"]["verdict"] == verdict


@pytest.mark.parametrize(
    ("sheet", "estimates", "expected"),
    [
        ({}, {"verifybamid2": CLEAN, "xcontam": CLEAN}, "pass verifybamid2 NA"),
        ({}, {"verifybamid2": CLEAN, "xcontam": DIRTY}, "pass verifybamid2 methods_disagree"),
        ({}, {"verifybamid2": VAGUE, "xcontam": DIRTY}, "contaminated xcontam NA"),
        ({}, {"verifybamid2": None, "xcontam": CLEAN}, "pass xcontam NA"),
        # A woman's DNA is twice as loud on X.
        (
            {},
            {"verifybamid2": DIRTY, "xcontam": (0.17, 0.18, 0.19)},
            "contaminated verifybamid2 NA",
        ),
        ({"ancient": True}, {"verifybamid2": DIRTY, "xcontam": CLEAN}, "pass xcontam NA"),
        ({"ancient": True}, {"verifybamid2": DIRTY}, "borderline verifybamid2 NA"),
        ({"tumour": True}, {"verifybamid2": DIRTY, "contest": CLEAN}, "pass contest NA"),
        ({"tumour": True}, {"verifybamid2": DIRTY}, "borderline verifybamid2 NA"),
        ({"tumour": True}, {"verifybamid2": CLEAN}, "pass verifybamid2 NA"),
        ({}, {SCREEN: CLEAN}, "unknown NA NA"),
        ({}, {SCREEN: DIRTY}, f"contaminated {SCREEN} NA"),
        ({}, {SCREEN: CLEAN, "verifybamid2": DIRTY}, "contaminated verifybamid2 NA"),
    ],
)
def test_the_method_suits_the_sample(report, tmp_path, sheet, estimates, expected):
    for tool, numbers in estimates.items():
        details = {"basis": "male_fraction"} if tool == SCREEN else {}
        write_result(tmp_path / "in", "s", numbers, tool=tool, **details)
    write_plan(tmp_path / "in", {"sample": "s", **sheet})
    row = report(tmp_path / "in")["s"]
    assert f"{row['verdict']} {row['method']} {row['flags']}" == expected


def test_flags(report, tmp_path):
    folder = tmp_path / "in"
    write_result(
        folder, "swapped", (0.98, 0.99, 1), codes=["sample_swap"], freemix=interval(*CLEAN)
    )
    write_result(folder, "lane", DIRTY, codes=["bad_read_group"])
    write_result(folder, "man", CLEAN, tool=SCREEN, inferred_sex="XY")
    write_result(folder, "woman", None, tool="xcontam", codes=["not_haploid"])
    write_result(
        folder, "trace", CLEAN, tool=SCREEN, inferred_sex="XX", dosage={"male_dna_found": True}
    )
    sexes = {"man": "female", "woman": "male", "trace": "female"}
    write_plan(folder, *({"sample": name, "sex": sex} for name, sex in sexes.items()))
    rows = report(folder)
    assert {name: row["flags"] for name, row in rows.items()} == {
        "swapped": "swap",
        "lane": "bad_read_group",
        "man": "sex_mismatch",
        "woman": "sex_mismatch",
        "trace": "male_dna",
    }
    assert rows["swapped"]["contamination"] == "0.002"


@pytest.mark.parametrize(
    ("words", "status"), [("contaminated", 3), ("Borderline, swap", 0), ("dirty", 2), ("pass", 2)]
)
def test_the_gate_has_its_own_exit_status(contamkit, tmp_path, words, status):
    result = write_result(tmp_path, "s", DIRTY)
    outcome = contamkit("report", result, "--outdir", tmp_path / "out", "--fail-on", words)
    assert outcome.status == status
    assert (tmp_path / "out/report.html").exists() == (status != 2)


def test_folders_and_files_mix_and_other_files_are_ignored(report, tmp_path):
    write_result(tmp_path / "one", "b", (0.1, 0.2, 0.3))
    (tmp_path / "one" / "notes.json").write_text("[]")
    single = write_result(tmp_path / "two", "a", None)
    rows = report(tmp_path / "one", single, single)
    assert list(rows) == ["a", "b"]
    assert rows["a"]["reason"] == "verifybamid2: No site."
    assert list(rows["b"].values())[:8] == [
        *("b", "contaminated", "0.2", "0.1", "0.3", "verifybamid2", "NA", "NA")
    ]


def test_a_damaged_result_costs_only_its_own_sample(report, tmp_path):
    write_result(tmp_path / "in", "good", (0, 0.01, 0.02))
    damaged = write_result(tmp_path / "in", "cut.short", (0, 0.01, 0.02))
    damaged.write_text(damaged.read_text()[:50])
    rows = report(tmp_path / "in")
    assert rows["good"]["verdict"] == "pass"
    assert rows["cut.short"]["verdict"] == "failed"
    assert "is not a contamkit result" in rows["cut.short"]["reason"]


@pytest.mark.parametrize(("error_time", "verdict"), [(1, "pass"), (3, "failed")])
def test_the_newer_of_a_result_and_an_error_counts(report, tmp_path, error_time, verdict):
    os.utime(write_result(tmp_path / "in", "s", (0, 0.01, 0.02)), (2, 2))
    error = tmp_path / "in" / "s.verifybamid2.error.txt"
    error.write_text("contamkit: error: bad\n")
    os.utime(error, (error_time, error_time))
    assert report(tmp_path / "in")["s"]["verdict"] == verdict


def test_a_formula_stays_text(report, tmp_path):
    assert list(report(write_result(tmp_path, "=1+1", None, file_id="x"))) == ["'=1+1"]


def test_bad_arguments_write_nothing(contamkit, tmp_path):
    first = write_result(tmp_path / "one", "s", (0, 0.01, 0.02))
    second = write_result(tmp_path / "two", "s", (0, 0.02, 0.04))
    (tmp_path / "empty").mkdir()
    for arguments, status, cause in [
        ([first, second], 1, "a second, different verifybamid2 result"),
        ([tmp_path / "empty"], 1, "no contamkit result"),
        ([tmp_path / "gone"], 1, "no such file"),
        ([first, "--threshold", 3], 2, "Give a fraction"),
    ]:
        outcome = contamkit("report", *arguments, "--outdir", tmp_path / "report")
        assert outcome.status == status
        assert cause in outcome.stderr
    assert not (tmp_path / "report").exists()
