"""From a .bai or .csi index: for any position, an offset before which no read touches it."""

import struct

import numpy as np

from contamkit.arrays import Integers
from contamkit.errors import InputError
from contamkit.files.text import open_bytes

BAI_WINDOW_BITS = 14
_CHUNK_BYTES = 16

Landmarks = tuple[Integers, Integers]
"""Ascending positions, and the virtual offset of the first read that reaches each."""


def read_landmarks(path: str, contig_count: int, wanted: set[int]) -> dict[int, Landmarks]:
    """The landmarks of each wanted contig that has reads."""
    with open_bytes(path) as stream:
        content = stream.read()
    try:
        if content[:4] == b"BAI\1":
            return _from_bai(content, contig_count, wanted)
        if content[:4] == b"CSI\1":
            return _from_csi(content, contig_count, wanted)
    except (struct.error, ValueError, OverflowError) as error:
        cause = "is truncated, or the index of another file. Make it again with `samtools index`."
        raise InputError(cause, path) from error
    raise InputError("is not a .bai or .csi index. Make one with `samtools index`.", path)


def earliest_offsets(landmarks: Landmarks, positions: Integers) -> Integers:
    marks, offsets = landmarks
    return offsets[np.maximum(np.searchsorted(marks, positions, "right") - 1, 0)]


def _count(content: bytes, at: int) -> int:
    count: int = struct.unpack_from("<I", content, at)[0]
    return count


def _require_contigs(declared: int, contig_count: int) -> None:
    if declared != contig_count:
        raise ValueError("the index and the header differ in their number of contigs")


def _from_bai(content: bytes, contig_count: int, wanted: set[int]) -> dict[int, Landmarks]:
    _require_contigs(_count(content, 4), contig_count)
    found, at = {}, 8
    for contig in range(contig_count):
        bins, at = _count(content, at), at + 4
        for _ in range(bins):
            at += 8 + _CHUNK_BYTES * _count(content, at + 4)
        windows = _count(content, at)
        offsets = np.frombuffer(content, "<i8", windows, at + 4)
        at += 4 + 8 * windows
        # Some writers leave a zero for each window without reads.
        used = np.flatnonzero(offsets)
        if contig in wanted and len(used):
            found[contig] = _checked(used << BAI_WINDOW_BITS, offsets[used])
    return found


def _from_csi(content: bytes, contig_count: int, wanted: set[int]) -> dict[int, Landmarks]:
    window_bits, levels, extra = struct.unpack_from("<III", content, 4)
    if window_bits + 3 * levels > 62:
        raise ValueError("bins too large")
    _require_contigs(_count(content, 16 + extra), contig_count)
    found, at = {}, 20 + extra
    first_bins = (8 ** np.arange(levels + 2) - 1) // 7
    for contig in range(contig_count):
        bins, at, rows = _count(content, at), at + 4, []
        for _ in range(bins):
            number, offset, chunks = struct.unpack_from("<IqI", content, at)
            # The bin past the last holds statistics.
            if contig in wanted and chunks and number < first_bins[-1]:
                rows.append((number, offset, struct.unpack_from("<q", content, at + 16)[0]))
            at += 16 + _CHUNK_BYTES * chunks
        if rows:
            numbers, offsets, chunk_starts = np.array(rows).T
            level = np.searchsorted(first_bins, numbers, "right") - 1
            starts = (numbers - first_bins[level]) << (window_bits + 3 * (levels - level))
            order = np.argsort(starts, kind="stable")
            found[contig] = _checked(starts[order], np.maximum(offsets, chunk_starts.min())[order])
    if at > len(content):
        raise ValueError("cut short")
    return found


def _checked(marks: Integers, offsets: Integers) -> Landmarks:
    if offsets.min() <= 0:
        raise ValueError("an offset is out of range")
    return marks, offsets
