"""`contamkit verifybamid2` on simulated alignments."""

import csv

import numpy as np
import pytest

from contamkit.arrays import BASES
from contamkit.genome.builds import CHROMOSOME_LENGTHS
from contamkit.reads import Reads
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from contamkit_verifybamid2 import VerifyBamID2Result, verifybamid2
from tests.support.alignments import random_letters, read, write_alignment
from tests.support.mixtures import draw_genotypes, random_panel, write_vcf


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    lanes = {"read_groups": 4, "libraries": 2}
    samples = [
        Sample("even", contaminants=(Contaminant(0.08),), **lanes),
        Sample("lane", contaminants=(Contaminant(0.2),), bad_read_group=4, **lanes),
        Sample("swapped_lane", contaminants=(Contaminant(1),), bad_read_group=1, read_groups=5),
        Sample("empty", depth=0),
    ]
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=GenomeSize(3000, 10))


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def by_name(groups):
    return {group["name"]: group["contamination"]["estimate"] for group in groups}


def test_an_evidence_file_gives_what_the_alignment_gives(cohort, result_of, tmp_path):
    panel = ("--panel", cohort.panel)
    direct = result_of("verifybamid2", "--bam", cohort.bam("even"), *panel, "--threads", 1)
    result_of("pileup", "--bam", cohort.bam("even"), *panel, cohort.x_panel, "--threads", 3)
    stored = result_of("verifybamid2", "--pileup", tmp_path / "out.evidence", *panel)
    assert {**direct, "provenance": 0} == {**stored, "provenance": 0}
    assert direct["contamination"]["estimate"] == pytest.approx(0.08, abs=0.012)
    assert direct["details"]["intended"]["nearest_population"] == "POP1"
    assert "bad_read_group" not in codes(direct)
    in_python = verifybamid2(Reads(tmp_path / "out.evidence"), cohort.panel)
    assert in_python == VerifyBamID2Result.read(tmp_path / "out.verifybamid2.json")


def test_one_bad_lane_is_found(cohort, result_of):
    result = result_of("verifybamid2", "--bam", cohort.bam("lane"), "--panel", cohort.panel)
    lanes = {"lane01": 0, "lane02": 0, "lane03": 0, "lane04": 0.2}
    assert by_name(result["details"]["read_groups"]) == pytest.approx(lanes, abs=0.025)
    libraries = {"library1": 0, "library2": 0.1}
    assert by_name(result["details"]["libraries"]) == pytest.approx(libraries, abs=0.02)
    [lanes] = [each["message"] for each in result["warnings"] if "read_group" in each["code"]]
    assert ": lane04. " in lanes


def test_a_lane_of_someone_else_is_found(cohort, result_of):
    result = result_of("verifybamid2", "--bam", cohort.bam("swapped_lane"), "--panel", cohort.panel)
    lanes = by_name(result["details"]["read_groups"])
    assert lanes.pop("lane01") > 0.9
    assert max(lanes.values()) < 0.03


def test_genotypes_fill_chipmix(cohort, result_of, tmp_path):
    arguments = (
        "--bam",
        cohort.bam("even"),
        "--panel",
        cohort.panel,
        "--genotypes",
        cohort.genotypes,
    )
    result = result_of("verifybamid2", *arguments, "--genotypes-sample", "lane")
    (row,) = csv.DictReader((tmp_path / "out.selfSM").read_text().splitlines(), delimiter="\t")
    assert (row["#SEQ_ID"], row["CHIP_ID"]) == ("even", "lane")
    assert float(row["CHIPMIX"]) > 0.9 > 0.1 > float(row["FREEMIX"])
    assert "sample_swap" in codes(result)


def test_the_table_of_sites(cohort, result_of, tmp_path):
    arguments = "--bam", cohort.bam("even"), "--panel", cohort.panel_vcf, "--sites-table"
    result = result_of("verifybamid2", *arguments)
    rows = list(
        csv.DictReader((tmp_path / "out.sites.tsv").read_text().splitlines(), delimiter="\t")
    )
    assert len(rows) == result["sites_used"]
    counts = [int(row[f"{kind}_count"]) for row in rows for kind in ("ref", "alt", "other")]
    assert sum(counts) == result["details"]["bases"]
    assert (result["details"]["model"], result["details"]["ancestry_model"]) == ("paper", "fixed")


def test_no_covered_site_is_no_estimate(cohort, result_of, tmp_path):
    result = result_of("verifybamid2", "--bam", cohort.bam("empty"), "--panel", cohort.panel)
    assert (result["status"], result["contamination"]) == ("insufficient_data", None)
    assert codes(result) == {"no_covered_sites"}
    assert (tmp_path / "out.selfSM").read_text().splitlines()[1].split("\t")[6] == "NA"


def test_bad_input_leaves_nothing(cohort, contamkit, tmp_path):
    bam, cut = cohort.bam("even"), tmp_path / "cut.bam"
    cut.write_bytes(bam.read_bytes()[:100_000])
    for suffix in ("UD", "mu", "bed"):
        lines = cohort.panel.with_suffix(f".{suffix}").read_text().splitlines(keepends=True)
        (tmp_path / f"short.{suffix}").write_text("".join(lines[: -1 if suffix == "mu" else None]))
        if suffix == "bed":
            rows = [line.split() for line in lines]
            lines = [f"{c}\t{s}\t{int(s) - 5}\t{ref}\t{alt}\n" for c, s, _, ref, alt in rows]
        (tmp_path / f"shifted.{suffix}").write_text("".join(lines))
    on_b38 = write_alignment(tmp_path / "b38.bam", [], contigs=CHROMOSOME_LENGTHS["GRCh38"])
    b37 = write_vcf(tmp_path / "sites.b37.vcf", random_panel(np.random.default_rng(0), 20))
    for status, message, arguments in [
        (1, "cut.bam: is truncated", ["--bam", cut, "--panel", cohort.panel]),
        (1, "gone.bam: no such file", ["--bam", tmp_path / "gone.bam", "--panel", cohort.panel]),
        (1, "gone: no such panel", ["--bam", bam, "--panel", tmp_path / "gone"]),
        (1, "short.mu 2999", ["--bam", bam, "--panel", tmp_path / "short"]),
        (1, "neither of its alleles", ["--bam", bam, "--panel", tmp_path / "shifted"]),
        (1, "on GRCh38 and sites.b37.vcf is on GRCh37", ["--bam", on_b38, "--panel", b37]),
        (2, "--pcs must be from 0 to", ["--bam", bam, "--panel", cohort.panel, "--pcs", 99]),
        (2, "give --panel", ["--bam", bam]),
        (2, "either --bam or --pileup", ["--panel", cohort.panel]),
    ]:
        outcome = contamkit("verifybamid2", *arguments, "--out", tmp_path / "results/x")
        assert (outcome.status, outcome.stderr.count("\n")) == (status, 1), outcome.stderr
        assert message in outcome.stderr
        assert not (tmp_path / "results").exists()


class TestSpecialReads:
    LENGTH = 120_000

    def haplotypes(self, random, tmp_path):
        """A panel file, and the sequences of the intended person and then of another."""
        panel = random_panel(random, 1190, spacing=100, contigs=1)
        reference = np.array(list(random_letters(random, self.LENGTH)))
        sequences = []
        for _ in range(2):
            dosage = draw_genotypes(random, panel.frequency)
            for copy in range(2):
                bases = np.where(dosage > copy, panel.alt, panel.ref)
                reference[panel.sites.position - 1] = np.array(list(BASES))[bases]
                sequences.append("".join(reference))
        return write_vcf(tmp_path / "panel.vcf", panel), sequences

    def molecule(self, random, sequences, alpha, length):
        start = int(random.integers(-length + 200, self.LENGTH - 200))
        source = sequences[2 * (random.random() < alpha) + random.integers(2)]
        return max(start, 0) + 1, source[max(start, 0) : start + length]

    def test_long_reads_with_indels(self, tmp_path, result_of):
        random = np.random.default_rng(1)
        panel, sequences = self.haplotypes(random, tmp_path)
        reads = []
        for number in range(400):
            start, molecule = self.molecule(
                random, sequences[:2] if number % 10 else sequences[2:], 0, 20_000
            )
            shift = int(random.integers(20, 60))
            pieces = [molecule[at : at + shift] for at in range(0, len(molecule) - shift, shift)]
            cigar = f"10M2I{shift - 13}M1D2M" * len(pieces)
            sequence = "".join(f"{piece[:10]}GG{piece[10:-3]}{piece[-2:]}" for piece in pieces)
            reads.append(read(start, sequence, cigar, quality=25))
        bam = write_alignment(tmp_path / "long.bam", reads, contigs={"chr1": self.LENGTH})
        result = result_of("verifybamid2", "--bam", bam, "--panel", panel, "--model", "paper")
        assert result["contamination"]["estimate"] == pytest.approx(0.1, abs=0.035)

    @pytest.mark.parametrize(("alpha", "directional"), [(0, True), (0.08, True), (0, False)])
    def test_bisulfite_reads(self, tmp_path, result_of, alpha, directional):
        random = np.random.default_rng(2)
        panel, sequences = self.haplotypes(random, tmp_path)
        reads = []
        for _ in range(12_000):
            start, molecule = self.molecule(random, sequences, alpha, 300)
            is_top = random.random() < 0.5
            if is_top:
                molecule = molecule.replace("CG", "cG").replace("C", "T").upper()
            else:
                molecule = molecule.replace("CG", "Cg").replace("G", "A").upper()
            seems_top = is_top if directional else random.random() < 0.5
            flag = random.choice([99, 147] if seems_top else [83, 163])
            reads.append(read(start, molecule, flag=flag))
        bam = write_alignment(tmp_path / "converted.bam", reads, contigs={"chr1": self.LENGTH})
        arguments = "--bam", bam, "--panel", panel, "--model", "paper"
        result = result_of("verifybamid2", *arguments, "--methylation")
        assert result["contamination"]["estimate"] == pytest.approx(alpha, abs=0.002 + alpha / 4)
        undeclared = result_of("verifybamid2", *arguments)
        assert undeclared["contamination"] == result["contamination"]
        assert "converted_reads" in codes(undeclared)
