"""`contamkit report`, on results that are written here."""

import os

import pytest

from tests.cohort.cohorts import summary_of
from tests.cohort.results import write_result

DIRTY = (0.09, 0.1, 0.11)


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
    ("words", "status"), [("contaminated", 3), ("Borderline, swap", 0), ("dirty", 2), ("pass", 2)]
)
def test_fail_on_has_its_own_exit_status(contamkit, tmp_path, words, status):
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
    assert rows["a"]["reason"].startswith("verifybamid2: No usable read covers")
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
