"""Every reader of alignments gives the same evidence, and the right one."""

import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pysam
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contamkit.alignment import AlignmentFile, _hts, count_reads, gather, native
from contamkit.alignment.batch import Batch
from contamkit.alignment.compiled import CannotSkipError
from contamkit.alignment.readers import Readers
from contamkit.errors import InputError
from contamkit.evidence import REVERSE
from contamkit.genome.regions import Regions
from contamkit.genome.sites import Sites
from contamkit.reads import Reads
from tests.support.alignments import (
    CONTIGS,
    random_letters,
    read,
    reblock,
    tiled_reads,
    write_alignment,
    write_fasta,
)

READERS = ["pysam", "full", "skip"]


def gathered(path, sites, reader="auto", threads=1, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CONTAMKIT_READER", reader)
        return Reads(path, **options).evidence(sites, threads=threads)


def shown(evidence):
    """{position: "A30 C20"}, for the covered sites."""
    texts = [f"{'ACGT'[each['base']]}{each['quality']}" for each in evidence.observations]
    bounds = zip(evidence.sites.position, evidence.offsets, evidence.offsets[1:], strict=False)
    return {int(at): " ".join(sorted(texts[a:b])) for at, a, b in bounds if b > a}


def assert_same(one, other):
    assert len(one.observations)
    np.testing.assert_array_equal(one.offsets, other.offsets)
    np.testing.assert_array_equal(one.observations, other.observations)


def test_the_compiled_readers_find_their_libraries():
    assert native.libdeflate() is not None
    assert native.htslib() is not None


@pytest.mark.parametrize("reader", READERS)
class TestByHand:
    def piled(self, tmp_path, reader, reads, positions, **options):
        bam = write_alignment(tmp_path / "reads.bam", reads, **options)
        return gathered(bam, Sites.on("1", positions), reader)

    def test_clips_indels_and_splices_keep_base_and_quality_together(self, tmp_path, reader):
        spliced = read(100, "TACGTAC", "2H1S1M1I1M2D1M5N1=1X", quality=[1, 2, 3, 4, 5, 6, 7])
        found = self.piled(tmp_path, reader, [spliced], range(98, 115))
        assert shown(found) == {100: "A2", 101: "G4", 104: "T5", 110: "A6", 111: "C7"}

    def test_flags(self, tmp_path, reader):
        flags = {4: "C", 256: "C", 512: "C", 1024: "C", 2048: "G", 65: "T", 0: "N"}
        reads = [read(100, base, flag=flag) for flag, base in flags.items()]
        assert shown(self.piled(tmp_path, reader, reads, [100])) == {100: "G30 T30"}

    def test_overlapping_mates_count_once(self, tmp_path, reader):
        mates = [
            read(100, "AAC", quality=[30, 35, 30], name="pair", flag=99),
            read(101, "GCT", quality=[10, 38, 30], name="pair", flag=147),
        ]
        found = self.piled(tmp_path, reader, mates, range(100, 104))
        assert shown(found) == {100: "A30", 101: "A25", 102: "C38", 103: "T30"}

    def test_single_reads_that_share_a_name_both_count(self, tmp_path, reader):
        reads = [read(100, base, name="same") for base in "AC"]
        assert shown(self.piled(tmp_path, reader, reads, [100])) == {100: "A30 C30"}

    def test_strand_ends_and_read_group(self, tmp_path, reader):
        tags = {"XB": [1, 2, 3], "XZ": "RGZa", "RG": "b"}
        reads = [read(100, cigar="2S48M", flag=16, mapq=7, tags=tags), read(200, tags={"RG": "?"})]
        found = self.piled(tmp_path, reader, reads, [101, 200], groups=[("a", "L"), ("b", "L")])
        assert found.observations.tolist() == [
            (0, 30, 7, REVERSE, 31, 3, 1),
            (0, 30, 60, 0, 0, 9, 2),
        ]
        assert [name for name, _ in found.by_read_group()] == ["b", "unassigned"]

    def test_reads_without_qualities_or_bases(self, tmp_path, reader):
        reads = [read(100, "G", quality=[]), read(100, "", "1M")]
        assert shown(self.piled(tmp_path, reader, reads, [100])) == {100: "G20"}

    def test_a_cigar_too_long_for_its_field(self, tmp_path, reader):
        long_read = read(1, "AC" * 40_000, "1M1I" * 40_000)
        assert shown(self.piled(tmp_path, reader, [long_read], [40_000, 40_001])) == {40_000: "A30"}

    def test_sites_off_the_genome_have_no_bases(self, tmp_path, reader):
        bam = write_alignment(tmp_path / "reads.bam", [read(5, "T", contig="chr2")])
        sites = Sites.union([Sites.on("1", [2_000_000]), Sites.on("2", [5]), Sites.on("9", [5])])
        assert gathered(bam, sites, reader).depth.tolist() == [0, 1, 0]

    def test_counts_reads_by_their_start(self, tmp_path, reader, monkeypatch):
        monkeypatch.setenv("CONTAMKIT_READER", reader)
        reads = [read(start) for start in (100, 101, 110, 111, 90_001)]
        reads += [read(105, mapq=19), read(105, flag=2048), read(105, flag=1024)]
        bam = AlignmentFile(str(write_alignment(tmp_path / "reads.bam", reads)))
        regions = Regions({"1": (np.array([100, 90_000]), np.array([110, 90_001]))})
        assert count_reads(bam, regions, min_mapq=20)["1"].tolist() == [2, 1]


operations = st.tuples(st.integers(1, 12), st.sampled_from("MMM=XIDNP"))
read_shapes = st.tuples(
    st.integers(16_300, 16_420),  # across a window of the index
    st.lists(operations, max_size=6),
    st.sampled_from(["", "3S", "2H", "2H1S"]),
    st.sampled_from([0, 16, 99, 147, 65, 1024, 2048]),
)


@pytest.fixture(scope="module")
def fasta(tmp_path_factory):
    random = np.random.default_rng(1)
    sequences = {name: random_letters(random, length) for name, length in CONTIGS.items()}
    return write_fasta(tmp_path_factory.mktemp("genome") / "genome.fa", sequences)


@settings(max_examples=40)
@given(shapes=st.lists(read_shapes, min_size=1, max_size=25), index=st.sampled_from(["bai", "csi"]))
def test_generated_cigars(tmp_path_factory, fasta, shapes, index):
    random, folder, reads = np.random.default_rng(0), tmp_path_factory.mktemp("cigars"), []
    for start, middle, clip, flag in shapes:
        cigar = f"{clip}2M{''.join(f'{length}{kind}' for length, kind in middle)}1M"
        length = len(read(start, cigar=cigar)["sequence"])
        quality = random.integers(0, 60, length).tolist()
        reads.append(read(start, random_letters(random, length), cigar, quality=quality, flag=flag))
    bam = write_alignment(folder / "reads.bam", reads, index=index)
    expected = {}
    with pysam.AlignmentFile(bam) as opened:
        for record in opened:
            offset, position = 0, record.reference_start + 1
            for kind, length in record.cigartuples:
                for _ in range(length):
                    if kind in (0, 7, 8) and not record.is_duplicate:
                        base = f"{record.query_sequence[offset]}{record.query_qualities[offset]}"
                        expected.setdefault(position, []).append(base)
                    offset += kind in (0, 1, 4, 7, 8)
                    position += kind in (0, 2, 3, 7, 8)
    expected = {position: " ".join(sorted(bases)) for position, bases in expected.items()}
    sites = Sites.on("chr1", range(16_290, 16_520))
    plain = gathered(bam, sites, "pysam")
    assert shown(plain) == expected
    cram = write_alignment(folder / "reads.cram", reads, reference=fasta)
    for path, reader in ((bam, "full"), (bam, "skip"), (cram, "auto")):
        found = gathered(path, sites, reader, fasta=fasta)
        np.testing.assert_array_equal(found.observations, plain.observations)


def test_every_real_alignment_reads_the_same_every_way(data, tmp_path):
    alignments = sorted(data.glob("**/*.bam"))
    assert len(alignments) >= 13
    for bam in alignments:
        with pysam.AlignmentFile(bam) as opened:
            records = [each for each in opened if not each.is_unmapped]
        chosen = records[:: len(records) // 60 + 1]
        places = np.array([each.reference_start + 1 for each in chosen])
        sites = Sites.from_names([each.reference_name for each in chosen], places)[0].with_flanks(1)
        plain = gathered(bam, sites, "pysam")
        pysam.index("-c", str(bam), str(tmp_path / "index.csi"))
        for reader in ("full", "skip"):
            assert_same(gathered(bam, sites, reader, threads=2), plain)
            assert_same(gathered(bam, sites, reader, index=tmp_path / "index.csi"), plain)


def test_a_real_cram_equals_its_bam(data):
    folder, sites = data / "reads/1000g-chr20", Sites.on("20", range(20_000_000, 20_300_000, 997))
    for reader in ("auto", "pysam"):
        cram = gathered(
            folder / "NA06984.cram", sites, reader, 2, fasta=data / "reference/20.fa.gz"
        )
        assert_same(cram, gathered(folder / "NA06984.bam", sites))


class TestSkipping:
    SITES = np.arange(15_000, 300_000, 32_768)

    def blocks_inflated(self, bam, skip):
        batch = Batch("chr1", 0, self.SITES - 1, self.SITES)
        reader = Readers(AlignmentFile(str(bam)), {0}).open(ExitStack(), skip)
        reader.read(batch)
        return sum(reader.blocks_inflated)

    def assert_exact(self, bam):
        sites = Sites.on("chr1", self.SITES)
        assert_same(gathered(bam, sites, "skip"), gathered(bam, sites, "pysam"))

    @pytest.mark.parametrize("index", ["bai", "csi"])
    def test_inflates_only_the_blocks_near_a_site(self, tmp_path, index):
        bam = write_alignment(tmp_path / "reads.bam", tiled_reads(1), index=index)
        assert (
            self.blocks_inflated(bam, True)
            <= 2 * len(self.SITES)
            < self.blocks_inflated(bam, False)
        )
        self.assert_exact(bam)

    @pytest.mark.parametrize("cigar", ["3000M", "50M2900N50M", "50M2900D50M"])
    def test_long_and_spliced_reads_get_the_full_path(self, tmp_path, cigar):
        odd = [read(start, cigar=cigar) for start in range(20, 300_000, 1000)]
        bam = write_alignment(tmp_path / "reads.bam", tiled_reads(2, 10_000) + odd)
        with pytest.raises(CannotSkipError):
            self.blocks_inflated(bam, True)
        self.assert_exact(bam)

    @pytest.mark.parametrize("index", ["bai", "csi"])
    def test_a_lone_long_read_that_the_index_points_to(self, tmp_path, index):
        lone = read(self.SITES[3] - 20_000, cigar="50M19900N100M")
        self.assert_exact(write_alignment(tmp_path / "r.bam", [*tiled_reads(1), lone], index=index))

    def test_a_lone_long_read_that_the_header_announces(self, tmp_path, monkeypatch):
        monkeypatch.setattr(gather, "_LEAST_INTERVALS_TO_SKIP", 0)
        monkeypatch.setattr(gather, "_LEAST_BYTES_TO_SKIP", 0)
        lone = read(self.SITES[3] - 8000, cigar="9000M")
        plain = write_alignment(tmp_path / "plain.bam", [*tiled_reads(1), lone])
        bam, sites = tmp_path / "merged.bam", Sites.on("chr1", self.SITES)
        group = "-r", "ID:long", "-r", "PL:ONT"
        pysam.addreplacerg(*group, "-o", str(bam), str(plain), catch_stdout=False)
        assert_same(gathered(bam, sites), gathered(bam, sites, "pysam"))

    def test_records_that_cross_blocks_get_the_full_path(self, tmp_path):
        bam = reblock(write_alignment(tmp_path / "reads.bam", tiled_reads(3, 10_000)), 10_001)
        with pytest.raises(CannotSkipError):
            self.blocks_inflated(bam, True)
        self.assert_exact(bam)


class TestFilesAsTheyCome:
    READS = (read(300, "G"), read(100, "C"))

    @pytest.mark.parametrize(
        ("name", "options"),
        [
            ("no index.bam", {"index": None}),
            ("unsorted.bam", {"in_order": False}),
            ("no index.cram", {"index": None}),
            ("text.sam", {}),
        ],
    )
    def test_nothing_is_written_beside_the_inputs(self, tmp_path, fasta, name, options):
        shutil.copy(fasta, tmp_path / "bare.fa")
        path = write_alignment(tmp_path / name, self.READS, reference=fasta, **options)
        found = gathered(path, Sites.on("1", [100, 300]), fasta=tmp_path / "bare.fa")
        assert shown(found) == {100: "C30", 300: "G30"}
        assert {file.name for file in tmp_path.iterdir()} == {name, "bare.fa"}

    @pytest.mark.parametrize("name", ["reads.bam", "reads.cram"])
    @pytest.mark.parametrize("lost", [1, 28, 38, 150])
    def test_truncation_is_an_error(self, tmp_path, fasta, name, lost):
        path = write_alignment(tmp_path / name, self.READS, reference=fasta)
        path.write_bytes(path.read_bytes()[:-lost])
        with pytest.raises(InputError, match="truncated"):
            gathered(path, Sites.on("1", [100]), fasta=fasta)

    @pytest.mark.parametrize(
        ("sequences", "message"),
        [
            (None, "Give --fasta"),
            ({"chr1": "ACGT"}, "chr1 has 4 bases"),
            ({"other": "ACGT"}, "no contig 'chr1'"),
            ({"chr1": "A" * CONTIGS["chr1"]}, "genome that it was written with"),
        ],
    )
    def test_a_cram_needs_its_own_reference(self, tmp_path, fasta, sequences, message):
        gone = shutil.copy(fasta, tmp_path / "gone.fa")
        cram = write_alignment(tmp_path / "reads.cram", self.READS, reference=gone)
        gone.unlink()
        other = sequences and write_fasta(tmp_path / "other.fa", sequences)
        with pytest.raises(InputError, match=message):
            gathered(cram, Sites.on("1", [100]), fasta=other)

    def test_a_cram_refuses_the_index_of_a_bam(self, tmp_path, fasta):
        bam = write_alignment(tmp_path / "reads.bam", self.READS)
        cram = write_alignment(tmp_path / "reads.cram", self.READS, reference=fasta)
        with pytest.raises(InputError, match=r"is not a \.crai index"):
            gathered(cram, Sites.on("1", [100]), fasta=fasta, index=f"{bam}.bai")


def test_the_option_that_moves_a_crams_range_has_htslibs_number():
    """With another number, every read would be decoded, and some other option set."""
    header = Path(pysam.__file__).with_name("include") / "htslib/htslib/hts.h"
    names = re.findall(r"^ +(CRAM_OPT_\w+),", header.read_text(), re.MULTILINE)
    source = Path(_hts.__file__).with_name("_hts.pyx").read_text()
    assert f"CRAM_OPT_RANGE_NOSEEK = {names.index('CRAM_OPT_RANGE_NOSEEK')}\n" in source
