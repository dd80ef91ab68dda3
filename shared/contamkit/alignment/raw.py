"""The bytes at any offset of a file, whether it is local or at a URL."""

import errno
import os
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from contamkit.arrays import Integers
from contamkit.errors import InputError
from contamkit.files.htslib import quiet_htslib
from contamkit.files.htslib_faults import url_fault
from contamkit.files.scratch import writing_scratch
from contamkit.files.text import first_bytes, is_url
from contamkit.terminal import progress

_START, _PIECE = 4096, 1 << 20


class NoRangesError(InputError):
    """The server sends a file only from its start."""


def label_of(source: str) -> str:
    """The name for messages, without a URL's query, which may be a secret."""
    return source.partition("?")[0] if is_url(source) else source


class RawFile:
    """For one thread. Each jump in a remote file costs a request."""

    def __init__(self, source: str) -> None:
        self.is_remote, self._label = is_url(source), label_of(source)
        self._file: Any
        if self.is_remote:
            import pysam

            with self._naming_faults():
                self._file = pysam.HFile(source)
        else:
            self._file = Path(source).open("rb")  # noqa: SIM115
        self._size: int | None = None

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

    def read(self, size: int) -> bytes:
        with self._naming_faults():
            return bytes(self._file.read(size))

    def read_at(self, offset: int, size: int) -> bytes:
        """Fewer bytes, or none, at the file's end."""
        if not 0 <= offset < self.size:
            return b""
        with self._naming_faults():
            if self._file.tell() != offset:
                self._file.seek(offset)
        return self.read(min(size, self.size - offset))

    def close(self) -> None:
        # pysam reports an earlier failure again.
        with suppress(OSError):
            self._file.close()


def unpacked_start(source: str) -> bytes:
    """Enough to recognise the format by."""
    if not is_url(source):
        return first_bytes(source, _START)
    with closing(RawFile(source)) as remote:
        start = remote.read(_START)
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
        while piece := remote.read(_PIECE):
            copy.write(piece)


def evenly_spaced(rows: Integers, most: int) -> list[int]:
    """The places to probe, the first and the last among them."""
    if len(rows) > most:
        rows = rows[np.linspace(0, len(rows) - 1, most).round().astype(int)]
    return [int(row) for row in rows]
