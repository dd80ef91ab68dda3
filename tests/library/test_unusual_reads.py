"""Bases written as `=`, a pileup of another build, and a floor that leaves nothing."""

from dataclasses import replace

import numpy as np
import pysam
import pytest

from contamkit.genome.builds import CHROMOSOME_LENGTHS, GRCH37
from contamkit.panels import load_panel
from contamkit_verifybamid2.dropin.cli import main as original
from tests.cohort.cohorts import write_sheet
from tests.library.test_alignment import READERS, assert_same, gathered
from tests.library.test_molecules import Drawn, messages
from tests.support.mixtures import draw_mixture, write_pileup_text, write_vcf
from tests.support.molecules import Library, toy_panel, write_genome, write_library


def without_inputs(result):
    return {**result, "provenance": None, "sample": None}


@pytest.fixture(scope="module")
def spelled(tmp_path_factory):
    """A 15% mixture, and the same reads after `samtools calmd -e`."""
    folder = tmp_path_factory.mktemp("equals")
    drawn = Drawn(folder, Library(), alpha=0.15, depth=15, sites=600, spacing=2000)
    drawn.fasta, drawn.equals = write_genome(folder / "genome.fa", drawn.panel), folder / "e.bam"
    drawn.equals.write_bytes(pysam.calmd("-eb", str(drawn.bam), str(drawn.fasta)))
    with pysam.AlignmentFile(drawn.equals) as file:
        assert "====" in next(file).query_sequence
    return drawn


class TestEquals:
    @pytest.mark.parametrize("reader", READERS)
    def test_with_a_fasta_every_position_is_as_if_spelled_out(self, spelled, reader):
        sites = spelled.panel.sites[:100].with_flanks(4)
        found = gathered(spelled.equals, sites, reader, fasta=spelled.fasta)
        assert_same(found, gathered(spelled.bam, sites))

    def test_in_a_cram(self, spelled, tmp_path):
        cram, sites = tmp_path / "e.cram", spelled.panel.sites.with_flanks(1)
        options = "-C", "-T", str(spelled.fasta), "-o", str(cram)
        pysam.view(*options, str(spelled.equals), catch_stdout=False)
        assert_same(gathered(cram, sites, fasta=spelled.fasta), gathered(spelled.bam, sites))

    @pytest.mark.parametrize("tool", ["verifybamid2", "contest"])
    def test_without_a_fasta_the_panel_gives_the_base(self, spelled, result_of, tmp_path, tool):
        right = without_inputs(result_of(tool, *spelled.arguments))
        assert right["contamination"]["estimate"] == pytest.approx(0.15, abs=0.04)
        panel = "--panel", spelled.vcf
        assert without_inputs(result_of(tool, "--bam", spelled.equals, *panel)) == right
        result_of("pileup", "--bam", spelled.equals, *panel)
        assert (
            without_inputs(result_of(tool, "--pileup", tmp_path / "out.evidence", *panel)) == right
        )

    def test_among_reads_that_are_spelled_out(self, result_of, tmp_path):
        drawn = Drawn(tmp_path, Library(equals=0.5), alpha=0.15)
        found = result_of("verifybamid2", *drawn.arguments)
        assert found["contamination"]["estimate"] == pytest.approx(0.15, abs=0.02)

    def test_a_panel_with_swapped_alleles_needs_the_fasta(
        self, spelled, contamkit, result_of, tmp_path
    ):
        panel, is_swapped = spelled.panel, np.arange(len(spelled.panel)) % 3 == 0
        swapped = replace(
            panel,
            ref=np.where(is_swapped, panel.alt, panel.ref),
            alt=np.where(is_swapped, panel.ref, panel.alt),
            frequency=np.where(is_swapped, 1 - panel.frequency, panel.frequency),
        )
        arguments = "--bam", spelled.equals, "--panel", write_vcf(tmp_path / "s.vcf", swapped)
        outcome = contamkit("verifybamid2", *arguments, "--out", tmp_path / "out")
        assert outcome.status == 1
        assert "Give --fasta" in outcome.stderr
        found = result_of("verifybamid2", *arguments, "--fasta", spelled.fasta)["contamination"]
        right = result_of("verifybamid2", "--bam", spelled.bam, *arguments[2:])["contamination"]
        assert found == right

    def test_flanks_need_the_fasta(self, contamkit, result_of, tmp_path):
        panel = toy_panel(np.random.default_rng(1), 1500, "X", 2000)
        own, other = np.random.default_rng(2).binomial(1, panel.frequency, (2, len(panel)))
        fasta = write_genome(tmp_path / "X.fa", panel)
        bam = tmp_path / "x.bam"
        write_library(bam, np.random.default_rng(3), panel, 0.9 * own + 0.1 * other, 4, Library())
        arguments = "--bam", bam, "--panel", write_vcf(tmp_path / "x.vcf", panel)
        right = result_of("xcontam", *arguments)["contamination"]
        assert right["estimate"] == pytest.approx(0.1, abs=0.03)
        bam.write_bytes(pysam.calmd("-eb", str(bam), str(fasta)))
        pysam.index(str(bam))
        assert result_of("xcontam", *arguments, "--fasta", fasta)["contamination"] == right
        assert "Give --fasta" in contamkit("xcontam", *arguments, "--out", tmp_path / "o").stderr

    def test_in_pileup_text_that_was_made_without_a_reference(self, spelled, result_of, tmp_path):
        found = []
        for name, bam in (("spelled", spelled.bam), ("equals", spelled.equals)):
            bed, text = tmp_path / "sites.bed", tmp_path / name
            places = zip(
                spelled.panel.sites.contig_names(), spelled.panel.sites.position, strict=True
            )
            bed.write_text("".join(f"{contig}\t{at}\n" for contig, at in places))
            pysam.mpileup("-x", "-l", str(bed), "-o", str(text), str(bam), catch_stdout=False)
            found.append(result_of("verifybamid2", "--pileup", text, "--panel", spelled.vcf))
        assert without_inputs(found[0]) == without_inputs(found[1])


def standard(data, build, name="1000g.phase3.10k"):
    return data / f"panels/verifybamid/{name}.{build}.vcf.gz.dat"


def pileup_at(path, panel):
    return write_pileup_text(path, draw_mixture(np.random.default_rng(1), panel, 0.05, 10), panel)


def table_at(path, panel):
    rows = zip(panel.sites.contig_names(), panel.sites.position, panel.frequency, strict=True)
    path.write_text(
        "contig\tposition\tref_count\talt_count\tother_alt_count\tallele_frequency\n"
        + "".join(f"{contig}\t{at}\t20\t1\t0\t{share}\n" for contig, at, share in rows)
    )
    return path


class TestAnotherBuild:
    @pytest.fixture
    def refusal(self, contamkit, tmp_path):
        def run(*arguments):
            outcome = contamkit(*arguments, "--out", tmp_path / "out")
            assert outcome.status == 1
            return " ".join(outcome.stderr.split())

        return run

    @pytest.mark.parametrize("tool", ["verifybamid2", "contest"])
    @pytest.mark.parametrize("write", [pileup_at, table_at])
    @pytest.mark.parametrize(("own", "other"), [(37, 38), (38, 37)])
    def test_the_same_panel_lifted_over(self, data, refusal, tmp_path, tool, write, own, other):
        """The 100 sites that meet have kept their positions, and so their alleles."""
        pileup = write(tmp_path / "reads", load_panel(standard(data, f"b{own}")))
        message = refusal(tool, "--pileup", pileup, "--panel", standard(data, f"b{other}"))
        assert f"The reads are on GRCh{own} and" in message
        assert f"is on GRCh{other}." in message

    def test_in_cleancall(self, data, refusal, tmp_path):
        pileup = pileup_at(tmp_path / "reads", load_panel(standard(data, "b38")))
        sheet = write_sheet(tmp_path / "sheet.csv", [{"sample": "s", "pileup": pileup}])
        message = refusal("cleancall", "--input", sheet, "--panel", standard(data, "b37"))
        assert "The reads are on GRCh38" in message

    def test_a_few_rows_with_the_wrong_ref(self, data, refusal, tmp_path):
        panel = load_panel(standard(data, "b37"))[:3000:100]
        ref = np.random.default_rng(1).integers(0, 4, len(panel))
        rows = zip(panel.sites.contig_names(), panel.sites.position, ref, strict=True)
        pileup = tmp_path / "reads"
        pileup.write_text("".join(f"{c}\t{at}\t{'ACGT'[b]}\t2\t.,\tII\n" for c, at, b in rows))
        message = refusal("contest", "--pileup", pileup, "--panel", standard(data, "b37"))
        assert "its REF is neither allele" in message
        assert "such as GRCh38" in message
        assert "is on GRCh37." in message

    def test_few_rows_at_the_panel_are_no_fault_on_the_right_build(self, data, result_of, tmp_path):
        panel = load_panel(standard(data, "b37"))[::20]
        pileup = pileup_at(tmp_path / "reads", panel)
        with pileup.open("a") as text:
            for contig, length in CHROMOSOME_LENGTHS[GRCH37].items():
                text.writelines(f"{contig}\t{length - at}\tA\t1\t.\tI\n" for at in range(2000))
        found = result_of("verifybamid2", "--pileup", pileup, "--panel", standard(data, "b37"))
        assert found["contamination"]["estimate"] == pytest.approx(0.05, abs=0.025)


class TestFloors:
    @pytest.mark.parametrize("tool", ["pileup", "verifybamid2", "contest"])
    @pytest.mark.parametrize(
        ("floor", "other"), [("--min-mapq 61", "--min-baseq"), ("--min-baseq 38", "--min-mapq")]
    )
    def test_the_floor_is_named_and_not_the_build(self, spelled, result_of, tool, floor, other):
        found = result_of(tool, *spelled.arguments, *floor.split())
        assert found["status"] == "insufficient_data"
        finding = found["warnings"][0]["message"].partition(". ")[0]
        assert floor in finding
        assert other not in finding
        assert "build" not in " ".join(messages(found).values())

    def test_in_xcontam(self, spelled, result_of):
        found = result_of("xcontam", *spelled.arguments, "--contig", "1", "--min-mapq", 61)
        assert "under --min-mapq 61 (the median is 60)" in messages(found)["under_quality_floor"]
        assert "Sequence more" not in messages(found)["no_usable_sites"]

    def test_in_an_evidence_file(self, spelled, result_of, tmp_path):
        result_of("pileup", *spelled.arguments, "--min-baseq", 38)
        found = result_of("contest", "--pileup", tmp_path / "out.evidence", "--panel", spelled.vcf)
        assert "made with --min-baseq 38" in messages(found)["under_quality_floor"]

    def test_in_cleancall(self, spelled, contamkit, tmp_path):
        sheet = write_sheet(tmp_path / "sheet.csv", [{"sample": "s", "bam": spelled.bam}])
        arguments = "--input", sheet, "--panel", spelled.vcf, "--out", tmp_path / "out"
        assert "A quality floor" in contamkit("cleancall", *arguments, "--min-mapq", 61).stderr
        assert "A quality floor" not in contamkit("cleancall", *arguments).stderr

    def test_in_the_drop_in(self, spelled, tmp_path, capfd):
        panel, prefix = spelled.panel, tmp_path / "panel"
        rows = zip(
            panel.sites.contig_names(), panel.sites.position, panel.ref, panel.alt, strict=True
        )
        bed = (f"{c}\t{at - 1}\t{at}\t{'ACGT'[ref]}\t{'ACGT'[alt]}\n" for c, at, ref, alt in rows)
        prefix.with_suffix(".bed").write_text("".join(bed))
        prefix.with_suffix(".mu").write_text("snp\t1\n" * len(panel))
        prefix.with_suffix(".UD").write_text("0.1\t0.1\n" * len(panel))
        files = "--SVDPrefix", prefix, "--BamFile", spelled.bam, "--Reference", spelled.fasta
        assert original([*map(str, files), "--min-MQ", "61", "--Output", str(tmp_path / "o")]) == 1
        assert "under --min-MQ 61" in " ".join(capfd.readouterr().err.split())

    def test_reads_that_miss_the_panel_still_point_to_the_build(self, spelled, result_of, tmp_path):
        elsewhere = toy_panel(np.random.default_rng(1), 100, spacing=1111)
        panel = write_vcf(tmp_path / "elsewhere.vcf", elsewhere[elsewhere.sites.position < 1500])
        found = messages(result_of("contest", "--bam", spelled.bam, "--panel", panel))
        assert list(found) == ["no_covered_sites"]
        assert "genome build" in found["no_covered_sites"]
