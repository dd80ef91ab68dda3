"""A URL through htslib, which fetches past what is read."""

import ctypes
import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import c_void_p
from functools import cached_property
from typing import Any

import pysam

from contamkit.alignment import native
from contamkit.alignment.remote.locations import NEEDS_EXTRA, cloud_of, has_cloud_extra
from contamkit.alignment.remote.ranged_file import RangedFile, RefusalError
from contamkit.files.htslib import quiet_htslib


class HtslibFile(RangedFile):
    def __init__(self, url: str) -> None:
        self._url, htslib = url, native.htslib()
        with self._as_os_errors():
            self._stream: Any = _Stream(htslib, url) if htslib else pysam.HFile(url)

    @contextmanager
    def _as_os_errors(self) -> Iterator[None]:
        with quiet_htslib():
            try:
                yield
            except SystemError as error:
                # How pysam reports a failed read. Closing the file gives the errno.
                self._stream.close()
                raise OSError(errno.EIO, "a read failed") from error
            except PermissionError as error:
                if not cloud_of(self._url) or has_cloud_extra():
                    raise
                cause = f"access denied (HTTP 401 or 403). To use the job's identity, {NEEDS_EXTRA}"
                raise RefusalError(errno.EACCES, cause) from error

    @cached_property
    def _size(self) -> int:
        with self._as_os_errors():
            return int(self._stream.seek(0, os.SEEK_END))

    @property
    def size(self) -> int:
        return self._size

    def read(self, start: int, stop: int) -> bytes:
        with self._as_os_errors():
            if self._stream.tell() != start:
                self._stream.seek(start)
            return bytes(self._stream.read(stop - start))

    def pieces(self, size: int) -> Iterator[bytes]:
        """Even of a file whose server does not tell its size."""
        while piece := self.read(at := self._stream.tell(), at + size):
            yield piece

    def another(self) -> "HtslibFile":
        return HtslibFile(self._url)

    def close(self) -> None:
        # pysam reports an earlier failure again.
        with suppress(OSError):
            self._stream.close()


class _Buffer(ctypes.Structure):
    """The start of an hFILE, on which the inline `hread` of htslib's header relies too."""

    _fields_ = (("buffer", c_void_p), ("begin", c_void_p), ("end", c_void_p))


class _Stream:
    """As pysam's HFile, which would hold the GIL while it waits for the network."""

    def __init__(self, htslib: ctypes.CDLL, url: str) -> None:
        self._htslib = htslib
        self._offset: int = 0
        self._stream = htslib.hopen(os.fsencode(url), b"r")
        if not self._stream:
            raise _fault()

    def tell(self) -> int:
        return self._offset

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if (reached := self._htslib.hseek(self._stream, offset, whence)) < 0:
            raise _fault()
        self._offset = int(reached)
        return self._offset

    def read(self, size: int) -> bytes:
        content, held = ctypes.create_string_buffer(size), _Buffer.from_address(self._stream)
        count = min(held.end - held.begin, size)
        ctypes.memmove(content, held.begin, count)
        held.begin += count
        if count < size and (count := self._htslib.hread2(self._stream, content, size, count)) < 0:
            raise _fault()
        self._offset += count
        return content.raw[:count]

    def close(self) -> None:
        if self._stream:
            self._htslib.hclose_abruptly(self._stream)
        self._stream = None


def _fault() -> OSError:
    number = ctypes.set_errno(0) or errno.EIO
    return OSError(number, os.strerror(number))
