"""`contamkit run` on real and on simulated reads."""

import json
import re
import shutil

import pysam
import pytest

from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, Tumour, simulate_cohort
from tests.cohort.cohorts import (
    EXOME_PANEL,
    HOSTILE_NAMES,
    assert_exome_mixtures,
    exome_sheet,
    simulate,
    summary_of,
    write_sheet,
)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    return folder, simulate(folder)


def test_real_exome_mixtures_match_the_original(contamkit, data, tmp_path):
    sheet = exome_sheet(tmp_path, data)
    outcome = contamkit(
        "run", "--input", sheet, "--panel", data / EXOME_PANEL, "--outdir", tmp_path
    )
    assert outcome.status == 0, outcome.stderr
    rows = summary_of(tmp_path)
    assert_exome_mixtures(tmp_path)
    assert [row["verdict"] for row in rows.values()] == ["pass", "contaminated"]


def test_a_real_cram_and_its_bam_agree(contamkit, data, tmp_path):
    reads = data / "reads/1000g-chr20"
    sheet = write_sheet(
        tmp_path / "sheet.csv",
        [
            {"sample": "bam", "bam": reads / "NA06984.bam"},
            {"sample": "cram", "cram": reads / "NA06984.cram"},
        ],
    )
    options = ["--panel", reads / "joint_calls.vcf.gz", "--fasta", data / "reference/20.fa.gz"]
    outcome = contamkit("run", "--input", sheet, *options, "--outdir", tmp_path)
    assert outcome.status == 0, outcome.stderr
    rows = summary_of(tmp_path)
    assert float(rows["bam"]["ci_high"]) > 0
    assert rows["bam"] | {"sample": "cram"} == rows["cram"]


def test_bad_samples_are_named_and_cost_nothing_else(contamkit, simulated, tmp_path):
    folder, (clean, mixed) = simulated
    (tmp_path / "cut.bam").write_bytes(mixed.read_bytes()[:100_000])
    pysam.view("-H", "-b", "-o", str(tmp_path / "empty.bam"), str(clean), catch_stdout=False)
    reference = shutil.copy(folder / "reference.fa", tmp_path / "lost.fa")
    cram = tmp_path / "reads.cram"
    pysam.view("-C", "-T", str(reference), "-o", str(cram), str(clean), catch_stdout=False)
    reference.unlink()
    bams = {"cut": "cut.bam", "cram": cram, "empty": "empty.bam", "clean": clean, "mixed": mixed}
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": n, "bam": b} for n, b in bams.items()])
    out = tmp_path / "out"

    outcome = contamkit("run", "--input", sheet, "--panel", folder / "panel", "--outdir", out)

    assert outcome.status == 0, outcome.stderr
    rows = summary_of(out)
    verdicts = [row["verdict"] for row in rows.values()]
    assert verdicts == ["failed", "pass", "unknown", "pass", "contaminated"]
    assert "truncated" in rows["cut"]["reason"]
    assert rows["cram"]["ci_high"] == rows["clean"]["ci_high"]
    assert "cut failed in pileup" in outcome.stderr
    assert [file.name for file in (out / "samples/cut").iterdir()] == ["cut.pileup.error.txt"]
    empty = json.loads((out / "samples/empty/empty.verifybamid2.json").read_text())
    assert empty["status"] == "insufficient_data"

    assert contamkit("report", out, "--outdir", tmp_path / "again").status == 0
    assert summary_of(tmp_path / "again") == rows


def test_a_wrong_build_fails_the_run_with_both_builds_named(contamkit, data, tmp_path):
    bam = data / "reads/1000g-chr20/NA06984.bam"
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": "s", "bam": bam}])
    panel = data / "panels/verifybamid/1000g.phase3.10k.b38.vcf.gz.dat"
    outcome = contamkit("run", "--input", sheet, "--panel", panel, "--outdir", tmp_path, "--quiet")
    assert outcome.status == 1
    assert "GRCh37" in outcome.stderr
    assert "GRCh38" in outcome.stderr
    assert [file.name for file in (tmp_path / "samples/s").iterdir()] == ["s.pileup.error.txt"]


def test_a_bad_panel_or_a_missing_file_stops_the_run_before_it_starts(
    contamkit, simulated, tmp_path
):
    folder, _ = simulated
    for part in folder.glob("panel.*"):
        shutil.copy(part, tmp_path)
    means = tmp_path / "panel.mu"
    means.write_text("".join(means.read_text().splitlines(keepends=True)[:-1]))
    common = ["run", "--input", folder / "samplesheet.csv", "--outdir", tmp_path / "out"]
    for options, cause in [
        (["--panel", tmp_path / "panel"], "one row for each marker"),
        (["--panel", tmp_path / "gone"], "no such panel"),
        (["--panel", folder / "panel", "--fasta", tmp_path / "gone.fa"], "no such file"),
    ]:
        outcome = contamkit(*common, *options)
        assert outcome.status == 1
        assert cause in outcome.stderr
    assert not (tmp_path / "out").exists()


def test_hostile_names_stay_text(contamkit, simulated, tmp_path, monkeypatch):
    folder, (clean, _) = simulated
    names = [*HOSTILE_NAMES, "--debug"]
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": name, "bam": clean} for name in names])
    out = tmp_path / "out"
    monkeypatch.chdir(tmp_path)
    outcome = contamkit("run", "--input", sheet, "--panel", folder / "panel", "--outdir", out)
    assert outcome.status == 0, outcome.stderr
    results = [json.loads(file.read_text()) for file in out.glob("samples/*/*.verifybamid2.json")]
    assert sorted(result["sample"] for result in results) == sorted(names)
    assert list(summary_of(out)) == [*names[:2], "'=1+1;touch pwned", "'--debug"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "s.csv"]


@pytest.mark.slow
def test_tumours_meet_their_normals_and_sources_reach_cleancall(contamkit, tmp_path):
    samples = [
        Sample("normal", 30, patient="p1"),
        Sample("tumour", 30, patient="p1", tumour=Tumour(0.8)),
        Sample("donor", 10, "male"),
        Sample("taker", 10, contaminants=(Contaminant(0.15, source="donor"),)),
    ]
    cohort = simulate_cohort(samples, tmp_path, size=GenomeSize(2000, 100))
    (tmp_path / "cut.bam").write_bytes(cohort.bam("donor").read_bytes()[:50_000])
    rows = [
        {"sample": "tumour", "bam": cohort.bam("tumour"), "patient": "p1", "status": 1},
        {"sample": "normal", "bam": cohort.bam("normal"), "patient": "p1", "status": 0},
        {"sample": "swapped", "bam": cohort.bam("normal"), "patient": "p2", "status": 1},
        {"sample": "donor", "bam": cohort.bam("donor"), "patient": "p2"},
        {"sample": "taker", "bam": cohort.bam("taker"), "patient": "p3", "status": 1},
        {"sample": "cut", "bam": "cut.bam", "patient": "p3"},
    ]
    arguments = "--input", write_sheet(tmp_path / "s.csv", rows), "--panel", cohort.panel
    arguments += "--outdir", tmp_path / "out", "--tools", "verifybamid2,contest,cleancall"
    outcome = contamkit("run", *arguments, "--fail-on", "swap")
    assert (outcome.status, "caught swapped (swap)" in outcome.stderr) == (3, True)
    summary = summary_of(tmp_path / "out")
    assert (summary["tumour"]["verdict"], summary["tumour"]["method"]) == ("pass", "contest")
    assert summary["swapped"]["flags"] == "swap,duplicate"
    assert (summary["taker"]["source"], summary["taker"]["flags"]) == ("donor", "contest_failed")
    assert "reads of 'cut'" in (tmp_path / "out/samples/taker/taker.contest.error.txt").read_text()
    called = json.loads((tmp_path / "out/cohort/cohort.cleancall.json").read_text())["details"]
    assert [each["sample"] for each in called["samples"]] == list(summary)[:5]
    assert called["samples"][4]["source"] == "donor"
    assert called["samples"][4]["alpha"] == pytest.approx(0.15, abs=0.03)
    again = contamkit("run", *arguments).stderr
    assert re.search(r"Steps: 2 failed, \d+ reused, 1 skipped", again)
