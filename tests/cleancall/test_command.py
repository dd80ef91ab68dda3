"""`contamkit cleancall` on a simulated cohort of alignments."""

import json
import shutil
import subprocess

import pysam
import pytest

from contamkit.reads import Reads
from contamkit_cleancall import compare_calls
from contamkit_prepare.pileup.api import pile_up
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from contamkit_verifybamid2 import verifybamid2

SEXES = {"man": "male", "mixed": "male", "woman": "female", "dirty": "female", "fifth": "female"}
ALPHAS = {"man": 0, "mixed": 0.15, "woman": 0, "dirty": 0.1, "fifth": 0}


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    contaminants = {"mixed": (Contaminant(0.15, source="woman"),), "dirty": (Contaminant(0.1),)}
    samples = [
        Sample(name, 25, sex, contaminants=contaminants.get(name, ()))
        for name, sex in SEXES.items()
    ]
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=GenomeSize(1000, 200))


@pytest.fixture(scope="module")
def folder(cohort):
    return cohort.bam("man").parent.parent


@pytest.fixture(scope="module")
def sheet(folder):
    """Without alpha or source."""
    rows = [f"{name},bams/{name}.bam,{sex}\n" for name, sex in SEXES.items()]
    (folder / "plain.csv").write_text("sample,bam,sex\n" + "".join(rows))
    return folder / "plain.csv"


@pytest.fixture(scope="module")
def truth(folder):
    return folder / "genotypes.vcf.gz"


def test_correction_finds_alpha_and_the_source(call, cohort, sheet, truth):
    inputs = "--input", sheet, "--panel", cohort.panel
    corrected, ignored = call(*inputs), call(*inputs, "--alpha-scale", 0)
    samples = corrected.samples
    assert {name: each.alpha for name, each in samples.items()} == pytest.approx(ALPHAS, abs=0.02)
    assert [each.source for each in samples.values()] == [None, "woman", None, None, None]
    assert all(
        at.alpha_origin == ("paired" if at.source else "estimated") for at in samples.values()
    )
    assert corrected.errors(truth) < ignored.errors(truth) / 4
    assert (corrected.codes, ignored.codes) == ({"source_found"}, {"uncorrected"})
    with pysam.VariantFile(corrected.vcf) as file:
        stated = [float(each["Alpha"]) for each in file.header.records if each.key == "SAMPLE"]
    assert stated == [each.alpha for each in samples.values()]


def test_sites_are_found_in_the_reads(call, folder, sheet, truth):
    called = call("--input", sheet, "--fasta", folder / "reference.fa")
    with pysam.VariantFile(truth) as file:
        varying = {
            (each.contig, each.pos)
            for each in file
            if any(
                allele != each.ref for sample in each.samples.values() for allele in sample.alleles
            )
        }
    found = {(each.contig, each.pos) for each in called.records()}
    assert len(found & varying) > 0.97 * len(varying)
    assert len(found - varying) < 0.01 * len(found)
    assert called.samples["dirty"].alpha == pytest.approx(0.1, abs=0.03)
    assert called.errors(truth) < 0.02 * 5 * len(found)


@pytest.mark.parametrize("sites", ["--panel", "--fasta"])
def test_gathered_pieces_are_the_whole(call, contamkit, cohort, folder, sheet, sites):
    where = sites, cohort.panel if sites == "--panel" else folder / "reference.fa"
    if sites == "--fasta":
        sheet = folder / "two.csv"
        sheet.write_text("sample,bam,alpha\nman,bams/man.bam,0\ndirty,bams/dirty.bam,0.1\n")
    whole = call("--input", sheet, *where, "--threads", 3)
    regions = contamkit("cleancall", "regions", "--pieces", 6, *where).stdout.split()
    assert any(":" in region for region in regions)
    pieces = [call("--input", sheet, *where, "--region", each, "--threads", 1) for each in regions]
    gathered = call("gather", *(piece.vcf for piece in reversed(pieces)))
    assert gathered.vcf.read_bytes() == whole.vcf.read_bytes()
    assert gathered.result == whole.result


def test_pieces_that_do_not_fit_are_refused(call, refusal, cohort, sheet):
    def piece(region, *more):
        return call("--input", sheet, "--panel", cohort.panel, "--region", region, *more).vcf

    first, second = piece("1:1-9,000"), piece("chr1:9000-")
    assert "overlaps" in refusal(1, "gather", first, second)
    assert "--region alone" in refusal(1, "gather", first, piece("2", "--min-baseq", 30))
    assert "missing regions" in refusal(1, "gather", first)
    assert call("gather", first.parent, "--allow-gaps").vcf.read_bytes() == first.read_bytes()


def test_evidence_files_and_results_stand_in(call, cohort, sheet, tmp_path):
    estimates = {}
    for name in SEXES:
        reads, out = Reads(cohort.bam(name)), tmp_path / "staged" / name / name
        pile_up(reads, [cohort.panel], out=out)
        if name != "fifth":
            estimates[name] = verifybamid2(reads, cohort.panel, out=out).contamination.estimate
    shared = "--panel", cohort.panel, "--alpha-from", tmp_path / "staged", "--alpha-scale", 1.5
    direct = call("--input", sheet, *shared)
    moved = shutil.copy(sheet, tmp_path)
    staged = call("--input", moved, "--evidence", tmp_path / "staged", *shared)
    assert staged.vcf.read_bytes() == direct.vcf.read_bytes()
    assert staged.samples["dirty"].alpha == pytest.approx(1.5 * estimates["dirty"], abs=1e-6)
    assert staged.samples["dirty"].alpha_origin == "verifybamid2"
    assert staged.samples["fifth"].flags == ("no_alpha_result",)


@pytest.mark.parametrize("genotyped", [None, "mixed", "fifth"], ids=["none", "own", "swapped"])
def test_a_paired_estimate_is_used_whatever_the_genotypes(
    call, result_of, cohort, sheet, truth, tmp_path, genotyped
):
    reads = "--bam", cohort.bam("mixed"), "--source", cohort.bam("woman")
    known = ("--genotypes", truth, "--genotypes-sample", genotyped) if genotyped else ()
    details = result_of("verifybamid2", *reads, *known, "--panel", cohort.panel)["details"]
    paired = details["paired"]["contamination"]["estimate"]
    assert paired != pytest.approx(details["freemix"]["estimate"], abs=1e-4)
    given = "--alpha-from", tmp_path / "out.verifybamid2.json", "--no-source-search"
    called = call("--input", sheet, "--panel", cohort.panel, *given)
    assert called.samples["mixed"].alpha == pytest.approx(paired, abs=1e-6)


def test_a_swap_and_a_refuted_source_leave_freemix(call, result_of, cohort, sheet, truth, tmp_path):
    reads = "--bam", cohort.bam("mixed"), "--source", cohort.bam("man")
    known = "--genotypes", truth, "--genotypes-sample", "fifth"
    details = result_of("verifybamid2", *reads, *known, "--panel", cohort.panel)["details"]
    assert details["paired"]["is_refuted"]
    given = "--alpha-from", tmp_path / "out.verifybamid2.json", "--no-source-search"
    called = call("--input", sheet, "--panel", cohort.panel, *given)
    assert called.samples["mixed"].alpha == pytest.approx(details["freemix"]["estimate"], abs=1e-6)


def test_a_cohort_that_is_refined_searches_once(contamkit, cohort, sheet):
    inputs = "--input", sheet, "--panel", cohort.panel, "--tools", "verifybamid2,cleancall"
    commands = json.loads(contamkit("plan", *inputs, "--refine").stdout)["cohort_commands"]
    assert "--no-source-search" in commands[-1]["arguments"]


def test_the_help_says_what_the_command_does(contamkit):
    assert "Call a cohort's genotypes" in contamkit("cleancall", "--help").stdout


def test_a_man_is_haploid_on_x(call, cohort, sheet, folder, truth):
    stated = folder / "stated.csv"
    header, *rows = sheet.read_text().splitlines()
    rows = [f"{row},{alpha}" for row, alpha in zip(rows, ALPHAS.values(), strict=True)]
    stated.write_text("\n".join([f"{header},alpha", *rows]))
    called = call("--input", stated, "--panel", cohort.x_panel)
    for record in called.records():
        man, woman = record.samples["mixed"], record.samples["woman"]
        assert [len(man["GT"]), len(man["PL"]), len(woman["GT"]), len(woman["PL"])] == [1, 2, 2, 3]
    assert compare_calls(called.vcf, truth)[1].error_rate < 0.04


@pytest.mark.skipif(not shutil.which("bcftools"), reason="needs bcftools")
def test_bcftools_reads_it_without_a_word(call, folder, tmp_path):
    sheet = tmp_path / "odd.csv"
    names = ['"a ""b"", <c>\\"', "Müller=1"]
    rows = [
        f"{name},{folder}/bams/man.bam,0.1,{sex}" for name, sex in zip(names, "MF", strict=True)
    ]
    sheet.write_text("\n".join(["sample,bam,alpha,sex", *rows]))
    called = call("--input", sheet, "--fasta", folder / "reference.fa")
    for command in (
        ["view", "-r", "chrX"],
        ["norm", "-m-", "-c", "e", "-f", folder / "reference.fa"],
    ):
        done = subprocess.run(["bcftools", *command, called.vcf], capture_output=True, text=True)
        assert done.returncode == 0
        assert not [line for line in done.stderr.splitlines() if not line.startswith("Lines")]
        assert '\ta "b", <c>\\\tMüller=1\n' in done.stdout
        assert "\nchrX\t" in done.stdout


def test_a_sample_that_cannot_be_read(call, refusal, cohort, folder, tmp_path):
    (tmp_path / "cut.bam").write_bytes(cohort.bam("man").read_bytes()[:5000])
    sheet = tmp_path / "sheet.csv"
    sheet.write_text(f"sample,bam,source\ncut,cut.bam,\nmixed,{folder}/bams/mixed.bam,cut\n")
    inputs = "--input", sheet, "--panel", cohort.panel
    assert "row 2" in refusal(1, *inputs)
    called = call(*inputs, "--skip-unreadable")
    assert (list(called.samples), called.codes) == (["mixed"], {"samples_skipped"})


def test_usage_errors(refusal, cohort, sheet, folder):
    panel = "--input", sheet, "--panel", cohort.panel
    assert "--input" in refusal(2)
    assert "--fasta" in refusal(2, "--input", sheet)
    assert "no contig" in refusal(2, *panel, "--region", "chr99:1-5")
    assert "must be like" in refusal(2, *panel, "--region", "chr1:9-5")
    assert "--haplotypes" in refusal(2, *panel, "--refine")
    assert "--refine" in refusal(2, *panel, "--haplotypes", folder / "genotypes.vcf.gz")
    (folder / "one.csv").write_text("sample,bam\ndirty,bams/dirty.bam\n")
    assert "`alpha`" in refusal(
        2, "--input", folder / "one.csv", "--fasta", folder / "reference.fa"
    )
