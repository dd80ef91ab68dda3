"""Runs other contamkit tools as processes, so that a crash in one costs only its own result."""

import signal
import subprocess
import sys
import threading
from collections.abc import Sequence

from contamkit.errors import ERROR_MARK, error_line


class StoppedError(Exception):
    """The run is being interrupted, so the command's outcome means nothing."""


class Processes:
    """Commands that several threads start, and that can be stopped together."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._stopped = False

    def run(self, arguments: Sequence[str]) -> str | None:
        """Run `contamkit ARGUMENTS`. Returns None, or on failure what it printed."""
        with self._lock:
            if self._stopped:
                raise StoppedError
            process = subprocess.Popen(
                contamkit_command(arguments),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
            )
            self._running.add(process)
        log = process.communicate()[1].decode(errors="replace")
        with self._lock:
            self._running.remove(process)
            if self._stopped:
                raise StoppedError
        if process.returncode == 0:
            return None
        if ERROR_MARK in log:
            return log
        return log + error_line(_cause_of_death(process.returncode))

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for process in self._running:
                process.terminate()


def contamkit_command(arguments: Sequence[str]) -> list[str]:
    # -P keeps the current folder, which may hold anything, off the import path.
    return [sys.executable, "-P", "-m", "contamkit", *arguments]


def lack_of_reads(sample: str) -> str:
    return f"it needs the reads of {sample!r}, which could not be read."


def reason_in(log: str) -> str:
    """The cause of a failure, on one line, from what the tool printed."""
    _, marked, message = log.partition(ERROR_MARK)
    last_line = log.strip().rpartition("\n")[2]
    return " ".join((message if marked else last_line).split()) or "it gave no message."


def _cause_of_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return "it was killed, perhaps for lack of memory. Try fewer --threads."
    if status < 0:
        return f"it was ended by a signal ({signal.strsignal(-status)})."
    return f"it ended with exit status {status}."
