"""The errors that a user can mend. `contamkit.cli` turns them into a message and an exit status."""

from os import PathLike

ERROR_MARK = "contamkit: error: "
"""Starts the message of a failed command, and so the reason in an error file."""


def error_line(cause: object) -> str:
    return f"{ERROR_MARK}{cause}\n"


class ContamkitError(Exception):
    """The base of every expected failure. The message gives the cause, then the remedy."""

    exit_status = 1


class InputError(ContamkitError):
    """An input that is missing, damaged or unsuitable. The message names the file."""

    def __init__(
        self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        where = "" if path is None else f"{path}: " if line is None else f"{path}, line {line}: "
        super().__init__(where + cause)


class ResourceError(InputError):
    """The disk, the memory or the network failed. The data may be sound, and a rerun may succeed.

    It is an InputError because callers of release 0.1.0 catch these faults as one.
    """


class UsageError(ContamkitError):
    """Arguments that are missing, out of range or in conflict with each other."""

    exit_status = 2
