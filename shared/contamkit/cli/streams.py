"""Standard output and error, which may be closed pipes or files on a full disk."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast


class _Guarded:
    """A reader that has left, such as `head`, costs the command neither its work nor its status."""

    def __init__(self, stream: Any, name: str | None) -> None:
        """Without a `name` no fault is raised: there would be nowhere to tell of it."""
        self._stream, self._name = stream, name
        self._fault: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def buffer(self) -> "_Guarded":
        return _Guarded(self._stream.buffer, self._name)

    def write(self, content: str | bytes) -> int:
        self._attempt(lambda: self._stream.write(content))
        return len(content)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            # What is still buffered would fail again as Python exits.
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._name and not isinstance(error, BrokenPipeError):
                self._fault = OSError(error.errno, error.strerror, self._name)
        # Every time, since typer probes a stream and ignores what it raises.
        if self._fault:
            raise self._fault


@contextmanager
def guarded_streams() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not fail a finished run.
        sys.stdout.reconfigure(errors="backslashreplace")
    with (
        redirect_stdout(_guarded(sys.stdout, "standard output")),
        redirect_stderr(_guarded(sys.stderr, None)),
    ):
        yield


def _guarded(stream: TextIO | None, name: str | None) -> TextIO:
    """Python has None for a stream that was closed from the start."""
    return cast(TextIO, _Guarded(stream or io.TextIOWrapper(io.BytesIO()), name))
