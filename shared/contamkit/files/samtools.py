"""Runs pysam's samtools in other processes. In this one it would hold the GIL and ignore Ctrl-C."""

import errno
import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from contamkit.errors import ResourceError
from contamkit.files.faults import NO_ROOM, describe_fault, is_full
from contamkit.files.htslib_faults import MACHINE_FAULTS, machine_fault, out_of_memory
from contamkit.files.scratch import no_room, writing_scratch

Script = Sequence[Sequence[str]]
"""Commands, which run one after another."""

_CHILD = Path(__file__).with_name("_samtools_child.py")
_SECONDS_A_LOOK = 0.1
_NO_MEMORY = re.compile(r"MemoryError|out of memory|n't allocate|failed to map segment", re.I)
_COMPLAINT = re.compile(r"^(?:\[E::\w+\]|samtools \w+:) *(.+?)\.?$", re.M)
_LINE_NUMBER = re.compile(r"Parse error at (line \d+)")


class SamtoolsError(Exception):
    """samtools could not read its input. The message is its first complaint."""

    def __init__(self, complaint: str, log: str) -> None:
        super().__init__(complaint)
        self.log = log


def run_samtools(
    scripts: Sequence[Script],
    folder: Path,
    label: str,
    *,
    stdin: BinaryIO | None = None,
    stdout: BinaryIO | None = None,
    meanwhile: Callable[[], None] = lambda: None,
    beside_outputs: bool = False,
) -> None:
    """Run the scripts side by side. They work on the file `label`, and write only in `folder`.

    That lies in the temporary folder, or else `beside_outputs`. Paths must then be absolute, since
    they run there: htslib saves a remote file's index in the current folder.
    """

    def full(number: int) -> ResourceError:
        if not beside_outputs:
            return no_room(number, label)
        cause = f"has no room for the work on {label}: {describe_fault(OSError(number, ''))}"
        return ResourceError(cause, folder.parent)

    with ExitStack() as stack:
        children = []
        for number, script in enumerate(scripts):
            with writing_scratch(label):
                (file := folder / f"script{number}.json").write_text(json.dumps(script))
            child = subprocess.Popen(
                [sys.executable, "-P", str(_CHILD), str(file), *map(os.path.abspath, sys.path)],
                stdin=stdin or subprocess.DEVNULL,
                stdout=stdout or subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                cwd=folder if beside_outputs else None,
            )
            children.append(stack.enter_context(child))
            stack.callback(child.kill)
        while children:
            child = children.pop(0)
            try:
                messages = child.communicate(timeout=_SECONDS_A_LOOK)[1]
            except subprocess.TimeoutExpired:
                children.append(child)
                meanwhile()
            else:
                if child.returncode:
                    log = messages.decode(errors="replace")
                    if fault := _lack_of_room(child.returncode, log, folder):
                        raise full(fault)
                    raise _failure(child.returncode, log, label)


def _lack_of_room(status: int, messages: str, folder: Path) -> int | None:
    if status == -signal.SIGXFSZ:
        return errno.EFBIG
    named = next((number for number in NO_ROOM if os.strerror(number) in messages), None)
    return named or (errno.ENOSPC if status > 0 and is_full(folder) else None)


def _failure(status: int, messages: str, label: str) -> BaseException:
    # Ctrl-C reaches the child too, which is how a thread other than the main one learns of it.
    if status == -signal.SIGINT or "KeyboardInterrupt" in messages:
        return KeyboardInterrupt()
    if status in (-signal.SIGKILL, -signal.SIGTERM):
        cause = "samtools was killed while reading it, as when memory runs out. Give the job more."
        return ResourceError(cause, label)
    if _NO_MEMORY.search(messages):
        return out_of_memory(label)
    for number in MACHINE_FAULTS:
        if os.strerror(number) in messages and (fault := machine_fault(number, label)):
            return fault
    complaint, line = _COMPLAINT.search(messages), _LINE_NUMBER.search(messages)
    said = complaint[1] if complaint else messages.strip().rpartition("\n")[2]
    return SamtoolsError(said[:120] + (f", {line[1]}" if line else ""), messages)
