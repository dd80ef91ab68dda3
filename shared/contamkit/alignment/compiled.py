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
from contamkit.alignment.bam_index import Landmarks, earliest_offsets
from contamkit.alignment.batch import Batch
from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.native import Libdeflate, address_of
from contamkit.errors import InputError
from contamkit.files.htslib import quiet_htslib
from contamkit.genome.regions import merge_spans

LONGEST_SKIPPED_SPAN = 600
"""Skipping assumes that no read covers more of the reference than this."""

_OK, _CANNOT_SKIP, _OUT_OF_MEMORY = range(3)
_SIGNS_OF_DAMAGE = {
    3: "a block is broken, or is not where the index says",
    4: "a read cannot be decoded",
    5: "its reads are not in order",
}
# htslib's SAM_* bits: name, flag, contig, position, MAPQ, CIGAR, bases, qualities, read group.
_FIELDS_FOR_HITS = 0x1 | 0x2 | 0x4 | 0x8 | 0x10 | 0x20 | 0x200 | 0x400 | 0x1000
_FIELDS_FOR_COUNTS = 0x2 | 0x4 | 0x8 | 0x10 | 0x20
# The mate's contig and position, the insert size, and every tag.
_FIELDS_FOR_TRACES = _FIELDS_FOR_COUNTS | 0x40 | 0x80 | 0x100 | 0x800 | 0x1000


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


def _check(status: int, alignment: AlignmentFile, batch: Batch) -> None:
    if status == _CANNOT_SKIP:
        raise CannotSkipError
    if status == _OUT_OF_MEMORY:
        raise MemoryError
    if status != _OK and not batch.sample_size:
        raise alignment.damaged(f"on {batch.contig}, {_SIGNS_OF_DAMAGE[status]}")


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
                status = sweep.run(earliest_offsets(landmarks, batch.starts), self._longest_span)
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
        self._idle: SimpleQueue[tuple[int, int, int, int]] = SimpleQueue()

    def read(self, batch: Batch) -> NDArray[Any]:
        try:
            handles = self._idle.get_nowait()
        except Empty:
            handles = self._open(batch)
        file, header, index, record = handles
        starts, ends = merge_spans(batch.starts, batch.ends)
        # Braces let a contig's name hold a colon.
        regions = [
            f"{{{batch.contig}}}:{start + 1}-{end}".encode()
            for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
        ]
        array = (ctypes.c_char_p * len(regions))(*regions)
        iterator = self._require(
            self._htslib.sam_itr_regarray(index, header, array, len(regions)), "its index"
        )
        collector = _collector(self._alignment, batch, self._libdeflate)
        try:
            next_record = address_of(self._htslib.hts_itr_multi_next)
            status = _hts.sweep(collector, next_record, file, iterator, record)
        finally:
            self._htslib.hts_itr_destroy(iterator)
        if status != _OK and self._alignment.is_remote:
            cause = f"reading {batch.contig} failed: the connection dropped or the file is damaged."
            raise InputError(cause, self._alignment.label)
        _check(status, self._alignment, batch)
        if status == _OK:
            self._idle.put(handles)
        return collector.result()

    def _require(self, handle: int | None, part: str) -> int:
        if not handle:
            raise self._alignment.damaged(f"{part} cannot be read")
        return handle

    def _open(self, batch: Batch) -> tuple[int, int, int, int]:
        htslib = self._htslib
        file = self._require(htslib.hts_open(self._path, b"r"), "its start")
        self._closing.callback(htslib.hts_close, file)
        if fasta := self._alignment.cram_reference:
            fields, options = _fields(batch), ctypes.c_void_p()
            for option in (f"reference={fasta}", f"required_fields={fields}", "decode_md=0"):
                htslib.hts_opt_add(ctypes.byref(options), os.fsencode(option))
            failed = htslib.hts_opt_apply(file, options)
            htslib.hts_opt_free(options)
            self._require(not failed, "its reference")
        header = self._require(htslib.sam_hdr_read(file), "its header")
        self._closing.callback(htslib.sam_hdr_destroy, header)
        index = self._require(htslib.sam_index_load3(file, self._path, self._index, 0), "its index")
        self._closing.callback(htslib.hts_idx_destroy, index)
        record = htslib.bam_init1()
        self._closing.callback(htslib.bam_destroy1, record)
        return file, header, index, record
