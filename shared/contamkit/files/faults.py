"""The operating system's faults, each with its remedy."""

import errno
import os
import shutil
from pathlib import Path

from contamkit.errors import InputError, ResourceError

OUT_OF_MEMORY = "out of memory. Give the job more, or fewer threads."
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_NEARLY_FULL = 1 << 20
_NETWORK = (
    *(errno.ETIMEDOUT, errno.ECONNRESET, errno.ECONNREFUSED, errno.ECONNABORTED, errno.ESTALE),
    *(errno.ENETDOWN, errno.ENETUNREACH, errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ENOTCONN),
)
_PASSING = (*NO_ROOM, *_NETWORK, errno.ENOMEM, errno.EMFILE, errno.ENFILE, errno.EIO)
_REMEDIES: dict[int | None, str] = {
    errno.ENOENT: "Check the path.",
    errno.ENOTDIR: "Part of the path is a file, not a folder.",
    **dict.fromkeys((errno.EACCES, errno.EPERM), "Check its permissions, and its folders'."),
    errno.EROFS: "Choose a folder that can be written to.",
    errno.ENOSPC: "The disk is full: free some space, or use another.",
    errno.EDQUOT: "Free some space, or use another disk.",
    errno.EFBIG: "Raise `ulimit -f`, or use another disk.",
    errno.EMFILE: "Raise `ulimit -n`, or use fewer threads.",
    errno.EIO: "The disk or its network failed. Try again.",
    **dict.fromkeys(_NETWORK, "The network failed. Try again."),
}
# What a process at its limit raises in place of MemoryError.
_SIGNS_OF_NO_MEMORY = (
    "failed to map segment",
    "cannot map zero-fill pages",
    "cannot allocate memory",
    "can't start new thread",
    "bad_alloc",
)


def describe_fault(error: OSError) -> str:
    """The cause and the remedy, without the file."""
    if error.errno == errno.ENOMEM:
        return OUT_OF_MEMORY
    cause = os.strerror(error.errno) if error.errno else error.strerror or str(error)
    return f"{cause.rstrip('.')}. {_REMEDIES.get(error.errno, '')}".rstrip()


def is_lack_of_memory(error: Exception) -> bool:
    text = str(error).lower()
    return isinstance(error, MemoryError) or any(sign in text for sign in _SIGNS_OF_NO_MEMORY)


def may_pass(error: Exception) -> bool:
    """Whether the disk, the memory or the network failed, so that the data may be sound."""
    if isinstance(error, InputError):
        return isinstance(error, ResourceError)
    return is_lack_of_memory(error) or (isinstance(error, OSError) and error.errno in _PASSING)


def error_kind(error: OSError) -> type[InputError]:
    return ResourceError if may_pass(error) else InputError


def is_full(folder: str | Path) -> bool:
    """A failed write names no file, so its disk has to be looked for."""
    try:
        return shutil.disk_usage(folder).free < _NEARLY_FULL
    except OSError:
        return False
