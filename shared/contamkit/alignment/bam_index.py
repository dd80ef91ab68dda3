"""A .bai or .csi index: for any position, an offset before which no read touches it."""

import struct
from dataclasses import dataclass

import numpy as np

from contamkit.alignment import _bins
from contamkit.alignment.unfit import NotAnIndexError, UnfitIndexError
from contamkit.arrays import Integers, ranges
from contamkit.files.text import open_bytes

BAI_WINDOW_BITS = 14
_BAI_LEVELS = 5

Landmarks = tuple[Integers, Integers]
"""Ascending positions, and the virtual offset of the first read that reaches each."""


@dataclass(frozen=True, eq=False)
class Chunks:
    """Runs of records, from `start` up to `end`, whose reads start from `low` up to `high`."""

    contig: Integers
    start: Integers
    end: Integers
    low: Integers
    high: Integers


@dataclass(frozen=True, eq=False)
class BamIndex:
    chunks: Chunks
    landmarks: dict[int, Landmarks]
    """Of each wanted contig that has reads."""
    unplaced_reads: int | None


def read_bam_index(path: str, contig_count: int, wanted: set[int]) -> BamIndex:
    """Section 5.2 of the SAM specification, and CSIv1."""
    with open_bytes(path) as stream:
        magic = stream.read(4)
        if magic not in (b"BAI\1", b"CSI\1"):
            cause = "is not a .bai or .csi index. Make one with `samtools index`."
            raise NotAnIndexError(cause, path)
        content = stream.read()
    try:
        return _parse(content, magic == b"CSI\1", contig_count, wanted)
    except (struct.error, ValueError, IndexError) as error:
        cause = "is truncated, or the index of another file. Make it again with `samtools index`."
        raise UnfitIndexError(cause, path) from error


def landmarks_before(landmarks: Landmarks, positions: Integers) -> Landmarks:
    """The last at or before each position."""
    marks, offsets = landmarks
    rows = np.searchsorted(marks, positions, "right") - 1
    return marks[rows], offsets[rows]


def _parse(content: bytes, is_csi: bool, contig_count: int, wanted: set[int]) -> BamIndex:
    window_bits, levels, at = BAI_WINDOW_BITS, _BAI_LEVELS, 0
    if is_csi:
        window_bits, levels, extra = struct.unpack_from("<III", content)
        at = 12 + extra
    if window_bits + 3 * levels > 62 or struct.unpack_from("<I", content, at)[0] != contig_count:
        raise ValueError("its bins are too large, or its contigs are not the header's")
    words = np.frombuffer(content, "<u4", (len(content) - at - 4) // 4, at + 4)
    words = np.require(words, requirements="A")
    bins, linear, stop = _bins.walk(words, contig_count, is_csi)

    def offsets_at(places: Integers) -> Integers:
        offsets: Integers = words[places] | words[places + 1].astype(np.int64) << 32
        return offsets

    # The bin past the last holds statistics.
    first_bins = (8 ** np.arange(levels + 2) - 1) // 7
    contig, number, first, count = bins[(bins[:, 1] < first_bins[-1]) & (bins[:, 3] > 0)].T
    level = np.searchsorted(first_bins, number, "right") - 1
    width = 1 << (window_bits + 3 * (levels - level))
    low = (number - first_bins[level]) * width
    owner = np.repeat(np.arange(len(count)), count)
    places = first[owner] + 4 * ranges(np.zeros_like(count), count)
    starts, ends = offsets_at(places), offsets_at(places + 2)
    if (starts <= 0).any() or (ends < starts).any():
        raise ValueError("a chunk is out of range")
    chunks = Chunks(contig[owner], starts, ends, low[owner], (low + width)[owner])
    landmarks = {}
    for each in wanted.intersection(np.flatnonzero(np.bincount(contig)).tolist()):
        if is_csi:
            own = slice(*np.searchsorted(contig, [each, each + 1]))
            order = np.argsort(low[own], kind="stable")
            marks, offsets = low[own][order], offsets_at(first[own][order] - 3)
        else:
            windows = np.arange(linear[each, 1])
            marks, offsets = windows << window_bits, offsets_at(linear[each, 0] + 2 * windows)
            # The count of unplaced reads may be left out, so lost bytes can pull it in here.
            if stop == len(words) and len(offsets) and not offsets[-1]:
                raise ValueError("its last window has no offset")
        own = slice(*np.searchsorted(chunks.contig, [each, each + 1]))
        landmarks[each] = _checked(marks, offsets, starts[own].min(), ends[own].max())
    unplaced = int(offsets_at(np.array([stop]))[0]) if len(words) >= stop + 2 else None
    return BamIndex(chunks, landmarks, unplaced)


def _checked(marks: Integers, offsets: Integers, first: int, last: int) -> Landmarks:
    """`first` and `last` bound the contig's records."""
    # Some writers leave a zero for each window without reads.
    marks, offsets = marks[offsets != 0], offsets[offsets != 0]
    if len(offsets) and not 0 < offsets.min() <= offsets.max() <= last:
        raise ValueError("an offset is out of range")
    # Later reads never lie earlier in the file, so a damaged offset cannot lead past them.
    offsets = np.minimum.accumulate(np.maximum(offsets, first)[::-1])[::-1]
    return np.append(0, marks[marks > 0]), np.append(first, offsets[marks > 0])
