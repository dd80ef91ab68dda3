"""What was released keeps working, and what was stored still opens."""

import json
from pathlib import Path

import pytest

from contamkit.entry_points import installed
from contamkit.pileups.evidence_file import read_evidence
from contamkit_cohort import Plan
from tests.cohort.cohorts import summary_of
from tests.contract.interface import current_interface, pinned_interface

STORED = Path(__file__).with_name("stored") / "0.1.0"


def test_nothing_leaves_the_interface():
    assert sorted(pinned_interface() - current_interface()) == []


def test_all_of_the_interface_is_pinned():
    new = sorted(current_interface() - pinned_interface())
    assert new == [], "run python -m tests.contract.interface"


def assert_holds(opened, stored):
    """All that was stored is still there. Fields may have been added."""
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(opened[name], value)
    elif isinstance(stored, list):
        for pair in zip(opened, stored, strict=True):
            assert_holds(*pair)
    else:
        assert opened == stored


@pytest.mark.parametrize("name", [*sorted(installed("contamkit.results")), "plan"])
def test_a_stored_result_opens_whole(name):
    model = Plan if name == "plan" else installed("contamkit.results")[name].load()
    (file,) = STORED.glob(f"*{name}.json")
    assert_holds(json.loads(model.read(file).to_json()), json.loads(file.read_text()))


def test_a_stored_evidence_file_opens_whole():
    evidence = read_evidence(STORED / "mixed.evidence")
    described = json.loads((STORED / "mixed.pileup.json").read_text())["details"]
    assert (len(evidence.sites), len(evidence.observations)) == (
        described["sites"],
        described["bases"],
    )
    assert [name for name, _ in evidence.by_read_group()] == described["read_groups"]
    totals = {
        field: int(evidence.observations[field].sum())
        for field in evidence.observations.dtype.names
    }
    assert totals == json.loads((STORED / "evidence-totals.json").read_text())
    assert evidence.region_counts is not None


def test_a_stored_evidence_file_keeps_what_was_found_of_duplicates():
    folder = STORED.with_name("0.2.0")
    evidence = read_evidence(folder / "duplicated.evidence")
    described = json.loads((folder / "duplicated.pileup.json").read_text())
    assert len(evidence.observations) == described["details"]["bases"]
    (found,) = evidence.duplication
    assert found.finding == "duplicates"
    assert f"about {found.merged_share:.0%} of" in described["warnings"][0]["message"]
    assert evidence.region_counts.copies > 2
    assert read_evidence(STORED / "mixed.evidence").duplication == ()


def test_stored_evidence_and_a_stored_panel_give_the_stored_estimate(result_of):
    stored = json.loads((STORED / "mixed.verifybamid2.json").read_text())["contamination"]
    found = result_of(
        "verifybamid2", "--pileup", STORED / "mixed.evidence", "--panel", STORED / "panel"
    )
    assert found["contamination"]["estimate"] == pytest.approx(stored["estimate"], abs=1e-3)


def test_stored_results_make_a_report(contamkit, tmp_path):
    assert contamkit("report", STORED, "--outdir", tmp_path).status == 0
    assert "mixed\tcontaminated" in (tmp_path / "summary.tsv").read_text()


def test_a_stored_share_of_x_is_reported_as_a_share_of_the_genome(contamkit, tmp_path):
    stored = STORED / "mixed.xcontam.json"
    assert contamkit("report", stored, "--outdir", tmp_path).status == 0
    on_x, row = json.loads(stored.read_text())["contamination"], summary_of(tmp_path)["mixed"]
    assert float(row["ci_low"]) == pytest.approx(on_x["ci_low"] / (2 - on_x["ci_low"]), rel=1e-4)
    assert float(row["ci_high"]) == pytest.approx(on_x["ci_high"], rel=1e-4)


def test_a_stored_evidence_file_keeps_the_name_in_its_reads():
    evidence = read_evidence(STORED.with_name("0.2.0") / "renamed.evidence")
    assert (evidence.sample, evidence.name_in_reads) == ("renamed", "sample1")
    assert read_evidence(STORED / "mixed.evidence").name_in_reads is None
