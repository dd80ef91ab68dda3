"""A URL through htslib. pysam's HFile would hold the GIL while it waits for the network."""

import ctypes
import errno
import os
from ctypes import c_void_p


class _Buffer(ctypes.Structure):
    """The start of an hFILE, on which the inline `hread` of htslib's header relies too."""

    _fields_ = (("buffer", c_void_p), ("begin", c_void_p), ("end", c_void_p))


class HtslibStream:
    """For one thread. Its faults are OSErrors."""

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
