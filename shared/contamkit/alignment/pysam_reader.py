"""The plain reader: slow and readable. It is the compiled readers' fallback and their twin."""

import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pysam
from numpy.typing import NDArray

from contamkit.alignment.batch import (
    ASSUMED_QUALITY,
    EXCLUDED_FLAGS,
    HIT,
    MOST_BASES_A_SAMPLED_READ,
    SUPPLEMENTARY,
    TRACED_HIT,
    Batch,
)
from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.pysam_trace import trace
from contamkit.evidence import (
    BESIDE_SAME,
    FAR_FROM_END,
    HIGHEST_QUALITY,
    IMPROPER_PAIR,
    PAIRED,
    REVERSE,
    SAME_AS_REFERENCE,
    SECOND_MATE,
)

# pysam's own names for a CIGAR's operations differ between the versions that we support.
_ALIGNED, _READ_ONLY, _REFERENCE_ONLY = (
    tuple(map("MIDNSHP=X".index, operations)) for operations in ("M=X", "IS", "DN")
)
_INDEX_WINDOW = 16_384
_BASE_CODES = {"A": 0, "C": 1, "G": 2, "T": 3, "=": SAME_AS_REFERENCE}


class PysamReader:
    def __init__(self, alignment: AlignmentFile, stand_in: Path | None = None) -> None:
        self._alignment, self._stand_in = alignment, stand_in
        self._group_numbers = {
            group.name: number for number, group in enumerate(alignment.read_groups[:-1])
        }

    def read(self, batch: Batch) -> NDArray[Any]:
        try:
            with self._alignment.open(self._stand_in) as opened:
                if batch.sample_size:
                    return self._sample(opened, batch)
                if batch.count_from_mapq is None:
                    return self._hits(opened, batch)
                return _counts(opened, batch, batch.count_from_mapq)
        except (OSError, ValueError) as error:
            damage = self._alignment.damaged(f"reads on {batch.contig} cannot be decoded")
            raise self._alignment.layout.blaming_index(damage) from error

    def _hits(self, opened: pysam.AlignmentFile, batch: Batch) -> NDArray[Any]:
        positions = batch.starts.tolist()
        hits = []
        for first, stop, read in _reads(opened, batch):
            for site, offset in _aligned_sites(read, positions, first, stop):
                if (observation := self._observe(read, offset)) is not None:
                    name = zlib.crc32((read.query_name or "").encode())
                    hits.append((name, site, observation, *(trace(read) if batch.traced else ())))
        return np.array(hits, TRACED_HIT if batch.traced else HIT)

    def _sample(self, opened: pysam.AlignmentFile, batch: Batch) -> NDArray[Any]:
        traces, wanted = [], batch.sample_size
        with suppress(*(() if self._alignment.is_remote else (OSError, ValueError))):
            for first, stop, read in _reads(opened, batch):
                if _interval_of(read, batch, first, stop) is None or read.flag & SUPPLEMENTARY:
                    continue
                observation = 0, 0, read.mapping_quality, _flags(read), 0, 0, self._group(read)
                traces.append((0, 0, observation, *trace(read)))
                wanted -= 1 + (read.infer_query_length() or 0) // MOST_BASES_A_SAMPLED_READ
                if wanted <= 0:
                    break
        return np.array(traces, TRACED_HIT)

    def _group(self, read: pysam.AlignedSegment) -> int:
        group = read.get_tag("RG") if read.has_tag("RG") else None
        return self._group_numbers.get(str(group), len(self._group_numbers))

    def _observe(self, read: pysam.AlignedSegment, offset: int) -> tuple[int, ...] | None:
        sequence, qualities = read.query_sequence, read.query_qualities
        if not sequence or sequence[offset] not in _BASE_CODES:
            return None
        ends = [offset, len(sequence) - 1 - offset]
        return (
            _BASE_CODES[sequence[offset]],
            ASSUMED_QUALITY if qualities is None else min(qualities[offset], HIGHEST_QUALITY),
            read.mapping_quality,
            _flags(read) | BESIDE_SAME * (offset > 0 and sequence[offset - 1] == "="),
            min(ends[read.is_reverse], FAR_FROM_END),
            min(ends[not read.is_reverse], FAR_FROM_END),
            self._group(read),
        )


def _flags(read: pysam.AlignedSegment) -> int:
    of_pair = PAIRED | SECOND_MATE * read.is_read2 | IMPROPER_PAIR * (not read.is_proper_pair)
    return REVERSE * read.is_reverse | read.is_paired * of_pair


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


def _interval_of(read: pysam.AlignedSegment, batch: Batch, first: int, stop: int) -> int | None:
    """The one that the read starts in."""
    interval = bisect_right(batch.starts, read.reference_start, first, stop) - 1
    return interval if interval >= first and read.reference_start < batch.ends[interval] else None


def _counts(opened: pysam.AlignmentFile, batch: Batch, min_mapq: int) -> NDArray[Any]:
    counts = np.zeros(len(batch.starts), np.int64)
    for first, stop, read in _reads(opened, batch):
        if (interval := _interval_of(read, batch, first, stop)) is not None:
            counts[interval] += read.mapping_quality >= min_mapq and not read.flag & SUPPLEMENTARY
    return counts
