"""The compiled readers: our own for local BAM, and htslib's decoder for CRAM and URLs."""

import ctypes
import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from numpy.typing import NDArray

from contamkit.alignment import _hts
from contamkit.alignment._bam import BamSweep
from contamkit.alignment._collector import Collector
from contamkit.alignment.bam_index import Landmarks, landmarks_before
from contamkit.alignment.batch import Batch
from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.native import Libdeflate, address_of, set_options
from contamkit.alignment.unfit import disorder
from contamkit.errors import ResourceError
from contamkit.files.htslib import quiet_htslib
from contamkit.genome.regions import merge_spans

LONGEST_SKIPPED_SPAN = 600
"""Skipping assumes that no read covers more of the reference than this."""

_OK, _CANNOT_SKIP, _OUT_OF_MEMORY, _UNSORTED = 0, 1, 2, 5
_SIGNS_OF_DAMAGE = {
    3: "a block is broken, or is not where the index says",
    4: "a read cannot be decoded",
}
# htslib's SAM_* bits: name, flag, contig, position, MAPQ, CIGAR, bases, qualities, read group.
_FIELDS_FOR_HITS = 0x1 | 0x2 | 0x4 | 0x8 | 0x10 | 0x20 | 0x200 | 0x400 | 0x1000
_FIELDS_FOR_COUNTS = 0x2 | 0x4 | 0x8 | 0x10 | 0x20
_EVERY_TAG = 0x800
# The mate's contig and position, and the insert size.
_FIELDS_FOR_TRACES = _FIELDS_FOR_COUNTS | 0x40 | 0x80 | 0x100 | _EVERY_TAG | 0x1000

_Handles = tuple[int, int, int, int]
"""htslib's file, header, index and record."""


class CannotSkipError(Exception):
    """A long, spliced or split read was met, so the blocks skipped so far may hold others."""


def _collector(alignment: AlignmentFile, batch: Batch, libdeflate: Libdeflate) -> Collector:
    return Collector(batch, [group.name for group in alignment.read_groups[:-1]], libdeflate.crc32)


def _fields(batch: Batch) -> int:
    if batch.sample_size:
        return _FIELDS_FOR_TRACES
    if batch.count_from_mapq is not None:
        return _FIELDS_FOR_COUNTS
    return _FIELDS_FOR_HITS | _FIELDS_FOR_TRACES * batch.traced


def _check(status: int, alignment: AlignmentFile, batch: Batch, errno: int = 0) -> None:
    if status == _OK:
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
        collector = _collector(self._alignment, batch, self._libdeflate)
        if landmarks := self._landmarks.get(batch.contig_id):
            with Path(self._path).open("rb", buffering=0) as file:
                sweep = BamSweep(collector, file.fileno(), batch.contig_id, self._libdeflate)
                status = sweep.run(*landmarks_before(landmarks, batch.starts), self._longest_span)
            _check(status, self._alignment, batch)
            self.blocks_inflated.append(sweep.blocks_inflated)
        return collector.result()


class HtslibReader:
    """Keeps one open file for each thread, until `closing` unwinds. For one kind of batch."""

    def __init__(
        self,
        alignment: AlignmentFile,
        htslib: ctypes.CDLL,
        libdeflate: Libdeflate,
        closing: ExitStack,
    ) -> None:
        self._alignment, self._htslib, self._libdeflate = alignment, htslib, libdeflate
        self._path, self._index = map(os.fsencode, alignment.indexed)
        closing.enter_context(quiet_htslib())
        self._closing = closing
        self._idle: SimpleQueue[_Handles] = SimpleQueue()
        self._idle_with_tags: SimpleQueue[_Handles] = SimpleQueue()
        self._needs_tags = False

    def read(self, batch: Batch) -> NDArray[Any]:
        """A CRAM may store RG as an ordinary tag. Tags take long to decode, so that is done only
        once a read is seen to lack its group."""
        if self._needs_tags:
            return self._read(batch, _fields(batch) | _EVERY_TAG, self._idle_with_tags)
        found = self._read(batch, _fields(batch), self._idle)
        groups = len(self._alignment.read_groups) - 1
        if (
            self._alignment.is_cram
            and batch.count_from_mapq is None
            and not _fields(batch) & _EVERY_TAG
            and found["observation"]["read_group"].max(initial=0) == groups > 0
        ):
            self._needs_tags = True
            return self.read(batch)
        return found

    def _read(self, batch: Batch, fields: int, idle: "SimpleQueue[_Handles]") -> NDArray[Any]:
        try:
            handles = idle.get_nowait()
        except Empty:
            handles = self._open(fields)
        file, header, index, record = handles
        regions = _regions(batch)
        iterator = self._require(
            self._htslib.sam_itr_regarray(index, header, regions, len(regions)), "its index"
        )
        collector = _collector(self._alignment, batch, self._libdeflate)
        try:
            next_record = address_of(self._htslib.hts_itr_multi_next)
            status, errno = _hts.sweep(collector, next_record, file, iterator, record)
        finally:
            self._htslib.hts_itr_destroy(iterator)
        _check(status, self._alignment, batch, errno)
        if status == _OK:
            idle.put(handles)
        return collector.result()

    def _require(self, handle: int | None, part: str) -> int:
        errno = ctypes.set_errno(0)
        if not handle:
            raise self._alignment.damaged(f"{part} cannot be read", errno)
        return handle

    def _open(self, fields: int) -> _Handles:
        htslib = self._htslib
        file = self._require(htslib.hts_open(self._path, b"r"), "its start")
        self._closing.callback(htslib.hts_close, file)
        if fasta := self._alignment.cram_reference:
            options = f"reference={fasta}", f"required_fields={fields}", "decode_md=0"
            self._require(set_options(htslib, file, *options), "its reference")
        header = self._require(htslib.sam_hdr_read(file), "its header")
        self._closing.callback(htslib.sam_hdr_destroy, header)
        index = self._require(htslib.sam_index_load3(file, self._path, self._index, 0), "its index")
        self._closing.callback(htslib.hts_idx_destroy, index)
        record = self._require(htslib.bam_init1(), "a read")
        self._closing.callback(htslib.bam_destroy1, record)
        return file, header, index, record


def _regions(batch: Batch) -> "ctypes.Array[ctypes.c_char_p]":
    starts, ends = merge_spans(batch.starts, batch.ends)
    # Braces let a contig's name hold a colon.
    regions = [
        f"{{{batch.contig}}}:{start + 1}-{end}".encode()
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
    ]
    return (ctypes.c_char_p * len(regions))(*regions)
