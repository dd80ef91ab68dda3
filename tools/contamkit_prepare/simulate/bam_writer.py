"""BAM files, laid out a batch at a time in numpy: pysam builds one read at a time."""

import struct
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from contamkit.arrays import BASES, Bytes, Integers
from contamkit.files.bgzf import bgzf_blocks
from contamkit.files.text import BGZF_END
from contamkit_prepare.simulate.design import Sample
from contamkit_prepare.simulate.fragments import READ_LENGTH
from contamkit_prepare.simulate.genome import Contig
from contamkit_prepare.simulate.reads import ReadBatch

_NAME_DIGITS = 9
_LANE = b"lane"
_UMI_TAG = b"RXZ"

# An alignment record (SAM specification, section 4.2) of the longest read.
_RECORD = np.dtype(
    [
        ("block_size", "<i4"),
        ("contig", "<i4"),
        ("start", "<i4"),
        ("name_length", "u1"),
        ("mapq", "u1"),
        ("bin", "<u2"),
        ("cigar_operations", "<u2"),
        ("flag", "<u2"),
        ("length", "<i4"),
        ("mate_contig", "<i4"),
        ("mate_start", "<i4"),
        ("insert", "<i4"),
        ("name", "u1", _NAME_DIGITS),
        ("name_end", "u1"),
        ("cigar", "<u4"),
        ("bases", "u1", READ_LENGTH // 2),
        ("qualities", "u1", READ_LENGTH),
        ("read_group", f"S{len(b'RGZ' + _LANE) + 3}"),
    ]
)


def write_bam(
    path: Path, sample: Sample, genome: Sequence[Contig], batches: Iterable[ReadBatch]
) -> None:
    read_groups = [f"{_LANE.decode()}{number:02}" for number in range(1, sample.read_groups + 1)]
    tags = np.array([f"RGZ{name}".encode() for name in read_groups])
    with path.open("wb") as bam:
        bam.write(bgzf_blocks(_header(sample, read_groups, genome)))
        for batch in batches:
            reference = genome[batch.contig].sequence if sample.matches_as_equals else None
            bam.write(bgzf_blocks(_records(batch, tags, reference)))
        bam.write(BGZF_END)


def _header(sample: Sample, read_groups: Sequence[str], genome: Sequence[Contig]) -> bytes:
    lines = ["@HD\tVN:1.6\tSO:coordinate"]
    lines += [f"@SQ\tSN:{contig.name}\tLN:{contig.length}" for contig in genome]
    for index, name in enumerate(read_groups):
        library = index * sample.libraries // len(read_groups) + 1
        lines.append(f"@RG\tID:{name}\tSM:{sample.name}\tLB:library{library}\tPL:ILLUMINA")
    lines.append("@PG\tID:contamkit-simulate\tPN:contamkit")
    text = "".join(f"{line}\n" for line in lines).encode()
    parts = [b"BAM\1", struct.pack("<i", len(text)), text, struct.pack("<i", len(genome))]
    for contig in genome:
        name_bytes = contig.name.encode() + b"\0"
        parts += [struct.pack("<i", len(name_bytes)), name_bytes, struct.pack("<i", contig.length)]
    return b"".join(parts)


def _records(batch: ReadBatch, tags: np.ndarray, reference: Bytes | None) -> memoryview:
    """Bases that match `reference` are written as `=`."""
    length = batch.length
    packed_length = (length + 1) // 2
    padding = READ_LENGTH - length + READ_LENGTH // 2 - packed_length
    umi_length, layout = batch.umis.shape[1], _RECORD
    if umi_length:
        umi_tag = [("umi_tag", "S3"), ("umi", "u1", (umi_length,)), ("umi_end", "u1")]
        layout = np.dtype([*_RECORD.descr, *umi_tag])
    records = np.zeros(len(length), layout)
    if umi_length:
        records["umi_tag"] = _UMI_TAG
        records["umi"] = np.frombuffer(BASES.encode(), np.uint8)[batch.umis]
    records["block_size"] = layout.itemsize - 4 - padding
    records["contig"] = batch.contig
    records["mate_contig"] = np.where(batch.mate_start < 0, -1, batch.contig)
    for field in ("start", "mapq", "flag", "length", "mate_start", "insert", "qualities"):
        records[field] = getattr(batch, field)
    records["bin"] = _bins(batch.start, batch.start + length - 1)
    records["name_length"] = _NAME_DIGITS + 1
    records["name"] = batch.fragment[:, None] // 10 ** np.arange(_NAME_DIGITS)[::-1] % 10 + ord("0")
    records["cigar_operations"] = 1
    records["cigar"] = length << 4
    records["read_group"] = tags[batch.read_group]
    nibbles = np.uint8(1) << batch.bases
    if reference is not None:
        under = reference.take(batch.start[:, None] + np.arange(READ_LENGTH), mode="clip")
        nibbles[batch.bases == under] = 0
    odd = np.flatnonzero(length % 2)
    nibbles[odd, length[odd]] = 0
    records["bases"] = nibbles[:, ::2] * np.uint8(16) | nibbles[:, 1::2]
    content = records.view(np.uint8)
    if not padding.any():
        return content.data
    kept = np.full(len(content), True)
    kept_fields = kept.view(np.uint8).view(layout)
    kept_fields["bases"] = np.arange(READ_LENGTH // 2) < packed_length[:, None]
    kept_fields["qualities"] = np.arange(READ_LENGTH) < length[:, None]
    return memoryview(content[kept])


def _bins(first: Integers, last: Integers) -> Integers:
    """The smallest bin of the BAI scheme that holds each read."""
    bins = np.zeros(len(first), np.int32)
    for shift, offset in ((26, 1), (23, 9), (20, 73), (17, 585), (14, 4681)):
        bins = np.where(first >> shift == last >> shift, offset + (first >> shift), bins)
    return bins
