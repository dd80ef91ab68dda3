"""A molecule counts once, whether its reads share their ends or a UMI. Amplicons and deep reads
are left as they are."""

import re
from contextlib import ExitStack

import numpy as np
import pysam
import pytest

from contamkit.alignment import AlignmentFile
from contamkit.alignment.batch import Batch
from contamkit.alignment.readers import Readers
from contamkit.genome.sites import Sites
from contamkit.genotypes import read_genotypes
from contamkit.panels import load_panel
from contamkit.reads import Reads
from tests.cohort.cohorts import summary_of, write_sheet
from tests.library.test_alignment import READERS, assert_same, gathered, shown
from tests.support.alignments import read, write_alignment
from tests.support.mixtures import draw_genotypes, write_vcf
from tests.support.molecules import Library, toy_panel, write_genome, write_library


class Drawn:
    def __init__(self, folder, library, alpha=0.1, depth=30, sites=1000, spacing=3_000_000):
        random = np.random.default_rng(1)
        self.panel = toy_panel(random, sites, spacing=spacing)
        own, other = (draw_genotypes(random, self.panel.frequency) for _ in range(2))
        self.bam, share = folder / "drawn.bam", ((1 - alpha) * own + alpha * other) / 2
        self.molecules = write_library(self.bam, random, self.panel, share, depth, library)
        self.vcf = write_vcf(folder / "panel.vcf", self.panel, {"drawn": own})
        self.arguments = "--bam", self.bam, "--panel", self.vcf


def messages(result):
    return {each["code"]: each["message"] for each in result["warnings"]}


def holds(result, truth):
    return result["contamination"]["ci_low"] <= truth <= result["contamination"]["ci_high"]


@pytest.mark.parametrize(
    ("library", "code"),
    [
        (Library(1.25), "duplicates_merged"),
        (Library(4), "duplicates_merged"),
        (Library(4, "ancient"), "duplicates_merged"),
        (Library(4, umi_length=10), "umis_merged"),
        (Library(4, amplicons=1, umi_length=8), "umis_merged"),
        (Library(4, "single", umi_length=8, umi_tag="UB", cut_after_tagging=True), "umis_merged"),
    ],
)
def test_each_molecule_counts_once_and_the_result_says_so(result_of, tmp_path, library, code):
    drawn = Drawn(tmp_path, library)
    found = result_of("pileup", *drawn.arguments)
    assert found["details"]["bases"] == pytest.approx(drawn.molecules.sum(), rel=0.02)
    assert list(messages(found)) == [code]
    share = int(re.search(r"about (\d+)% of the reads", messages(found)[code])[1]) / 100
    assert share == pytest.approx(1 - 1 / library.copies, abs=0.04)


@pytest.mark.parametrize(
    ("library", "depth", "codes"),
    [
        (Library(amplicons=1), 2, ["amplicons"]),
        (Library(amplicons=3), 30, ["amplicons"]),
        (Library(layout="single", amplicons=1), 2000, ["amplicons"]),
        (Library(layout="single"), 2000, []),
        (Library(layout="single", cutting_bias=1.5), 100, []),
        (Library(), 2000, []),
        (Library(amplicons=1, umi_length=4), 200, []),
    ],
)
def test_amplicons_and_deep_reads_all_count(result_of, tmp_path, library, depth, codes):
    drawn = Drawn(tmp_path, library, depth=depth, sites=min(40_000 // depth, 4000), spacing=300_000)
    found = result_of("pileup", *drawn.arguments)
    # A few bases are clipped off.
    assert found["details"]["bases"] == pytest.approx(drawn.molecules.sum(), rel=0.005)
    assert list(messages(found)) == codes


@pytest.mark.parametrize("tool", ["verifybamid2", "contest"])
def test_an_evidence_file_gives_the_result_of_its_alignment(result_of, tmp_path, tool):
    drawn = Drawn(tmp_path, Library(4))
    others = write_vcf(tmp_path / "others.vcf", toy_panel(np.random.default_rng(2), 100))
    result_of("pileup", *drawn.arguments, others)
    direct = result_of(tool, *drawn.arguments)
    stored = result_of(tool, "--pileup", tmp_path / "out.evidence", "--panel", drawn.vcf)
    assert {**stored, "provenance": None} == {**direct, "provenance": None}
    assert "duplicates_merged" in messages(direct)
    assert direct["contamination"]["estimate"] == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize("library", [Library(3), Library(3, umi_length=8), Library(amplicons=2)])
def test_every_reader_and_every_piece_counts_alike(tmp_path, library):
    drawn = Drawn(tmp_path, library, depth=8, sites=200, spacing=5000)
    fasta, cram = write_genome(tmp_path / "genome.fa", drawn.panel), tmp_path / "drawn.cram"
    pysam.view("-C", "-T", str(fasta), "-o", str(cram), str(drawn.bam), catch_stdout=False)
    sites = drawn.panel.sites.with_flanks(1)
    plain = gathered(drawn.bam, sites, "pysam")
    assert plain.duplication
    for path, reader, threads in (
        (drawn.bam, "full", 1),
        (drawn.bam, "skip", 3),
        (cram, "auto", 2),
    ):
        found = gathered(path, sites, reader, threads, fasta=fasta)
        assert_same(found, plain)
        assert found.duplication == plain.duplication
    assert_same(gathered(drawn.bam, sites[30:39]), plain.at(sites[30:39]))


def test_the_compiled_trace_of_a_read_is_its_twins(tmp_path, monkeypatch):
    tags = [
        {"RX": "ACGT-NNGT", "MC": "2H3S20M2D5M4S"},
        {"RX": "A" * 15 + "+" + "CT" * 8, "CB": "cell-1", "MC": "*"},
        {"XM": "..zZ.h", "XC": 35},
        {"XM": "ACGTT", "XC": "cell"},
        {"XM": 2, "UB": "-"},
        {"MI": "17/B", "RX": "ACGT"},
        {"MI": 70_000},
        {"UB": "TTGA", "RX": "ACGT"},
    ]
    reads = [
        read(1000, cigar=cigar, flag=flag, tags=tag, mate=mate, insert=insert)
        for cigar in ("30M", "1H2S9M5N3I9M4S")
        for flag in (0, 16, 99, 147, 73, 65, 113)
        for tag in tags
        for mate, insert in ((1100, 130), (900, -130), (1100, 0))
    ]
    alignment = AlignmentFile(str(write_alignment(tmp_path / "reads.bam", reads)))
    span = np.array([1003]), np.array([1004])
    found = []
    for reader in ("pysam", "full"):
        monkeypatch.setenv("CONTAMKIT_READER", reader)
        opened = Readers(alignment, {0}).open(ExitStack())
        sample = Batch("chr1", 0, span[0] - 10, span[1], sample_size=300)
        found.append([opened.read(each) for each in (Batch("chr1", 0, *span, traced=True), sample)])
    assert [len(each) for each in found[0]] == [len(reads), 300]
    for plain, compiled in zip(*found, strict=True):
        np.testing.assert_array_equal(plain, compiled)


def duplicated(group="a", **fields):
    """Enough overlapping molecules on chr2, of three reads each, to show duplicates."""
    return [
        read(start, cigar="50M", contig="chr2", tags={"RG": group}, **fields)
        for start in range(1, 4000, 23)
        for _ in range(3)
    ]


@pytest.mark.parametrize("reader", READERS)
class TestByHand:
    def piled(self, tmp_path, reader, reads, **options):
        bam = write_alignment(tmp_path / "reads.bam", reads, **options)
        return shown(gathered(bam, Sites.on("1", [105]), reader))[105]

    def test_the_ends_include_clips_and_the_best_base_stands(self, tmp_path, reader):
        reads = [
            read(100, "C" * 20, quality=20),
            read(103, "G" * 20, "3S17M", quality=35),
            read(100, "C" * 12, quality=30),
            read(101, "T" * 20),
            read(100, "A" * 20, flag=16, quality=11),
            read(102, "A" * 18, "15M3S", flag=16, quality=12),
        ]
        assert self.piled(tmp_path, reader, reads + duplicated()) == "A12 G35 T30"

    def test_pairs_must_share_their_mates_too(self, tmp_path, reader):
        def pair(base, mate, **tags):
            return read(100, base * 10, flag=99, mate=mate, insert=mate - 90, tags=tags)

        reads = [pair("C", 300), pair("C", 300), pair("G", 400), pair("G", 370, MC="10M30S")]
        assert self.piled(tmp_path, reader, reads + duplicated()) == "C30 G30"

    def test_duplicates_are_of_one_library_and_each_is_judged_alone(self, tmp_path, reader):
        groups = [("a", "first"), ("b", "first"), ("c", "second"), ("d", "third")]
        bases = {"a": "A", "b": "A", "c": "C", "d": "T"}
        reads = [read(100, base * 10, tags={"RG": name}) for name, base in bases.items()] * 2
        reads += duplicated("a") + duplicated("c") + duplicated("d")[::3]
        assert self.piled(tmp_path, reader, reads, groups=groups) == "A30 C30 T30 T30"

    @pytest.mark.parametrize(
        ("tags", "molecules"),
        [
            ([{"RX": "ACGTACGT"}] * 2 + [{"RX": "TTGGCCAA"}], 2),
            ([{"RX": "ACGTACGT"}] * 3 + [{"RX": "ACGTACGA"}, {"RX": "ACNTACGT"}], 1),
            ([{"RX": "ACGTACGT"}] * 3 + [{"RX": "ACGTACGA"}] * 3, 2),
            ([{"RX": "AACC-GGTT"}, {"RX": "GGTT-AACC"}], 1),
            ([{"MI": "7/A"}, {"MI": "7/B"}, {"MI": "8/A"}], 2),
            ([{"MI": 7}, {"MI": 7}, {"MI": 8}], 2),
            ([{"UB": "ACGTACGT", "CB": cell} for cell in ("A-1", "A-1", "C-1")], 2),
            ([{"XM": "ACGTACGT", "XC": cell} for cell in ("AA", "AA", "CC")], 2),
            ([{"XM": "..z..h.H.."}] * 3, 3),
            ([{"XM": 0}] * 3, 3),
        ],
    )
    def test_umis(self, tmp_path, reader, tags, molecules):
        reads = [read(100, tags=each) for each in tags]
        assert self.piled(tmp_path, reader, reads).count("A30") == molecules

    def test_a_cells_molecule_has_many_starts(self, tmp_path, reader):
        reads = [read(start, tags={"XM": "ACGTACGT", "XC": "AA"}) for start in (98, 100, 103)]
        assert self.piled(tmp_path, reader, reads) == "A30"

    def test_a_tag_that_never_changes_is_no_umi(self, tmp_path, reader):
        reads = [read(start, cigar="50M", tags={"RX": "NNNNNN"}) for start in range(76, 106)]
        assert self.piled(tmp_path, reader, reads).count("A30") == 30


def test_merging_molecules_by_chance_favours_neither_allele(tmp_path):
    """Each family has three reads of one allele, and in the file they come first."""
    starts = range(100, 100_000, 100)
    reads = [read(at, base, tags={"MI": at}) for at in starts for base in "AAAC"]
    bam = write_alignment(tmp_path / "reads.bam", reads)
    counts = gathered(bam, Sites.on("1", starts)).base_counts().sum(axis=0)
    assert counts.sum() == len(starts)
    assert counts[1] / len(starts) == pytest.approx(0.25, abs=0.045)


def test_from_reads_to_the_summary(contamkit, tmp_path):
    rows = []
    for name, alpha in (("clean", 0), ("mixed", 0.1)):
        (tmp_path / name).mkdir()
        drawn = Drawn(tmp_path / name, Library(6), alpha, depth=24, sites=3000, spacing=1_000_000)
        rows.append({"sample": name, "bam": drawn.bam})
    sheet = write_sheet(tmp_path / "sheet.csv", rows)
    outcome = contamkit("run", "--input", sheet, "--panel", drawn.vcf, "--outdir", tmp_path / "run")
    assert outcome.status == 0, outcome.stderr
    summary = summary_of(tmp_path / "run")
    assert [row["verdict"] for row in summary.values()] == ["pass", "contaminated"]
    assert float(summary["mixed"]["contamination"]) == pytest.approx(0.1, abs=0.03)


def test_cleancall_calls_from_molecules_in_any_region(contamkit, tmp_path):
    drawn = Drawn(tmp_path, Library(4), sites=400)
    sheet = write_sheet(tmp_path / "sheet.csv", [{"sample": "s", "bam": drawn.bam, "alpha": 0.1}])
    arguments = "cleancall", "--input", sheet, "--panel", drawn.vcf, "--min-baseq", 0

    def depths(name, *more):
        outcome = contamkit(*arguments, *more, "--out", tmp_path / name)
        assert "Duplicates were not flagged" in outcome.stderr
        with pysam.VariantFile(tmp_path / f"{name}.vcf.gz") as file:
            return {(each.contig, each.pos): each.samples["s"]["DP"] or 0 for each in file}

    whole, piece = depths("whole"), depths("piece", "--region", "7:1-7000000")
    assert sum(whole.values()) == pytest.approx(drawn.molecules.sum(), rel=0.02)
    assert len(piece) == 2
    assert piece.items() <= whole.items()


def test_duplicates_widen_the_interval_of_a_count_on_y(result_of, tmp_path):
    """Three molecules on Y are as unsure whether each has one read or six."""
    contigs = {"chr1": 200_000, "chrX": 200_000, "chrY": 6000}
    random = np.random.default_rng(1)
    places = [(name, at) for name in ("chr1", "chrX") for at in random.integers(1, 199_000, 2000)]
    places += [("chrY", at) for at in (500, 2500, 4500)]
    unique = tmp_path / "unique.bed"
    unique.write_text("".join(f"{name}\t0\t{length}\n" for name, length in contigs.items()))
    found = []
    for copies in (1, 6):
        reads = [read(at, cigar="50M", contig=name) for name, at in places] * copies
        bam = write_alignment(tmp_path / f"{copies}.bam", reads, contigs=contigs)
        found.append(result_of("mappability screen", "--bam", bam, "--unique", unique))
    assert found[1]["contamination"] == pytest.approx(found[0]["contamination"], rel=0.1, abs=0.005)


class TestRealReads:
    def test_a_doublet_is_counted_by_molecule(self, data):
        vcf = data / "single-cell/doublet.vcf.gz"
        panel = load_panel(vcf)
        hues53, nkx = (
            read_genotypes(vcf, name).dosage(panel.sites, panel.ref, panel.alt)
            for name in ("HUES53", "NKX")
        )
        has_alt, has_ref = (hues53 == 0) & (nkx == 2), (hues53 == 2) & (nkx == 0)
        evidence = Reads(data / "single-cell/doublet.bam").evidence(panel.sites, 20, 13)
        ref, alt = evidence.allele_counts(panel.ref, panel.alt)
        counts = alt[has_alt].sum() + ref[has_ref].sum(), (ref + alt)[has_alt | has_ref].sum()
        assert counts == (26, 61)

    def test_shotgun_reads_with_few_duplicates_all_count(self, data):
        alignments = sorted(data.glob("reads/*/*.bam"))
        assert len(alignments) == 11
        for bam in alignments:
            reads = Reads(bam)
            assert reads.evidence(Sites.on("20", [1])).duplication == ()
            assert not reads.alignment.survey.rules

    def test_copies_of_real_reads_are_merged_again(self, data, tmp_path):
        source, copied = data / "reads/1000g-chr20/NA06984.bam", tmp_path / "copied.bam"
        with pysam.AlignmentFile(source) as file, pysam.AlignmentFile(copied, "wb0", file) as out:
            for record in file:
                name = record.query_name
                for copy in range(1 + sum(name.encode()) % 4):
                    record.query_name = f"{name}.{copy}"
                    out.write(record)
        sites = Sites.on("20", range(20_000_000, 20_300_000, 101))
        depths = [gathered(bam, sites).depth.sum() for bam in (source, copied)]
        assert depths[1] == pytest.approx(depths[0], rel=0.01)
