"""`contamkit xcontam` against the paper, the original programs and real people."""

import csv
import gzip
import re

import pytest

TABLE_1 = {
    "ASW": 31_324,
    "CEU": 58_190,
    "CHB": 51_494,
    "GIH": 26_098,
    "JPT": 49_715,
    "LWK": 31_119,
    "MEX": 23_190,
    "MKK": 29_612,
    "TSI": 25_097,
    "YRI": 72_546,
}


@pytest.fixture
def run(data, result_of):
    def on_counts(case, *more, panels=("CEU",)):
        files = [data / f"panels/hapmap-x/HapMap{name}.gz" for name in panels]
        counts = data / f"originals/xcontam/{case}.icnts.gz"
        return result_of("xcontam", "--pileup", counts, "--panel", *files, *more)

    return on_counts


def test_table_1_and_the_highest_panel(run):
    result = run("d0.3_c0.2", panels=TABLE_1)
    panels = result["details"]["panels"]
    assert [each["filtered_sites"] for each in panels] == list(TABLE_1.values())
    assert result["contamination"]["estimate"] == max(
        each["contamination"]["estimate"] for each in panels
    )


@pytest.mark.parametrize(("method", "row"), [("one-consensus", 0), ("two-consensus", 1)])
@pytest.mark.parametrize("panel", ["CEU", "ChrX"])
def test_equals_contaminationx(data, run, tmp_path, method, row, panel):
    run("d0.5_c0.05", "--method", method, panels=[panel])
    theirs = (data / "originals/xcontam/d0.5_c0.05.cx.txt").read_text().splitlines()[row].split()
    ours = (tmp_path / "out.contaminationX.txt").read_text().split()
    assert (ours[0], ours[4], ours[5]) == (theirs[0], theirs[4], theirs[5])
    assert float(ours[1]) == pytest.approx(float(theirs[1]), abs=1e-6)


def test_angsds_figures_in_eagers_table(data, run, tmp_path):
    run("d0.5_c0.05", "--sample", "sim", panels=["ChrX"])
    folder = data / "originals/xcontam"
    (ours,), (theirs,) = (
        csv.DictReader(file.read_text().splitlines(), delimiter="\t")
        for file in (
            tmp_path / "out.nuclear_contamination.txt",
            folder / "eager_nuclear_contamination.txt",
        )
    )
    assert list(ours) == list(theirs)
    assert (ours["Individual"], ours["Num_SNPs"]) == (theirs["Individual"], theirs["Num_SNPs"])
    log = (folder / "d0.5_c0.05.angsd.d3.p2.txt").read_text()
    for method in ("Method1", "Method2"):
        for kind in ("MOM", "ML"):
            column = f"{method}_{kind}_estimate"
            assert float(ours[column]) == pytest.approx(float(theirs[column]), abs=1e-5)
        # ANGSD prints each moment error on the other's line, and needs two threads for the ML's.
        moment_error = re.search(rf"{method}: old.*SE\(MoM\):(\S+)", log)[1]
        likelihood_error = re.search(rf"{method}: new.*SE\(ML\):(\S+)", log)[1]
        assert float(ours[f"{method}_MOM_SE"]) == pytest.approx(float(moment_error), rel=0.005)
        assert float(ours[f"{method}_ML_SE"]) == pytest.approx(float(likelihood_error), rel=0.02)


def test_heavy_contamination_equals_angsds_r_script(run):
    result = run("d0.3_c0.2")
    figures = result["details"]["angsd"]
    assert figures["snps"] == 179
    assert figures["method1"]["maximum_likelihood"] == pytest.approx(0.1485856, abs=1e-4)
    assert figures["method1"]["fisher_p_value"] < 2.2e-16
    assert result["contamination"]["ci_low"] < 0.2 < result["contamination"]["ci_high"]


@pytest.mark.parametrize("method", ["two-consensus", "one-consensus", "joint"])
def test_no_mismatch_and_no_data(run, method):
    clean = run("d0.3_c0_e0", "--method", method)["contamination"]
    assert clean["estimate"] == 0
    assert 0.001 < clean["ci_high"] < 0.02
    assert run("d0.01_empty", "--method", method)["status"] == "insufficient_data"


def test_a_shifted_panel_is_an_error(data, contamkit, tmp_path):
    rows = gzip.decompress((data / "panels/hapmap-x/HapMapCEU.gz").read_bytes()).decode()
    shifted = re.sub(r"(?m)^\d+", lambda position: str(int(position[0]) + 3), rows)
    (tmp_path / "shifted").write_text(shifted)
    counts = data / "originals/xcontam/d0.5_c0.05.icnts.gz"
    arguments = "--pileup", counts, "--panel", tmp_path / "shifted", "--out", tmp_path / "x"
    outcome = contamkit("xcontam", *arguments)
    assert (outcome.status, "same genome build" in outcome.stderr) == (1, True)


@pytest.mark.parametrize("method", ["two-consensus", "joint"])
def test_a_real_man_and_a_real_woman(data, result_of, method):
    arguments = "--panel", data / "panels/hapmap-x/HapMapCEU.gz", "--method", method
    man, woman = (
        result_of("xcontam", "--bam", data / f"reads/ceph-chrx/{name}_restricted.bam", *arguments)
        for name in ("NA12889", "NA12890")
    )
    assert man["contamination"]["estimate"] < 0.01
    assert woman["status"] == "not_applicable"
