"""Temporary folders, and the error for one that is full."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path

from contamkit.errors import ResourceError
from contamkit.files.faults import NO_ROOM

_REMEDY = "Free some space, or set TMPDIR to a folder with room."


def no_room(number: int, label: str | PathLike[str]) -> ResourceError:
    """`label` is the file that the room was needed for."""
    cause = f"the temporary folder has no room for the work on {label} ({os.strerror(number)})."
    return ResourceError(f"{cause} {_REMEDY}", tempfile.gettempdir())


class Scratch:
    """A temporary folder, made when it is first wanted and removed with this object."""

    @cached_property
    def _folder(self) -> "tempfile.TemporaryDirectory[str]":
        try:
            return tempfile.TemporaryDirectory(prefix="contamkit-")
        except OSError as error:
            cause = f"no temporary folder can be made ({error.strerror})."
            raise ResourceError(f"{cause} {_REMEDY}") from error

    @property
    def path(self) -> Path:
        return Path(self._folder.name)

    @contextmanager
    def subfolder(self, label: str | PathLike[str]) -> Iterator[Path]:
        """To write in. It is removed at once if the work fails or is interrupted."""
        with writing_scratch(label):
            folder = Path(tempfile.mkdtemp(dir=self.path))
            try:
                yield folder
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise


@contextmanager
def writing_scratch(label: str | PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            raise no_room(error.errno, label) from error
        raise
