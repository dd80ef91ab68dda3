"""Alignments built in code. A read is valid by default, so a test states only what matters."""

import gzip
import re
import struct
import zlib

import numpy as np
import pysam

from contamkit.files.text import BGZF_END

CONTIGS = {"chr1": 1_000_000, "chr2": 1_000_000}


def read(start, sequence=None, cigar=None, *, quality=30, contig="chr1", **fields):
    """`start` is 1-based. Other fields: name, flag, mapq, tags, mate (its start), insert."""
    if sequence is None:
        lengths = re.findall(r"(\d+)[MIS=X]", cigar or "10M")
        sequence = "A" * sum(map(int, lengths))
    return {
        "start": start,
        "sequence": sequence,
        "cigar": cigar or f"{len(sequence)}M",
        "quality": [quality] * len(sequence) if isinstance(quality, int) else quality,
        "contig": contig,
        **fields,
    }


def write_alignment(
    path,
    reads,
    *,
    contigs=CONTIGS,
    groups=(),
    index="bai",
    reference=None,
    in_order=True,
    claimed=None,
    options=(),
):
    """`groups` are (ID, library) pairs, of the sample `tested`. The suffix picks the format.

    `claimed` is the header's sort order, and `options` are htslib's, such as "embed_ref=1".
    """
    header = {
        "HD": {"VN": "1.6", "SO": claimed or ("coordinate" if in_order else "unsorted")},
        "SQ": [{"SN": name, "LN": length} for name, length in contigs.items()],
        "RG": [{"ID": name, "LB": library, "SM": "tested"} for name, library in groups],
    }
    order = list(contigs)
    if in_order:
        reads = sorted(reads, key=lambda each: (order.index(each["contig"]), each["start"]))
    mode = {".bam": "wb", ".cram": "wc", ".sam": "w"}[path.suffix]
    fasta = reference and str(reference)
    settings = {"reference_filename": fasta, "format_options": [each.encode() for each in options]}
    with pysam.AlignmentFile(path, mode, header=header, **settings) as file:
        for number, fields in enumerate(reads):
            record = pysam.AlignedSegment(file.header)
            record.query_name = fields.get("name", f"read{number}")
            record.flag, record.mapping_quality = fields.get("flag", 0), fields.get("mapq", 60)
            record.reference_name, record.reference_start = fields["contig"], fields["start"] - 1
            record.cigarstring, record.query_sequence = fields["cigar"], fields["sequence"]
            record.query_qualities = fields["quality"] or None
            if record.is_paired:
                record.next_reference_id = record.reference_id
                record.next_reference_start = fields.get("mate", fields["start"]) - 1
                record.template_length = fields.get("insert", 0)
            record.set_tags(list(fields.get("tags", {}).items()))
            file.write(record)
    if index and in_order and path.suffix != ".sam":
        pysam.index(*(["-c"] if index == "csi" else []), str(path))
    return path


def random_letters(random, length):
    return random.choice(np.frombuffer(b"ACGT", np.uint8), length).tobytes().decode()


def write_fasta(path, sequences):
    path.write_text("".join(f">{name}\n{letters}\n" for name, letters in sequences.items()))
    return path


def tiled_reads(seed, count=30_000, span=300_000):
    """Plain short reads: enough for many BGZF blocks in each window of the index."""
    random = np.random.default_rng(seed)
    letters, qualities = random_letters(random, 5000), random.integers(2, 41, 5000).tolist()
    return [
        read(start, letters[at : at + 100], quality=qualities[at : at + 100])
        for start, at in zip(
            random.integers(1, span, count).tolist(),
            random.integers(0, 4900, count).tolist(),
            strict=True,
        )
    ]


def bgzf_block(content, level=6):
    packer = zlib.compressobj(level, wbits=-15)
    packed = packer.compress(content) + packer.flush()
    footer = struct.pack("<II", zlib.crc32(content), len(content))
    return BGZF_END[:16] + struct.pack("<H", len(packed) + 25) + packed + footer


def reblock(path, size, level=6):
    """Cut a BAM into blocks of one size, whatever its records, as some writers do."""
    content = gzip.decompress(path.read_bytes())
    blocks = (bgzf_block(content[at : at + size], level) for at in range(0, len(content), size))
    path.write_bytes(b"".join(blocks) + BGZF_END)
    pysam.index(str(path))
    return path
