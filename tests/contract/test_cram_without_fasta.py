"""A CRAM is decoded with the panel's REF: to the same result as with its FASTA, or to none."""

import shutil
from dataclasses import replace

import numpy as np
import pysam
import pytest

from contamkit.alignment import AlignmentFile
from contamkit.alignment.stand_in import write_stand_in
from contamkit.genome.sites import Sites
from contamkit.panels import load_panel
from contamkit.pileups.evidence_file import read_evidence
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import summary_of, write_sheet
from tests.pipeline.servers import web_server
from tests.support.crams import Genome, as_cram, swapped
from tests.support.mixtures import write_vcf
from tests.support.molecules import Library


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    return Genome.drawn(tmp_path_factory.mktemp("genome"), 3000, 500)


@pytest.fixture(scope="module")
def cram(genome):
    return genome.cram("mixed", 1, 2, 0.05, 20, options=["seqs_per_slice=1000"])


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    samples = [
        Sample("man", 12, "male", contaminants=(Contaminant(0.08),), read_groups=2),
        Sample("converted", 12, methylation=True),
    ]
    found = simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=GenomeSize(1500, 300))
    for sample in samples:
        as_cram(found.bam(sample.name), found.reference)
    return found


@pytest.fixture
def refusal(contamkit, tmp_path):
    def run(*arguments):
        outcome = contamkit(*arguments, "--out", tmp_path / "refused")
        assert outcome.status == 1, outcome.stdout
        assert "--fasta" in outcome.stderr
        assert not list(tmp_path.glob("refused*"))
        return outcome.stderr

    return run


def test_the_stand_in_has_each_base_in_its_place(tmp_path):
    lengths = {"one": 200_000, "bare": 300_000, "two": 70_000}
    known = {
        "one": (np.array([0, 1, 256, 257, 513, 65_794, 199_999]), np.array([1, 2, 3, 1, 2, 3, 1])),
        "two": (np.array([65_280]), np.array([3])),
    }
    with pysam.FastaFile(str(write_stand_in(tmp_path, lengths, known))) as fasta:
        for name, length in lengths.items():
            expected = np.zeros(length, int)
            positions, bases = known.get(name, ([], []))
            expected[positions] = bases
            assert fasta.fetch(name) == "".join("ACGT"[code] for code in expected)


@pytest.mark.parametrize("tool", ["verifybamid2", "contest"])
def test_the_result_is_the_same(genome, cram, result_of, tool):
    arguments = "--bam", cram, "--panel", genome.vcf
    found = result_of(tool, *arguments)
    assert found == result_of(tool, *arguments, "--fasta", genome.fasta)
    assert found["contamination"]["ci_low"] < 0.05 < found["contamination"]["ci_high"]


@pytest.mark.parametrize(
    ("library", "options", "reader"),
    [
        (Library(), ["version=2.1"], "auto"),
        (Library(), ["version=3.1", "slices_per_container=3", "seqs_per_slice=700"], "auto"),
        (Library(3), ["multi_seq_per_slice=1"], "auto"),
        (Library(amplicons=1), [], "auto"),
        (Library(layout="single"), [], "pysam"),
    ],
)
def test_the_evidence_is_the_same(
    genome, result_of, tmp_path, monkeypatch, library, options, reader
):
    cram = genome.cram("kind", 3, depth=6, library=library, options=options)
    monkeypatch.setenv("CONTAMKIT_READER", reader)
    found = []
    with web_server(genome.folder) as (url, _):
        for source in (cram.with_suffix(".bam"), cram, f"{url}/{cram.name}"):
            result_of("pileup", "--bam", source, "--panel", genome.vcf)
            found.append(read_evidence(tmp_path / "out.evidence"))
    assert [each.lacked_reference for each in found] == [False, True, True]
    for each in found[1:]:
        assert np.array_equal(each.offsets, found[0].offsets)
        assert np.array_equal(each.observations, found[0].observations)
        assert each.duplication == found[0].duplication


def test_real_reads(data, result_of):
    folder = data / "reads/1000g-chr20"
    arguments = "--bam", folder / "NA06984.cram", "--panel", folder / "joint_calls.vcf.gz"
    with_fasta = result_of("verifybamid2", *arguments, "--fasta", data / "reference/20.fa.gz")
    assert result_of("verifybamid2", *arguments) == with_fasta


def test_sex_and_bisulfite(cohort, result_of, tmp_path):
    panels = [load_panel(each) for each in (cohort.panel_vcf, cohort.x_panel)]
    both = [write_vcf(tmp_path / f"{number}.vcf", each) for number, each in enumerate(panels)]
    for tool, name, panel in (("pileup", "man", both), ("verifybamid2", "converted", both[:1])):
        arguments = tool, "--bam", cohort.bam(name).with_suffix(".cram"), "--panel", *panel
        found, expected = result_of(*arguments), result_of(*arguments, "--fasta", cohort.reference)
        assert found["assessment"] == expected["assessment"]
        assert found["contamination"] or found["assessment"]["sex"]["karyotype"] == "XY"


@pytest.mark.parametrize("tool", ["verifybamid2", "contest", "pileup"])
@pytest.mark.parametrize("kind", ["all", "two fifths", "a twentieth", "major", "strand"])
def test_a_swapped_panel_is_refused(genome, cram, refusal, tmp_path, tool, kind):
    panel, lots = genome.panel, np.random.default_rng(3).random(len(genome.panel))
    chosen = {
        "all": lots < 1,
        "two fifths": lots < 0.4,
        "a twentieth": lots < 0.05,
        "major": panel.frequency > 0.5,
        "strand": (panel.ref ^ panel.alt == 3) & (lots < 0.5),
    }[kind]
    vcf = write_vcf(tmp_path / "swapped.vcf", swapped(panel, chosen))
    assert "REF of swapped.vcf" in refusal(tool, "--bam", cram, "--panel", vcf)


def test_frequencies_alone_show_a_swap_in_shallow_reads(genome, refusal, result_of, tmp_path):
    cram = genome.cram("shallow", 4, depth=0.5)
    assert result_of("pileup", "--bam", cram, "--panel", genome.vcf)["sites_used"] > 1000
    lots = np.random.default_rng(3).random(len(genome.panel))
    vcf = write_vcf(tmp_path / "swapped.vcf", swapped(genome.panel, lots < 0.4))
    assert "other allele" in refusal("pileup", "--bam", cram, "--panel", vcf)


def test_a_panel_that_cannot_be_checked(genome, cram, refusal, tmp_path):
    panel = genome.panel
    moved = Sites(panel.sites.contigs, panel.sites.contig, panel.sites.position + 7)
    for sign, faulty in (("too few", panel[::200]), ("misplaced", replace(panel, sites=moved))):
        vcf = write_vcf(tmp_path / "faulty.vcf", faulty)
        assert sign in refusal("verifybamid2", "--bam", cram, "--panel", vcf)
    vcf = write_vcf(tmp_path / "other.vcf", swapped(panel, np.arange(len(panel)) == 5))
    assert "disagree" in refusal("pileup", "--bam", cram, "--panel", genome.vcf, vcf)


def test_a_damaged_block_is_seen(genome, cram, contamkit, tmp_path):
    for suffix in ("", ".crai"):
        shutil.copy(f"{cram}{suffix}", tmp_path)
    index, content = AlignmentFile(str(cram)).layout.cram.index, bytearray(cram.read_bytes())
    content[(index.offsets[20] + index.offsets[21]) // 2] ^= 1
    (tmp_path / cram.name).write_bytes(content)
    with web_server(tmp_path) as (url, _):
        for source in (tmp_path / cram.name, f"{url}/{cram.name}"):
            arguments = "--bam", source, "--panel", genome.vcf, "--out", tmp_path / "out"
            assert "a block is broken" in contamkit("pileup", *arguments).stderr


class TestWhatNeedsIt:
    def test_each_command_says_so(self, cohort, refusal, result_of, tmp_path):
        cram, x_panel = cohort.bam("man").with_suffix(".cram"), cohort.x_panel
        sheet = write_sheet(tmp_path / "sheet.csv", [{"sample": "man", "cram": cram}])
        other = shutil.copy(cram, tmp_path)
        assert "for xcontam" in refusal("xcontam", "--bam", cram, "--panel", x_panel)
        assert "for --x-panel" in refusal("pileup", "--bam", cram, "--x-panel", x_panel)
        assert "lanes" in refusal("pileup", "--lanes", cram, other, "--panel", cohort.panel)
        result_of("pileup", "--bam", cram, "--panel", cohort.panel, x_panel)
        evidence = tmp_path / "out.evidence"
        assert "for xcontam" in refusal("xcontam", "--pileup", evidence, "--panel", x_panel)
        assert "for cleancall" in refusal("cleancall", "--input", sheet, "--panel", cohort.panel)

    def test_a_run_stops_before_any_work(self, cohort, contamkit, tmp_path):
        rows = [{"sample": "man", "cram": cohort.bam("man").with_suffix(".cram")}]
        arguments = "--input", write_sheet(tmp_path / "s.csv", rows), "--panel", cohort.panel
        for more in (("--x-panel", cohort.x_panel), ("--tools", "verifybamid2,cleancall")):
            for command in (("run", "--outdir", tmp_path / "out"), ("plan", "--defer-checks")):
                outcome = contamkit(*command, *arguments, *more)
                assert (outcome.status, "Give --fasta" in outcome.stderr) == (2, True)
        assert not (tmp_path / "out").exists()
        assert contamkit("run", *arguments, "--outdir", tmp_path / "out").status == 0
        assert summary_of(tmp_path / "out")["man"]["verdict"] == "contaminated"
