"""--precision reads a part of an alignment, and says how much."""

import json

import numpy as np
import pytest

from contamkit.pileups.evidence_file import read_evidence
from tests.cohort.cohorts import summary_of, write_sheet
from tests.pipeline.servers import bytes_sent, web_server
from tests.support.crams import Genome
from tests.support.mixtures import write_vcf

SITES, SLICES = 12_000, ["seqs_per_slice=1000"]


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    found = Genome.drawn(tmp_path_factory.mktemp("genome"), SITES, 2000)
    found.cram("clean", 1, options=SLICES)
    found.cram("mixed", 2, 1, 0.06, options=SLICES)
    return found


@pytest.fixture
def run(genome, result_of):
    def run(tool, name, *more):
        source = name if "://" in name else genome.folder / name
        return result_of(tool, "--bam", source, "--panel", genome.vcf, *more)

    return run


def reach(result):
    found = result["contamination"]
    return max(found["estimate"] - found["ci_low"], found["ci_high"] - found["estimate"])


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize("tool", ["verifybamid2", "contest"])
@pytest.mark.parametrize("suffix", ["bam", "cram"])
def test_it_stops_once_the_interval_is_narrow_enough(run, tool, suffix):
    clean, mixed = (
        run(tool, f"{name}.{suffix}", "--precision", "0.7%") for name in ("clean", "mixed")
    )
    for result, truth in ((clean, 0), (mixed, 0.06)):
        assert reach(result) <= 0.007
        assert result["contamination"]["estimate"] == pytest.approx(truth, abs=0.008)
        assert set(codes(result)) - {"no_genotypes"} == {"read_in_part"}
        reading = result["details"]["reading"]
        assert reading["sites"] == SITES
        assert reading["share_of_file"] == pytest.approx(reading["sites_read"] / SITES, rel=0.6)
    assert clean["details"]["reading"]["sites_read"] < 1400
    assert 1400 < mixed["details"]["reading"]["sites_read"] < 0.75 * SITES


@pytest.mark.parametrize("tool", ["verifybamid2", "contest", "pileup"])
def test_threads_change_nothing(run, tool):
    one, three = (
        run(tool, "mixed.cram", "--precision", 0.007, "--threads", count) for count in (1, 3)
    )
    assert one == three
    assert "read_in_part" in codes(one)


def test_out_of_reach_it_gives_the_result_of_all(run):
    whole, found = (
        run("verifybamid2", "mixed.cram"),
        run("verifybamid2", "mixed.cram", "--precision", 0.001),
    )
    assert whole["details"].pop("reading") is None
    assert found["details"].pop("reading")["sites_read"] == SITES
    for field in ("contamination", "warnings", "details"):
        assert found[field] == whole[field]


def test_rich_windows_come_first_and_from_everywhere(genome, result_of, tmp_path):
    """Every eighth stretch of 32 kb keeps its markers, and the others a quarter of theirs."""
    sites = genome.panel.sites
    is_rich = (sites.position >> 15) % 8 == 3
    kept = is_rich | (np.arange(SITES) % 4 == 0)
    panel = genome.panel[kept]
    arguments = "--panel", write_vcf(tmp_path / "uneven.vcf", panel), "--precision", 0.01
    result_of("pileup", "--bam", genome.folder / "clean.bam", *arguments)
    was_read = read_evidence(tmp_path / "out.evidence").depth > 0
    assert is_rich[kept][was_read].mean() > 2 * is_rich[kept].mean()
    assert len(panel.sites[was_read].last_positions()) == 20


def test_an_evidence_file_says_how_much_it_holds(genome, run, result_of, tmp_path):
    piled = run("pileup", "mixed.cram", "--precision", 0.008)
    found = result_of("verifybamid2", "--pileup", tmp_path / "out.evidence", "--panel", genome.vcf)
    assert found["details"]["reading"] == piled["details"]["reading"]
    assert codes(found) == ["read_in_part"]
    assert reach(found) <= 0.008


def test_a_normal_is_read_in_step(genome, run):
    with web_server(genome.folder) as (url, downloads):
        found = run("contest", "clean.cram", "--normal", f"{url}/clean.cram", "--precision", 0.005)
    assert found["details"]["genotype_source"] == "normal"
    assert reach(found) <= 0.005
    assert bytes_sent(downloads, genome.folder / "clean.cram") < 0.3


@pytest.mark.parametrize("name", ["clean.cram", "clean.bam"])
def test_a_server_sends_little_more_than_is_read(genome, run, name):
    with web_server(genome.folder) as (url, downloads):
        found = run("verifybamid2", f"{url}/{name}", "--precision", 0.005)
    assert found == run("verifybamid2", name, "--precision", 0.005)
    # The rest is the header, the survey for duplicates, and a block past each window of a BAM.
    most = 2 if name.endswith("cram") else 3
    assert (
        bytes_sent(downloads, genome.folder / name)
        < most * found["details"]["reading"]["share_of_file"]
    )


def test_a_run_reads_in_full_what_does_not_clearly_pass(genome, contamkit, tmp_path):
    genome.cram("near", 3, 4, 0.022, options=SLICES)
    shared = {"normal": "clean", "tumour": "clean"}
    rows = [
        {"sample": name, "cram": genome.folder / f"{shared.get(name, name)}.cram"}
        | {"patient": "p" * (name in ("normal", "tumour")), "status": int(name == "tumour")}
        for name in ("clean", "mixed", "near", "normal", "tumour")
    ]

    def read_in_part(name, rows, *more):
        sheet = write_sheet(tmp_path / "sheet.csv", rows)
        arguments = "--input", sheet, "--panel", genome.vcf, "--outdir", tmp_path / name
        assert contamkit("run", *arguments, *more).status == 0
        paths = (tmp_path / name).glob("samples/*/*.pileup.json")
        results = [json.loads(path.read_text()) for path in paths]
        return {each["sample"] for each in results if "read_in_part" in codes(each)}

    assert read_in_part("whole", rows[:3]) == set()
    assert read_in_part("part", rows[:3], "--precision", 0.005) == {"clean"}
    whole, part = summary_of(tmp_path / "whole"), summary_of(tmp_path / "part")
    assert [row["verdict"] for row in part.values()] == ["pass", "contaminated", "pass"]
    assert part["mixed"]["source"] == whole["mixed"]["source"] == "clean"
    # The paired estimate rests on the source's reads too, of which there are now fewer.
    for name in ("mixed", "near"):
        file = f"samples/{name}/{name}.verifybamid2.json"
        one, other = (json.loads((tmp_path / at / file).read_text()) for at in ("part", "whole"))
        assert one["contamination"] == other["contamination"]
    assert read_in_part("part", rows[:3], "--precision", 0.005, "--threshold", 0.1) == {
        "clean",
        "near",
    }
    assert read_in_part("pair", rows[3:], "--precision", 0.005) == {"tumour"}


def test_where_it_could_have_no_effect(genome, contamkit, run, tmp_path):
    run("pileup", "clean.bam")
    evidence, bam = tmp_path / "out.evidence", genome.folder / "clean.bam"
    sheets = [
        write_sheet(tmp_path / f"{column}.csv", [{"sample": "s", column: file}])
        for column, file in (("pileup", evidence), ("bam", bam))
    ]
    out, outdir = ("--out", tmp_path / "x"), ("--outdir", tmp_path / "x")
    for arguments in (
        ("verifybamid2", "--pileup", evidence, "--precision", 0.01, *out),
        ("verifybamid2", "--bam", bam, "--precision", 0, *out),
        ("pileup", "--bam", bam, "--precision", 0.01, "--all-sites", *out),
        ("pileup", "--bam", bam, "--threshold", 0.03, *out),
        ("run", "--input", sheets[0], "--precision", 0.01, *outdir),
        ("run", "--input", sheets[1], "--precision", 0.01, "--tools", "cleancall", *outdir),
    ):
        outcome = contamkit(*arguments, "--panel", genome.vcf)
        assert (outcome.status, "--precision" in outcome.stderr) == (2, True), arguments


@pytest.mark.parametrize("name", ["clean.cram", "clean.bam"])
def test_a_url_that_is_left_to_htslib(genome, run, monkeypatch, tmp_path, name):
    monkeypatch.setenv("HTS_AUTH_LOCATION", str(tmp_path / "no token"))
    with web_server(genome.folder) as (url, downloads):
        found = run("verifybamid2", f"{url}/{name}", "--precision", 0.005)
    assert found == run("verifybamid2", name, "--precision", 0.005)
    assert not any(asked and not asked.endswith("-") for _, asked in downloads)
