"""The compiled readers of CRAM, on disk and at a URL. htslib decodes only the fields needed."""

import ctypes
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import get_ident
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contamkit.alignment import _hts
from contamkit.alignment._collector import Collector
from contamkit.alignment.batch import Batch
from contamkit.alignment.compiled import DAMAGED_BLOCK, OK, check_status, new_collector
from contamkit.alignment.cram_containers import Container, Containers
from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.native import Libdeflate, address_of, set_options
from contamkit.alignment.prefetch import Connections, Prefetched
from contamkit.alignment.raw import RawFile
from contamkit.alignment.unfit import unfit_index
from contamkit.allocator import keep_freed_memory
from contamkit.arrays import Integers
from contamkit.files.htslib import quiet_htslib
from contamkit.files.htslib_faults import MACHINE_FAULTS
from contamkit.files.scratch import Scratch, writing_scratch

# htslib's SAM_* bits: name, flag, contig, position, MAPQ, CIGAR, bases, qualities, read group.
_FIELDS_FOR_HITS = 0x1 | 0x2 | 0x4 | 0x8 | 0x10 | 0x20 | 0x200 | 0x400 | 0x1000
_FIELDS_FOR_COUNTS = 0x2 | 0x4 | 0x8 | 0x10 | 0x20
_EVERY_TAG = 0x800
# The mate's contig and position, and the insert size.
_FIELDS_FOR_TRACES = _FIELDS_FOR_COUNTS | 0x40 | 0x80 | 0x100 | _EVERY_TAG | 0x1000
_LARGEST_EXCERPT = 1 << 25

_Handles = tuple[int, int, int]
"""htslib's file, header and record."""


def _fields(batch: Batch) -> int:
    if batch.sample_size:
        return _FIELDS_FOR_TRACES
    if batch.count_from_mapq is not None:
        return _FIELDS_FOR_COUNTS
    return _FIELDS_FOR_HITS | _FIELDS_FOR_TRACES * (batch.traced or batch.whole_reads)


class _CramReader:
    """For any number of threads, until `stack` unwinds."""

    def __init__(
        self,
        alignment: AlignmentFile,
        stand_in: Path | None,
        htslib: ctypes.CDLL,
        libdeflate: Libdeflate,
        stack: ExitStack,
    ) -> None:
        assert alignment.layout.cram is not None
        self._alignment, self._cram, self._stand_in = alignment, alignment.layout.cram, stand_in
        self._htslib, self._libdeflate, self._stack = htslib, libdeflate, stack
        self._needs_tags = False
        stack.enter_context(quiet_htslib())
        keep_freed_memory()
        self._prepare()

    def _prepare(self) -> None:
        raise NotImplementedError

    def _collect(self, collector: Collector, batch: Batch, fields: int) -> tuple[int, int]:
        """A sweep's status and errno."""
        raise NotImplementedError

    def read(self, batch: Batch) -> NDArray[Any]:
        """A CRAM may store RG as an ordinary tag. Tags take long to decode, so that is done only
        once a read is seen to lack its group."""
        fields = _fields(batch) | _EVERY_TAG * self._needs_tags
        collector = new_collector(self._alignment, batch, self._libdeflate)
        status, errno = self._collect(collector, batch, fields)
        check_status(status, self._alignment, batch, errno * (errno in MACHINE_FAULTS))
        found, groups = collector.result(), len(self._alignment.read_groups) - 1
        if (
            batch.count_from_mapq is None
            and not fields & _EVERY_TAG
            and found["observation"]["read_group"].max(initial=0) == groups > 0
        ):
            self._needs_tags = True
            return self.read(batch)
        return found

    def _open(self, path: str | Path, fields: int, stack: ExitStack) -> _Handles:
        htslib = self._htslib
        file = self._require(htslib.hts_open(os.fsencode(path), b"r"), "its start")
        stack.callback(htslib.hts_close, file)
        options = self._alignment.cram_options(self._stand_in)
        options += [f"required_fields={fields}", "decode_md=0"]
        self._require(set_options(htslib, file, *options), "its reference")
        header = self._require(htslib.sam_hdr_read(file), "its header")
        stack.callback(htslib.sam_hdr_destroy, header)
        record = self._require(htslib.bam_init1(), "a read")
        stack.callback(htslib.bam_destroy1, record)
        return file, header, record

    def _sweep(
        self, collector: Collector, batch: Batch, span: tuple[int, int], handles: _Handles
    ) -> tuple[int, int]:
        read, set_option = map(address_of, (self._htslib.sam_read1, self._htslib.hts_set_opt))
        return _hts.sweep(collector, batch.contig_id, *span, read, set_option, *handles)

    def _require(self, handle: int | None, part: str) -> int:
        errno = ctypes.set_errno(0)
        if not handle:
            raise self._alignment.damaged(f"{part} cannot be read", errno)
        return handle

    def _containers_over(self, batch: Batch) -> Integers:
        return self._cram.index.containers_over(batch.contig_id, batch.starts, batch.ends)

    def _are_sound(self, path: str | Path, offsets: list[int], batch: Batch) -> bool:
        """Told to ignore a stand-in's MD5, htslib ignores the blocks' checksums too."""
        if self._stand_in is None or batch.sample_size:
            return True
        with closing(RawFile(str(path))) as raw:
            containers = Containers(raw)
            try:
                return all(
                    containers.is_sound(containers.at(offset), self._libdeflate.crc32)
                    for offset in offsets
                )
            except ValueError:
                return False


class LocalCramReader(_CramReader):
    """Keeps one open file for each thread."""

    def _prepare(self) -> None:
        self._idle: dict[int, SimpleQueue[tuple[_Handles, int]]] = defaultdict(SimpleQueue)

    def _collect(self, collector: Collector, batch: Batch, fields: int) -> tuple[int, int]:
        path, htslib = self._alignment.layout.path, self._htslib
        offsets = self._cram.index.offsets[self._containers_over(batch)].tolist()
        if not self._are_sound(path, offsets, batch):
            return DAMAGED_BLOCK, 0
        try:
            handles, index = self._idle[fields].get_nowait()
        except Empty:
            handles = self._open(path, fields, self._stack)
            names = map(os.fsencode, self._alignment.indexed)
            index = self._require(htslib.sam_index_load3(handles[0], *names, 0), "its index")
            self._stack.callback(htslib.hts_idx_destroy, index)
        for span in self._cram.index.spans_over(batch.contig_id, batch.starts, batch.ends):
            # A query moves the file to the span's first slice.
            query = self._require(htslib.sam_itr_queryi(index, batch.contig_id, *span), "its index")
            htslib.hts_itr_destroy(query)
            if (outcome := self._sweep(collector, batch, span, handles))[0] != OK:
                return outcome
            if collector.is_done():
                break
        self._idle[fields].put((handles, index))
        return OK, 0


class RemoteCramReader(_CramReader):
    """Fetches just the containers that a batch needs, and has htslib decode a copy of them."""

    def _prepare(self) -> None:
        self._connections = Connections(self._alignment.source, self._stack)
        self._frame, self._scratch = self._cram.frame, Scratch()
        self._folder = self._scratch.path

    def _collect(self, collector: Collector, batch: Batch, fields: int) -> tuple[int, int]:
        path = self._folder / str(get_ident())
        for numbers in self._groups(batch):
            offsets = [container.offset for container in self._fetch(numbers, path)]
            if not self._are_sound(path, offsets, batch):
                return DAMAGED_BLOCK, 0
            with ExitStack() as stack:
                span = int(batch.starts[0]), int(batch.ends[-1])
                outcome = self._sweep(collector, batch, span, self._open(path, fields, stack))
            if outcome[0] != OK or collector.is_done():
                return outcome
        return OK, 0

    def _groups(self, batch: Batch) -> Iterator[Integers]:
        """A sample of reads may end in any container, so those come one by one."""
        numbers = self._containers_over(batch)
        starts, stops = self._cram.index.extents(numbers)
        group = numbers if batch.sample_size else np.cumsum(stops - starts) // _LARGEST_EXCERPT
        return filter(len, np.split(numbers, np.flatnonzero(np.diff(group)) + 1))

    def _fetch(self, numbers: Integers, path: Path) -> list[Container]:
        starts, stops = self._cram.index.extents(numbers)
        label = self._alignment.label
        with closing(Prefetched(self._connections, starts, stops)) as source:
            containers = Containers(source, self._frame.version)
            try:
                with writing_scratch(label):
                    return self._frame.write(source, map(containers.at, starts.tolist()), path)
            except ValueError as error:
                raise unfit_index(str(error), label) from error
