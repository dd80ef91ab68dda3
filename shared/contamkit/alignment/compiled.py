"""The compiled readers of BAM, on disk and at a URL, and what they share with those of CRAM."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contamkit.alignment._bam import BamSweep
from contamkit.alignment._collector import Collector
from contamkit.alignment.bam_index import Landmarks, landmarks_before
from contamkit.alignment.batch import Batch
from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.native import Libdeflate
from contamkit.alignment.prefetch import Connections, Prefetched
from contamkit.alignment.unfit import disorder
from contamkit.errors import ResourceError

LONGEST_SKIPPED_SPAN = 600
"""Skipping assumes that no read covers more of the reference than this."""

OK, _CANNOT_SKIP, _OUT_OF_MEMORY, DAMAGED_BLOCK, _DAMAGED_RECORD, _UNSORTED = range(6)
"""The Status of `_collector.pxd`."""
_SIGNS_OF_DAMAGE = {
    DAMAGED_BLOCK: "a block is broken, or is not where the index says",
    _DAMAGED_RECORD: "a read cannot be decoded",
}
_USUAL_BLOCK = 1 << 15


class CannotSkipError(Exception):
    """A long, spliced or split read was met, so the blocks skipped so far may hold others."""


def new_collector(alignment: AlignmentFile, batch: Batch, libdeflate: Libdeflate) -> Collector:
    return Collector(batch, [group.name for group in alignment.read_groups[:-1]], libdeflate.crc32)


def check_status(status: int, alignment: AlignmentFile, batch: Batch, errno: int = 0) -> None:
    if status == OK:
        return
    if status == _CANNOT_SKIP:
        raise CannotSkipError
    if status == _OUT_OF_MEMORY:
        raise MemoryError
    sign = _SIGNS_OF_DAMAGE.get(status, "its reads are not in order")
    error = alignment.damaged(f"on {batch.contig}, {sign}", errno)
    if isinstance(error, ResourceError):
        raise error
    if batch.sample_size:
        return
    if status == _UNSORTED:
        raise disorder(alignment.label)
    raise alignment.layout.blaming_index(error)


class BamReader:
    def __init__(
        self,
        alignment: AlignmentFile,
        landmarks: Mapping[int, Landmarks],
        libdeflate: Libdeflate,
        skip: bool,
    ) -> None:
        self._alignment, self._libdeflate = alignment, libdeflate
        self._longest_span = LONGEST_SKIPPED_SPAN if skip else 0
        self._path, self._landmarks = alignment.indexed[0], landmarks
        self.blocks_inflated: list[int] = []

    def read(self, batch: Batch) -> NDArray[Any]:
        collector = new_collector(self._alignment, batch, self._libdeflate)
        if landmarks := self._landmarks.get(batch.contig_id):
            with Path(self._path).open("rb", buffering=0) as file:
                sweep = BamSweep(collector, file.fileno(), batch.contig_id, self._libdeflate)
                status = sweep.run(*landmarks_before(landmarks, batch.starts), self._longest_span)
            check_status(status, self._alignment, batch)
            self.blocks_inflated.append(sweep.blocks_inflated)
        return collector.result()


class RemoteBamReader:
    """Fetches from where the index points, to about where each interval's reads should end."""

    def __init__(
        self,
        alignment: AlignmentFile,
        landmarks: Mapping[int, Landmarks],
        libdeflate: Libdeflate,
        stack: ExitStack,
    ) -> None:
        self._alignment, self._landmarks, self._libdeflate = alignment, landmarks, libdeflate
        self._connections = Connections(alignment.source, stack)

    def read(self, batch: Batch) -> NDArray[Any]:
        collector = new_collector(self._alignment, batch, self._libdeflate)
        if landmarks := self._landmarks.get(batch.contig_id):
            marks, earliest = landmarks_before(landmarks, batch.starts)
            # A sample of reads ends long before its interval does.
            ends = batch.starts if batch.sample_size else batch.ends
            stops = np.interp(ends, landmarks[0], landmarks[1] >> 16).astype(np.int64)
            expected = Prefetched(self._connections, earliest >> 16, stops + _USUAL_BLOCK)
            with closing(expected):
                sweep = BamSweep(collector, expected.read_at, batch.contig_id, self._libdeflate)
                status = sweep.run(marks, earliest, 0)
            if sweep.failure is not None:
                raise sweep.failure
            check_status(status, self._alignment, batch)
        return collector.result()
