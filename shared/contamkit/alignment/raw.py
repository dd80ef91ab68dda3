"""The bytes at any offset of a file, whether it is local or at a URL."""

import errno
import os
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from contamkit.alignment import native
from contamkit.alignment.htslib_stream import HtslibStream
from contamkit.arrays import Integers
from contamkit.errors import InputError
from contamkit.files.htslib import quiet_htslib
from contamkit.files.htslib_faults import url_fault
from contamkit.files.scratch import writing_scratch
from contamkit.files.text import first_bytes, is_url
from contamkit.terminal import progress

if TYPE_CHECKING:
    from contamkit.alignment.http_ranges import HttpRanges

_START, _PIECE, _READ_AHEAD = 4096, 1 << 23, 1 << 13


class ByteSource(Protocol):
    @property
    def size(self) -> int: ...

    def read_at(self, offset: int, size: int) -> bytes: ...


class NoRangesError(InputError):
    """The server sends a file only from its start."""


def label_of(source: str) -> str:
    """The name for messages, without a URL's query, which may be a secret."""
    return source.partition("?")[0] if is_url(source) else source


class RawFile:
    """For one thread. Each jump in a remote file costs a request."""

    def __init__(self, source: str) -> None:
        self.is_remote, self._label = is_url(source), label_of(source)
        self._ranges: HttpRanges | None = None
        self._ahead = 0, b""
        self._file: Any
        if source.startswith(("http://", "https://")):
            from contamkit.alignment import http_ranges

            with self._naming_faults():
                self._ranges = self._file = http_ranges.HttpRanges.open(source)
        self._size = self._ranges.size if self._ranges else None
        if not self.is_remote:
            self._file = Path(source).open("rb")  # noqa: SIM115
        elif self._ranges is None:
            import pysam

            with self._naming_faults():
                htslib = native.htslib()
                self._file = HtslibStream(htslib, source) if htslib else pysam.HFile(source)

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        if not self.is_remote:
            yield
            return
        try:
            with quiet_htslib():
                try:
                    yield
                except SystemError as error:
                    # How pysam reports a failed read. Closing the file gives the errno.
                    self._file.close()
                    raise OSError(errno.EIO, "a read failed") from error
        except OSError as error:
            if error.errno == errno.ESPIPE:
                cause = "the server sends no part of a file. Download it first."
                raise NoRangesError(cause, self._label) from error
            raise url_fault(error.errno or errno.EIO, self._label) from error

    @property
    def size(self) -> int:
        if self._size is None:
            with self._naming_faults():
                self._size = int(self._file.seek(0, os.SEEK_END))
        return self._size

    def pieces(self, size: int) -> Iterator[bytes]:
        """From the start, even of a file whose server does not tell its size."""
        if self._ranges:
            yield from (self.read_at(offset, size) for offset in range(0, self.size, size))
            return
        while True:
            with self._naming_faults():
                piece = bytes(self._file.read(size))
            if not piece:
                return
            yield piece

    def read_at(self, offset: int, size: int, *, reads_ahead: bool = True) -> bytes:
        """Fewer bytes, or none, at the file's end."""
        if not 0 <= offset < self.size or size <= 0:
            return b""
        stop = min(offset + size, self.size)
        with self._naming_faults():
            if self._ranges is None:
                if self._file.tell() != offset:
                    self._file.seek(offset)
                return bytes(self._file.read(stop - offset))
            if not reads_ahead:
                return self._ranges.read(offset, stop)
            start, held = self._ahead
            if not start <= offset < stop <= start + len(held):
                further = min(max(stop, offset + _READ_AHEAD), self.size)
                start, held = self._ahead = offset, self._ranges.read(offset, further)
            return held[offset - start : stop - start]

    def close(self) -> None:
        # pysam reports an earlier failure again.
        with suppress(OSError):
            self._file.close()


def unpacked_start(source: str) -> bytes:
    """Enough to recognise the format by."""
    if not is_url(source):
        return first_bytes(source, _START)
    with closing(RawFile(source)) as remote:
        start = next(remote.pieces(_START), b"")
    with suppress(zlib.error):
        return zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(start, _START)
    return start


def download(url: str, path: Path) -> None:
    label = label_of(url)
    with (
        closing(RawFile(url)) as remote,
        writing_scratch(label),
        path.open("wb") as copy,
        progress(f"Downloading {label}", None),
    ):
        copy.writelines(remote.pieces(_PIECE))


def evenly_spaced(rows: Integers, most: int) -> list[int]:
    """The places to probe, the first and the last among them."""
    if len(rows) > most:
        rows = rows[np.linspace(0, len(rows) - 1, most).round().astype(int)]
    return [int(row) for row in rows]
