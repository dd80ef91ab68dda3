"""What an error number from htslib says about the machine or the network, and not the data."""

import errno
import os
from os import PathLike

from contamkit.errors import InputError, ResourceError

Label = str | PathLike[str]

# Not EIO or EINVAL, which htslib also sets for data that it cannot decode.
MACHINE_FAULTS = (errno.ENOMEM, errno.EMFILE, errno.ENFILE, errno.ESTALE)

# As htslib translates HTTP statuses and libcurl's errors.
_NETWORK_FAULTS = {
    errno.ECONNREFUSED: "the connection was refused",
    errno.EDESTADDRREQ: "the host's name was not found",
    errno.EHOSTUNREACH: "the host cannot be reached",
    errno.ENETUNREACH: "the network cannot be reached",
    errno.ETIMEDOUT: "the connection timed out",
    errno.ECONNABORTED: "no secure connection could be made",
    errno.ECONNRESET: "the connection was cut",
    errno.EPIPE: "the connection was cut",
    errno.EBUSY: "the server is busy (HTTP 429 or 503)",
    errno.EAGAIN: "the server is busy (HTTP 429 or 503)",
    errno.EIO: "the server reported an error, or the connection was cut",
}


def out_of_memory(label: Label) -> ResourceError:
    return ResourceError("out of memory while reading it. Give the job more.", label)


def machine_fault(number: int | None, label: Label) -> ResourceError | None:
    if number not in MACHINE_FAULTS:
        return None
    if number == errno.ENOMEM:
        return out_of_memory(label)
    remedy = "Try again" if number == errno.ESTALE else "Raise `ulimit -n`, or use fewer threads"
    return ResourceError(f"cannot be read: {os.strerror(number)}. {remedy}.", label)


def network_fault(number: int, label: Label) -> ResourceError | None:
    if number not in _NETWORK_FAULTS:
        return None
    cause = f"network fault: {_NETWORK_FAULTS[number]}."
    return ResourceError(f"{cause} Check the URL and the network, and try again.", label)


def url_fault(number: int, label: Label) -> InputError:
    """Why a URL could not be opened."""
    if number == errno.ENOENT:
        return InputError("no such file on the server (HTTP 404). Check the URL.", label)
    if number in (errno.EACCES, errno.EPERM):
        cause = "access denied (HTTP 401 or 403)."
        return InputError(f"{cause} Check the credentials, and that the link is current.", label)
    other = InputError(f"cannot be opened: {os.strerror(number)}. Check the URL.", label)
    return machine_fault(number, label) or network_fault(number, label) or other
