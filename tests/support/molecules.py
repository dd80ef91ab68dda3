"""Libraries made molecule by molecule around a panel's sites, and written as BAM.

They have what the estimators do not model: uneven capture, cutting that favours some positions,
families of heavy-tailed sizes, errors in the PCR, clipped ends and misread UMIs.
"""

import struct
from dataclasses import dataclass, replace

import numpy as np
import pysam
from numpy.lib.stride_tricks import sliding_window_view

from contamkit.files.bgzf import bgzf_blocks
from contamkit.files.text import BGZF_END
from contamkit.genome.sites import Sites
from tests.support.mixtures import random_panel

READ_LENGTH = 60
_PERIOD = 100_003
_SEQUENCE = np.random.default_rng(0).integers(0, 4, _PERIOD, np.uint8)
_WINDOWS = sliding_window_view(np.tile(_SEQUENCE, 2), READ_LENGTH)
_CUTTING = np.random.default_rng(1).normal(size=_PERIOD)
_QUALITIES = np.random.default_rng(2).choice(
    np.array([12, 25, 37], np.uint8), (512, READ_LENGTH), p=(0.03, 0.12, 0.85)
)
_MISREAD_BELOW = (65536 * 10 ** (_QUALITIES / -10)).round().astype(np.uint16)
_LETTERS = np.frombuffer(b"ACGTN", np.uint8)
_PCR_ERROR, _UMI_ERROR, _CLIPPED, _CAPTURE_SHAPE = 1e-4, 0.005, 0.03, 4


@dataclass(frozen=True)
class Library:
    copies: float = 1
    """The mean reads of a molecule."""
    layout: str = "paired"
    """Or `single`, or `ancient`: single reads of whole short molecules."""
    amplicons: int = 0
    """Over each site."""
    cutting_bias: float = 0.3
    """The spread of the log of a position's chance to be cut."""
    umi_length: int = 0
    umi_tag: str = "RX"
    cut_after_tagging: bool = False
    """As in single-cell RNA: each read of a molecule has ends of its own."""
    equals: float = 0
    """The share of reads that write the reference's bases as `=`."""


def toy_panel(random, count, contig=None, spacing=300_000):
    """On 20 autosomes, or on one contig. Its REF is the base of `write_genome`."""
    panel = random_panel(random, count, spacing, contigs=1 if contig else 20)
    if contig:
        panel = replace(panel, sites=Sites.on(contig, panel.sites.position))
    ref = _SEQUENCE[(panel.sites.position - 1) % _PERIOD]
    return replace(panel, ref=ref, alt=(ref + (panel.alt - panel.ref) % 4) % 4)


def on_toy_genome(panel):
    """With the base of `write_genome` for REF. A transition stays one."""
    ref = _SEQUENCE[(panel.sites.position - 1) % _PERIOD]
    return replace(panel, ref=ref, alt=ref ^ panel.ref ^ panel.alt)


def _lengths(panel):
    return {name: last + 1000 for name, last in panel.sites.last_positions().items()}


def write_genome(path, panel):
    with path.open("wb") as fasta:
        for name, length in _lengths(panel).items():
            fasta.write(b">%s\n%s\n" % (name.encode(), np.resize(_LETTERS[_SEQUENCE], length).data))
    pysam.faidx(str(path))
    return path


def _family_sizes(random, count, mean):
    """Poisson with a log-normal mean, as amplification differs between molecules."""
    return 1 + random.poisson((mean - 1) * random.lognormal(-0.5, 1, count))


def _cut(random, position, library):
    """The start and length of a fragment over each position, one of whose reads covers it."""
    count, tries = len(position), 6
    if library.amplicons:
        design = position + 7 * random.integers(0, library.amplicons, count)
        length = np.full(count, READ_LENGTH) if library.layout != "paired" else 70 + design % 23
        return position - 8 - design % 41, length
    length = {
        "paired": random.normal(150, 35, count).clip(READ_LENGTH, 300),
        "single": np.full(count, READ_LENGTH),
        "ancient": (28 + random.gamma(3, 5, count)).clip(max=READ_LENGTH),
    }[library.layout].astype(int)
    into = random.integers(0, np.minimum(length, READ_LENGTH), (tries, count))
    starts = position - np.where(random.random(count) < 0.5, into, length - 1 - into)
    liking = _CUTTING[starts % _PERIOD] + _CUTTING[(starts + length) % _PERIOD]
    best = np.argmax(library.cutting_bias * liking + random.gumbel(size=starts.shape), axis=0)
    return starts[best, np.arange(count)], length


def write_library(path, random, panel, alt_share, depth, library):
    """`depth` is of reads. Returns the molecules that were made for each site."""
    capture = random.gamma(_CAPTURE_SHAPE, 1 / _CAPTURE_SHAPE, len(panel))
    molecules = random.poisson(capture * depth / library.copies)
    site = np.repeat(np.arange(len(panel)), molecules)
    allele = np.where(random.random(len(site)) < alt_share[site], panel.alt[site], panel.ref[site])
    molecule = np.repeat(np.arange(len(site)), _family_sizes(random, len(site), library.copies))
    position = panel.sites.position[site] - 1
    start, length = (each[molecule] for each in _cut(random, position, library))
    if library.cut_after_tagging:
        start, length = _cut(random, position[molecule], library)
    is_flipped = (random.random(len(site)) < 0.5)[molecule]
    umis = random.integers(0, 4, (len(site), library.umi_length), np.uint8)[molecule]
    is_misread = random.random(umis.shape) < _UMI_ERROR
    umis[is_misread] = (umis[is_misread] + random.integers(1, 5, is_misread.sum())) % 5

    # An error in the first cycle is in half of a molecule's copies.
    error_at = position - 50 + random.integers(0, 100, len(site))
    error_at[random.random(len(site)) > 100 * _PCR_ERROR * (library.copies > 1)] = -1000
    error_at = np.where(random.random(len(molecule)) < 0.5, error_at[molecule], -1000)

    is_paired = library.layout == "paired"
    fragment = np.tile(np.arange(len(molecule)), 1 + is_paired)
    is_reverse = np.arange(len(fragment)) >= len(molecule) if is_paired else is_flipped
    size = np.minimum(length, READ_LENGTH)[fragment]
    first = start[fragment] + is_reverse * (length[fragment] - size)
    bases = _WINDOWS[first % _PERIOD]
    reference, own = bases.copy(), molecule[fragment]
    rows, columns = _within(position[own] - first, size)
    bases[rows, columns] = allele[own[rows]]
    rows, columns = _within(error_at[fragment] - first, size)
    bases[rows, columns] ^= (1 + own[rows] % 3).astype(np.uint8)
    string = random.integers(0, len(_QUALITIES), len(bases))
    wrong = np.nonzero(random.integers(0, 65536, bases.shape, np.uint16) < _MISREAD_BELOW[string])
    bases[wrong] ^= random.integers(1, 4, len(wrong[0]), np.uint8)
    nibbles = np.uint8(1) << bases
    if library.equals:
        uses_equals = (random.random(len(molecule)) < library.equals)[fragment, None]
        nibbles *= (bases != reference) | ~uses_equals

    records = np.zeros(len(fragment), _record(library))
    clip = random.integers(1, 6, len(fragment)) * (random.random(len(fragment)) < _CLIPPED)
    records["start"] = first + clip * ~is_reverse
    # Always two operations: without a clip, one base and then the rest.
    short = np.where(clip, clip << 4 | "MIDNS".index("S"), 1 << 4)
    rest = size - np.maximum(clip, 1) << 4
    records["cigar"] = np.where(is_reverse, (rest, short), (short, rest)).T
    records["flag"], records["mate_contig"], records["mate_start"] = 16 * is_reverse, -1, -1
    records["contig"] = panel.sites.contig[site[own]]
    if is_paired:
        mate = np.roll(np.arange(len(fragment)), len(molecule))
        is_second = is_reverse != is_flipped[fragment]
        records["flag"] = 3 + np.where(is_reverse, 16, 32) + np.where(is_second, 128, 64)
        records["mate_contig"], records["mate_start"] = records["contig"], records["start"][mate]
        records["insert"] = (length[fragment] - clip - clip[mate]) * np.where(is_reverse, -1, 1)
    name = random.permutation(len(molecule))[fragment]
    records["name"][:, :-1] = name[:, None] // 26 ** np.arange(5) % 26 + ord("a")
    records["length"], records["qualities"] = size, _QUALITIES[string]
    records["bases"] = nibbles[:, ::2] << 4 | nibbles[:, 1::2]
    if library.umi_length:
        records["tags"][:, :3] = list(f"{library.umi_tag}Z".encode())
        records["tags"][:, 3:-1] = _LETTERS[umis[fragment]]
    _write(path, _lengths(panel), records)
    return molecules


def _within(offset, size):
    rows = np.flatnonzero((offset >= 0) & (offset < size))
    return rows, offset[rows]


def _record(library):
    """Section 4.2 of the SAM specification, for the longest read."""
    fixed = {"size": "<i4", "contig": "<i4", "start": "<i4", "name_size": "u1", "mapq": "u1"}
    fixed |= {"bin": "<u2", "operations": "<u2", "flag": "<u2", "length": "<i4"}
    fixed |= {"mate_contig": "<i4", "mate_start": "<i4", "insert": "<i4"}
    return np.dtype(
        [
            *fixed.items(),
            ("name", "u1", (6,)),
            ("cigar", "<u4", (2,)),
            ("bases", "u1", (READ_LENGTH // 2,)),
            ("qualities", "u1", (READ_LENGTH,)),
            ("tags", "u1", (library.umi_length and library.umi_length + 4,)),
        ]
    )


def _write(path, lengths, records):
    records = records.take(np.lexsort((records["start"], records["contig"])))
    length = records["length"][:, None]
    unused = READ_LENGTH - length + READ_LENGTH // 2 - (length + 1) // 2
    records["size"] = records.itemsize - 4 - unused[:, 0]
    records["name_size"], records["mapq"], records["operations"] = 6, 60, 2
    content = records.view(np.uint8)
    if unused.any():
        kept = np.ones(len(content), np.uint8).view(records.dtype)
        kept["bases"] = np.arange(READ_LENGTH // 2) < (length + 1) // 2
        kept["qualities"] = np.arange(READ_LENGTH) < length
        content = content[kept.view(bool)]
    header = b"BAM\1" + struct.pack("<ii", 0, len(lengths))
    for name, size in lengths.items():
        header += struct.pack(f"<i{len(name) + 1}si", len(name) + 1, name.encode(), size)
    path.write_bytes(bgzf_blocks(header) + bgzf_blocks(content.data, level=0) + BGZF_END)
    pysam.index(str(path))
