"""What every back end offers, and which of their faults are worth another try."""

import errno
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TypeVar

Answer = TypeVar("Answer")

# As htslib translates them, so that each fault has one message.
ERRNO_OF_STATUS = {
    401: errno.EPERM,
    403: errno.EACCES,
    404: errno.ENOENT,
    429: errno.EBUSY,
    503: errno.EBUSY,
}
LASTING = (errno.EPERM, errno.EACCES, errno.ENOENT, errno.EINVAL)
_RETRIES, _FIRST_PAUSE = 3, 0.5


class RefusalError(OSError):
    """A lasting fault, whose `strerror` is the whole cause and remedy."""


class RangedFile(ABC):
    """For one thread. Its faults are OSErrors."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def read(self, start: int, stop: int) -> bytes:
        """The range must lie inside the file."""

    @abstractmethod
    def another(self) -> "RangedFile":
        """The same file, for another thread."""

    @abstractmethod
    def close(self) -> None: ...

    def pieces(self, size: int) -> Iterator[bytes]:
        for start in range(0, self.size, size):
            yield self.read(start, min(start + size, self.size))


def with_retries(request: Callable[[], Answer]) -> Answer:
    retries = os.environ.get("HTS_RETRY_MAX", "")
    for attempt in range(int(retries) if retries.isdecimal() else _RETRIES):
        try:
            return request()
        except OSError as error:
            if error.errno in LASTING:
                raise
        time.sleep(_FIRST_PAUSE * 2 ** min(attempt, 7))
    return request()
