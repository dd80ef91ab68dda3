"""An alignment is read rightly whatever its header or its index claims."""

import gzip
import os
import shutil

import numpy as np
import pysam
import pytest

from contamkit.alignment import AlignmentFile
from contamkit.genome.reference import Reference
from tests.support.alignments import read, reblock, write_fasta
from tests.support.piling import Toy, piled

KINDS = ["bai", "csi", "crai"]
SMALL_SLICES = ["seqs_per_slice=40", "multi_seq_per_slice=0"]


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    return Toy(tmp_path_factory.mktemp("toy"))


@pytest.fixture
def pile(contamkit, toy, tmp_path):
    def run(path, *more, fasta=toy.fasta):
        given = ["--fasta", fasta] if fasta else []
        return piled(
            contamkit, tmp_path / "out", "--bam", path, "--panel", toy.panel, *given, *more
        )

    return run


def write(toy, stem, kind, reads=None):
    """The alignment and its index."""
    if kind == "crai":
        path = toy.write(stem.with_suffix(".cram"), reads, options=SMALL_SLICES)
    else:
        path = toy.write(stem.with_suffix(".bam"), reads, index=kind)
    return path, path.with_name(f"{path.name}.{kind}")


EARLIER = {
    "the first contig": lambda reads: reads[:600],
    "half of a contig": lambda reads: reads[:1480],
    "all but the last read": lambda reads: reads[:-1],
    "the last contigs": lambda reads: reads[600:],
    "every other read": lambda reads: reads[::2],
    "no read": lambda reads: [],
    "more reads": lambda reads: reads + reads[-300:],
}


@pytest.mark.parametrize("kind", KINDS)
class TestStaleIndex:
    @pytest.mark.parametrize("earlier", EARLIER)
    def test_is_replaced_however_new_it_looks(self, toy, pile, tmp_path, kind, earlier):
        path, index = write(toy, tmp_path / "reads", kind)
        shutil.copy(write(toy, tmp_path / "old", kind, EARLIER[earlier](toy.reads))[1], index)
        before, found = index.read_bytes(), pile(path)
        assert (found.bases, found.warnings) == (toy.bases(), ["stale_index"])
        assert index.read_bytes() == before

    def test_a_true_one_is_used_however_old_it_looks(self, toy, pile, tmp_path, kind):
        path, index = write(toy, tmp_path / "reads", kind)
        os.utime(index, (0, 0))
        found = pile(path)
        assert (found.bases, found.warnings) == (toy.bases(), [])

    def test_a_true_one_is_found_behind_it(self, toy, tmp_path, kind):
        path, index = write(toy, tmp_path / "reads", kind)
        true = index.rename(path.with_suffix(f".{kind}"))
        shutil.copy(write(toy, tmp_path / "old", kind, toy.reads[:600])[1], index)
        alignment = AlignmentFile(str(path), reference=Reference(toy.fasta))
        assert (alignment.indexed[1], alignment.has_stale_index) == (str(true), False)

    def test_given_by_name(self, toy, pile, tmp_path, kind):
        path, other = write(toy, tmp_path / "a", kind)[0], write(toy, tmp_path / "b", kind, [])[1]
        found = pile(path, "--index", other)
        assert (found.bases, found.warnings) == (toy.bases(), ["stale_index"])

    @pytest.mark.parametrize("kept", [0, 0.5])
    def test_cut_short(self, toy, pile, tmp_path, kind, kept):
        path, index = write(toy, tmp_path / "reads", kind)
        os.truncate(index, int(kept * index.stat().st_size))
        found = pile(path)
        assert (found.bases, found.warnings) == (toy.bases(), ["stale_index"])

    def test_beside_the_target_of_a_link(self, toy, tmp_path, kind):
        (tmp_path / "store").mkdir()
        path, index = write(toy, tmp_path / "store/reads", kind)
        (tmp_path / "first").symlink_to(f"store/{path.name}")
        (tmp_path / "second").symlink_to("first")
        alignment = AlignmentFile(str(tmp_path / "second"), reference=Reference(toy.fasta))
        assert index.samefile(alignment.indexed[1])


def test_a_link_to_an_indexed_file_is_not_indexed_again(toy, contamkit, tmp_path):
    (tmp_path / "link.bam").symlink_to(toy.write(tmp_path / "reads.bam"))
    arguments = "--bam", tmp_path / "link.bam", "--panel", toy.panel, "--out", tmp_path / "out"
    outcome = contamkit("pileup", *arguments)
    assert (outcome.status, outcome.stderr) == (0, "")


def test_a_crai_that_lacks_a_slice_in_the_middle(toy, pile, tmp_path):
    path, index = write(toy, tmp_path / "reads", "crai")
    rows = gzip.decompress(index.read_bytes()).splitlines(keepends=True)
    index.write_bytes(gzip.compress(b"".join(rows[:20] + rows[21:])))
    assert pile(path).bases == toy.bases()


def test_a_bai_that_lost_one_window(toy, pile, tmp_path):
    path, index = write(toy, tmp_path / "reads", "bai")
    index.write_bytes(index.read_bytes()[:-32] + index.read_bytes()[-24:])
    found = pile(path)
    assert (found.bases, found.warnings) == (toy.bases(), ["stale_index"])


def test_reads_joined_on_after_the_unplaced_ones(toy, pile, tmp_path):
    first, second = toy.write(tmp_path / "a.bam", toy.reads[::2]), tmp_path / "b.bam"
    toy.write(second, toy.reads[1::2])
    with pysam.AlignmentFile(first) as opened:
        records, header = list(opened), opened.header
    with pysam.AlignmentFile(first, "wb", header=header) as file:
        unplaced = pysam.AlignedSegment.fromstring("u\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI", header)
        for record in [*records, unplaced]:
            file.write(record)
    pysam.index(str(first))
    pysam.cat("--no-PG", "-o", str(tmp_path / "both.bam"), str(first), str(second))
    assert pile(tmp_path / "both.bam", "--index", f"{first}.bai").bases == toy.bases()


def test_an_index_of_blocks_that_split_records_is_trusted(toy, pile, tmp_path):
    found = pile(reblock(toy.write(tmp_path / "reads.bam"), 1001))
    assert (found.bases, found.warnings) == (toy.bases(), [])


def test_no_real_index_is_taken_for_stale(data):
    reference = Reference(data / "reference/20.fa.gz")
    indexes = [*data.glob("**/*.bai"), *data.glob("reads/**/*.crai")]
    assert len(indexes) >= 10
    for index in indexes:
        alignment = AlignmentFile(str(index.with_suffix("")), reference=reference)
        assert alignment.indexed[1] == str(index)


def swapped(reads, one, other):
    reads = list(reads)
    reads[one], reads[other] = reads[other], reads[one]
    return reads


ORDERS = {
    "by name": lambda reads: sorted(reads, key=lambda each: each["name"]),
    "by lot": lambda reads: np.random.default_rng(1).permutation(reads).tolist(),
    "two reads swapped in a late slice": lambda reads: swapped(reads, 1322, 1358),
    "two sorted files joined": lambda reads: reads[:40:2] + reads[1:40:2] + reads[40:],
    "contigs in another order": lambda reads: reads[600:] + reads[:600],
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("reads.bam", []),
        ("reads.cram", []),
        ("reads.cram", ["seqs_per_slice=20", "multi_seq_per_slice=0"]),
        ("reads.cram", SMALL_SLICES),
        ("reads.cram", ["multi_seq_per_slice=1"]),
    ],
)
def test_reads_that_are_not_in_the_order_claimed(toy, pile, tmp_path, order, name, options):
    reads, path = ORDERS[order](toy.reads), tmp_path / name
    toy.write(path, reads, in_order=False, claimed="coordinate", options=options)
    try:
        pysam.index(str(path))
    except pysam.SamtoolsError:
        assert not (tmp_path / f"{name}.bai").exists()
    assert pile(path).bases == toy.bases()


class TestCramReference:
    @pytest.mark.parametrize("option", ["embed_ref=1", "no_ref=1"])
    @pytest.mark.parametrize("in_order", [True, False])
    def test_none_is_needed(self, toy, pile, tmp_path, option, in_order):
        reads = toy.reads if in_order else swapped(toy.reads, 3, 300)
        options = [option, "multi_seq_per_slice=0"]
        path = toy.write(tmp_path / "reads.cram", reads, options=options, in_order=in_order)
        other = write_fasta(tmp_path / "other.fa", {"other": "ACGT"})
        assert pile(path, fasta=None).bases == pile(path, fasta=other).bases == toy.bases()

    def test_the_path_in_the_header_is_not_followed(self, toy, contamkit, tmp_path):
        arguments = "--bam", toy.write(tmp_path / "reads.cram"), "--panel", toy.panel
        outcome = contamkit("pileup", *arguments, "--out", tmp_path / "out")
        assert "needs its reference, as" in outcome.stderr

    @pytest.mark.parametrize("reads", [slice(None), slice(600, 1200)])
    def test_other_bases_under_slices_of_several_contigs(self, toy, contamkit, tmp_path, reads):
        path = tmp_path / "reads.cram"
        toy.write(path, toy.reads[reads], options=["multi_seq_per_slice=1"])
        genome = toy.genome | {"chr2": toy.genome["chr2"][::-1]}
        arguments = "--panel", toy.panel, "--fasta", write_fasta(tmp_path / "other.fa", genome)
        outcome = contamkit("pileup", "--bam", path, *arguments, "--out", tmp_path / "out")
        assert outcome.status == 1
        assert "genome that it was written with" in outcome.stderr

    def test_a_masked_fasta_with_a_stale_index(self, toy, pile, tmp_path):
        path = toy.write(tmp_path / "reads.cram", options=["multi_seq_per_slice=1"])
        fasta = write_fasta(tmp_path / "soft.fa", {"chr1": toy.genome["chr1"]})
        pysam.faidx(str(fasta))
        write_fasta(fasta, {name: letters.lower() for name, letters in toy.genome.items()})
        assert pile(path, fasta=fasta).bases == toy.bases()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_crams_read_groups_stored_as_ordinary_tags(toy, pile, tmp_path, threads):
    """htslib stores a group that the header lacks as a tag. The header then gains it."""
    reads = [each | {"tags": {"RG": "ab"[at % 2]}} for at, each in enumerate(toy.reads)]
    path = toy.write(tmp_path / "reads.cram", reads, groups=[("x", "L"), ("y", "L")], index=None)
    with pysam.AlignmentFile(path, reference_filename=str(toy.fasta)) as opened:
        header = str(opened.header).replace("ID:x", "ID:a").replace("ID:y", "ID:b")
    (tmp_path / "header.sam").write_text(header)
    pysam.reheader("--no-PG", "--in-place", str(tmp_path / "header.sam"), str(path))
    found = pile(path, "--threads", threads)
    assert (found.bases, found.read_groups) == (toy.bases(), ["a", "b"])


@pytest.mark.parametrize("line", ["@PG\tID:bwa", "@RG\tID:a\tSM:s", "@CO\tmade by hand"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_sam_may_start_with_any_header_line(toy, pile, tmp_path, line, pack):
    path = toy.write(tmp_path / "reads.sam")
    path.write_bytes(pack(line.encode() + b"\n" + path.read_bytes().partition(b"\n")[2]))
    assert pile(path).bases == toy.bases()


def test_a_read_past_the_end_of_the_longest_contig(toy, pile, tmp_path):
    reads = [*toy.reads, read(900_000, contig="chr3")]
    assert pile(toy.write(tmp_path / "reads.sam", reads)).bases == toy.bases()
