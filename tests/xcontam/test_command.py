"""`contamkit xcontam` on alignments built for the purpose."""

import numpy as np
import pytest

from contamkit.genome.builds import CHROMOSOME_LENGTHS
from contamkit.genome.sites import Sites
from contamkit.panels import Panel
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.support.alignments import read, write_alignment
from tests.support.mixtures import write_vcf

METHODS = ["two-consensus", "one-consensus", "joint"]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    lanes = {"read_groups": 2, "libraries": 2, "bad_read_group": 2}
    samples = [
        Sample("ancient", 8, "male", ancient=True, contaminants=(Contaminant(0.08),)),
        Sample("libraries", 16, "male", contaminants=(Contaminant(0.15),), **lanes),
        Sample("half", 10, "male", contaminants=(Contaminant(0.45),)),
        Sample("woman", 2),
    ]
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=GenomeSize(500, 4000))


@pytest.fixture
def run(cohort, result_of):
    return lambda name, *more: result_of(
        "xcontam", "--bam", cohort.bam(name), "--panel", cohort.x_panel, *more
    )


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_an_evidence_file_gives_what_the_alignment_gives(cohort, run, result_of, tmp_path, method):
    direct = run("ancient", "--method", method, "--trim", 1)
    result_of("pileup", "--bam", cohort.bam("ancient"), "--panel", cohort.panel, cohort.x_panel)
    stored = "--pileup", tmp_path / "out.evidence", "--panel", cohort.x_panel, "--trim", 1
    assert {**result_of("xcontam", *stored, "--method", method), "provenance": 0} == {
        **direct,
        "provenance": 0,
    }
    assert direct["contamination"]["estimate"] == pytest.approx(0.08, abs=0.025)
    assert direct["details"]["x_dosage"] == pytest.approx(0.5, abs=0.1)


def test_trimming_and_transitions(run):
    whole, trimmed, transversions = (
        run("ancient", *more) for more in ([], ["--trim", 6], ["--no-transitions"])
    )
    whole_error, trimmed_error = (
        each["details"]["panels"][0]["consensus"]["error_rate"] for each in (whole, trimmed)
    )
    assert trimmed_error < whole_error / 2
    assert 0.2 < transversions["sites_used"] / whole["sites_used"] < 0.5


def test_each_library_has_an_estimate(run):
    libraries = run("libraries", "--method", "joint")["details"]["libraries"]
    found = {each["name"]: each["contamination"]["estimate"] for each in libraries}
    assert found == pytest.approx({"library1": 0, "library2": 0.15}, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_a_woman_is_not_a_contaminated_man(run, method):
    result = run("woman", "--method", method)
    assert (result["status"], result["contamination"]) == ("not_applicable", None)
    assert result["details"]["panels"][0]["contamination"] is None
    assert run("woman", "--method", method, "--assume-haploid")["status"] == "ok"


def test_a_half_contaminated_man_is_not_a_woman(run):
    assert run("half", "--method", "joint")["contamination"]["estimate"] > 0.35


def test_unique_regions_and_a_span_limit_the_snps(run, tmp_path):
    (tmp_path / "unique.bed").write_text("chrX\t0\t40000\n")
    masked, spanned = (
        run("ancient", *more)["details"]["panels"][0]
        for more in (["--unique", tmp_path / "unique.bed"], ["--span", "1-40,000"])
    )
    assert masked["filtered_sites"] == pytest.approx(spanned["filtered_sites"], abs=1)
    assert 0 < masked["filtered_sites"] < masked["panel_sites"] / 3


def panel_file(tmp_path, contig, positions):
    count = len(positions)
    alleles = np.zeros(count, np.uint8), np.ones(count, np.uint8)
    panel = Panel("", Sites.on(contig, positions), *alleles, np.full(count, 0.5))
    return write_vcf(tmp_path / "panel.vcf", panel)


@pytest.mark.parametrize(("build", "kept"), [("GRCh37", 1), ("GRCh38", 2)])
def test_the_ends_of_x_are_cut_by_build(result_of, tmp_path, build, kept):
    bam = write_alignment(tmp_path / "x.bam", [], contigs={"chrX": CHROMOSOME_LENGTHS[build]["X"]})
    panel = panel_file(tmp_path, "X", [1_000_000, 80_000_000, 155_000_000])
    result = result_of("xcontam", "--bam", bam, "--panel", panel)
    assert result["details"]["panels"][0]["filtered_sites"] == kept
    assert (result["status"], codes(result)) == ("insufficient_data", {"no_usable_sites"})


def test_any_haploid_contig_can_be_named(result_of, contamkit, tmp_path):
    """One read in 20 differs at every SNP, and half of the contaminants' would: 10%."""
    positions = range(100, 20_000, 100)
    reads = [
        read(at - 5, "AAAAA" + "AC"[number == 0] + "AAAAA", contig="LG_2:Z")
        for at in positions
        for number in range(20)
    ]
    bam = write_alignment(tmp_path / "bird.bam", reads, contigs={"LG_2:Z": 30_000})
    arguments = "--bam", bam, "--panel", panel_file(tmp_path, "LG_2:Z", positions)
    result = result_of("xcontam", *arguments, "--contig", "LG_2:Z")
    assert result["contamination"]["estimate"] == pytest.approx(0.1, abs=1e-4)
    outcome = contamkit("xcontam", *arguments, "--out", tmp_path / "x")
    assert (outcome.status, "--contig" in outcome.stderr) == (1, True)
