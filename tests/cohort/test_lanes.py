"""A sample of several lanes gives what its merged file gives."""

import gzip
import json
import shutil

import pysam
import pytest

from contamkit.pileups.evidence_file import read_evidence
from tests.cohort.cohorts import files_of, simulate
from tests.support.alignments import read, write_alignment
from tests.support.lanes import split_into_lanes
from tests.support.processes import error_of, run_limited

LANES = "patient,sample,lane,bam,sex\np,s,1,L1/reads.bam,XY\np,s,2,L2/reads.bam,\n"
MERGED = "patient,sample,bam,sex\np,s,merged.bam,XY\n"


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lanes")
    split_into_lanes(simulate(folder, "0.1")[0], folder)
    (folder / "lanes.csv").write_text(LANES)
    (folder / "merged.csv").write_text(MERGED)
    return folder


@pytest.fixture
def folder(prepared, monkeypatch):
    monkeypatch.chdir(prepared)
    return prepared


def test_a_run_gives_the_merged_files_results(contamkit, folder, tmp_path):
    found = {}
    for name in ("lanes", "merged"):
        outdir = tmp_path / name
        outcome = contamkit("run", "--input", f"{name}.csv", "--panel", "panel", "--outdir", outdir)
        assert outcome.status == 0, outcome.stderr
        found[name] = files_of(outdir, "samples/**/*") | files_of(outdir, "summary.tsv")
    lanes, merged = (json.loads(each.pop("samples/s/s.pileup.json")) for each in found.values())
    assert found["lanes"] == found["merged"]
    assert lanes.pop("provenance")["inputs"]["reads"] == ["reads.bam", "reads.bam"]
    assert lanes | {"provenance": merged["provenance"]} == merged
    assert "duplicates_merged" in [warning["code"] for warning in lanes["warnings"]]


def test_cleancall_gives_the_merged_files_calls(contamkit, folder, tmp_path):
    for name in ("lanes", "merged"):
        arguments = "--input", f"{name}.csv", "--panel", "panel", "--out", tmp_path / name
        assert contamkit("cleancall", *arguments).status == 0
    lanes, merged = (gzip.decompress(path.read_bytes()) for path in tmp_path.glob("*.vcf.gz"))
    assert lanes == merged and lanes.count(b"\n") > 1000
    assert not list(tmp_path.glob(".*"))


def test_lanes_may_be_cram_or_unsorted(contamkit, folder, tmp_path):
    cram, by_name = str(tmp_path / "1.cram"), str(tmp_path / "2.bam")
    pysam.view("-C", "-T", "reference.fa", "-o", cram, "L1/reads.bam", catch_stdout=False)
    pysam.sort("-n", "-o", by_name, "L2/reads.bam")
    counts = []
    for reads in (["--lanes", cram, by_name], ["--bam", "merged.bam"]):
        options = "--fasta", "reference.fa", "--panel", "panel", "--out", tmp_path / "x"
        outcome = contamkit("pileup", *reads, *options)
        assert outcome.status == 0, outcome.stderr
        counts.append(read_evidence(tmp_path / "x.evidence").depth.tolist())
    assert counts[0] == counts[1]


def test_a_faulty_lane_is_named(contamkit, folder, tmp_path):
    damaged = shutil.copy(folder / "L2/reads.bam", tmp_path / "damaged.bam")
    with damaged.open("r+b") as file:
        file.seek(200_000)
        file.write(bytes(100))
    (tmp_path / "link.bam").symlink_to(folder / "L1/reads.bam")
    for lane, cause in [
        (damaged, "damaged.bam: is truncated or damaged"),
        (write_alignment(tmp_path / "other.bam", [read(1)]), "other.bam: has other contigs"),
        (tmp_path / "link.bam", "link.bam: is given as two lanes"),
    ]:
        arguments = "--lanes", "L1/reads.bam", lane, "--panel", "panel", "--out", tmp_path / "o/x"
        outcome = contamkit("pileup", *arguments)
        assert (outcome.status, cause in outcome.stderr) == (1, True), outcome.stderr
        assert not list(tmp_path.glob("o/*"))


def test_lanes_that_do_not_fit_are_not_called_damaged(folder, tmp_path):
    arguments = "--lanes", "L1/reads.bam", "L2/reads.bam", "--panel", "panel", "--threads", 1
    done = run_limited("pileup", *arguments, "--out", tmp_path / "x", file_size=100_000)
    assert f"{tmp_path}: has no room for the work on the merged lanes" in error_of(done)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("p,s,,merged.bam,XY", "sample 's' is already in row 2. Rename one"),
        ("p,s,2,merged.bam,XY", "sample 's' is already in row 3, as lane '2'"),
        ("p,s,3,./L1/reads.bam,XY", "./L1/reads.bam is already in row 2"),
        (
            "q,s,3,merged.bam,XX",
            "sample 's' is already in row 2. Its lanes disagree about `sex` and",
        ),
        ("p,s,3,gone.bam,XY", "no such file"),
    ],
)
def test_rows_that_are_no_further_lane(contamkit, folder, row, cause):
    (folder / "faulty.csv").write_text(f"{LANES}{row}\n")
    outcome = contamkit("plan", "--input", "faulty.csv", "--panel", "panel")
    assert (outcome.status, f"row 4: {cause}" in outcome.stderr) == (1, True), outcome.stderr
