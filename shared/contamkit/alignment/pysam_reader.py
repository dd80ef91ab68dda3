"""The plain reader: slow and readable. It is the compiled readers' fallback and their twin."""

import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any

import numpy as np
import pysam
from numpy.typing import NDArray

from contamkit.alignment.batch import ASSUMED_QUALITY, EXCLUDED_FLAGS, HIT, SUPPLEMENTARY, Batch
from contamkit.alignment.file import AlignmentFile
from contamkit.evidence import (
    FAR_FROM_END,
    HIGHEST_QUALITY,
    IMPROPER_PAIR,
    PAIRED,
    REVERSE,
    SECOND_MATE,
)

_ALIGNED = (pysam.CMATCH, pysam.CEQUAL, pysam.CDIFF)
_READ_ONLY = (pysam.CINS, pysam.CSOFT_CLIP)
_REFERENCE_ONLY = (pysam.CDEL, pysam.CREF_SKIP)
_INDEX_WINDOW = 16_384


class PysamReader:
    def __init__(self, alignment: AlignmentFile) -> None:
        self._alignment = alignment
        self._group_numbers = {
            group.name: number for number, group in enumerate(alignment.read_groups[:-1])
        }

    def read(self, batch: Batch) -> NDArray[Any]:
        try:
            with self._alignment.open() as opened:
                if batch.count_from_mapq is None:
                    return self._hits(opened, batch)
                return _counts(opened, batch, batch.count_from_mapq)
        except (OSError, ValueError) as error:
            raise self._alignment.damaged(f"reads on {batch.contig} cannot be decoded") from error

    def _hits(self, opened: pysam.AlignmentFile, batch: Batch) -> NDArray[Any]:
        positions = batch.starts.tolist()
        hits = []
        for first, stop, read in _reads(opened, batch):
            for site, offset in _aligned_sites(read, positions, first, stop):
                if (observation := self._observe(read, offset)) is not None:
                    hits.append((zlib.crc32((read.query_name or "").encode()), site, observation))
        return np.array(hits, HIT)

    def _observe(self, read: pysam.AlignedSegment, offset: int) -> tuple[int, ...] | None:
        sequence, qualities = read.query_sequence, read.query_qualities
        if not sequence or sequence[offset] not in "ACGT":
            return None
        ends = [offset, len(sequence) - 1 - offset]
        group = read.get_tag("RG") if read.has_tag("RG") else None
        return (
            "ACGT".index(sequence[offset]),
            ASSUMED_QUALITY if qualities is None else min(qualities[offset], HIGHEST_QUALITY),
            read.mapping_quality,
            REVERSE * read.is_reverse
            | read.is_paired
            * (PAIRED | SECOND_MATE * read.is_read2 | IMPROPER_PAIR * (not read.is_proper_pair)),
            min(ends[read.is_reverse], FAR_FROM_END),
            min(ends[not read.is_reverse], FAR_FROM_END),
            self._group_numbers.get(str(group), len(self._group_numbers)),
        )


def _reads(
    opened: pysam.AlignmentFile, batch: Batch
) -> Iterator[tuple[int, int, pysam.AlignedSegment]]:
    """The usable reads over each run of nearby intervals, with the run's first and stop index."""
    breaks = (np.flatnonzero(batch.starts[1:] - batch.ends[:-1] > _INDEX_WINDOW) + 1).tolist()
    for first, stop in zip([0, *breaks], [*breaks, len(batch.starts)], strict=True):
        for read in opened.fetch(batch.contig, int(batch.starts[first]), int(batch.ends[stop - 1])):
            if not read.flag & EXCLUDED_FLAGS:
                yield first, stop, read


def _aligned_sites(
    read: pysam.AlignedSegment, positions: list[int], first: int, stop: int
) -> Iterator[tuple[int, int]]:
    """Each site that has a base in the read, with the base's offset."""
    position, offset = read.reference_start, 0
    for operation, length in read.cigartuples or ():
        if operation in _ALIGNED:
            start = bisect_left(positions, position, first, stop)
            for site in range(start, bisect_left(positions, position + length, start, stop)):
                yield site, offset + positions[site] - position
        if operation in _ALIGNED or operation in _READ_ONLY:
            offset += length
        if operation in _ALIGNED or operation in _REFERENCE_ONLY:
            position += length


def _counts(opened: pysam.AlignmentFile, batch: Batch, min_mapq: int) -> NDArray[Any]:
    starts, ends = batch.starts.tolist(), batch.ends.tolist()
    counts = np.zeros(len(starts), np.int64)
    for first, stop, read in _reads(opened, batch):
        interval = bisect_right(starts, read.reference_start, first, stop) - 1
        if interval >= first and read.reference_start < ends[interval]:
            counts[interval] += read.mapping_quality >= min_mapq and not read.flag & SUPPLEMENTARY
    return counts
