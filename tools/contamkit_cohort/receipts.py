"""Moves each task's files into a cohort's folder, and remembers which tasks are done.

A task works in a scratch folder. Its receipt is voided before its files move and is completed
after, so a run that is killed at any moment leaves no receipt that vouches for the wrong files.
"""

import errno
import fcntl
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import ValidationError

from contamkit.contract.records import Record
from contamkit.errors import InputError
from contamkit.files.faults import NO_ROOM
from contamkit_cohort.tasks import Task, content_digest

STATE_FOLDER = ".contamkit"


class _Receipt(Record):
    fingerprint: str | None = None
    """None unless the task succeeded and all of its files are in place."""
    digests: dict[str, str] = {}  # noqa: RUF012 - pydantic copies defaults


class Receipts:
    def __init__(self, outdir: Path) -> None:
        self._outdir = outdir
        self._state = outdir / STATE_FOLDER
        self._scratch = self._state / "scratch"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out of the folder, and clear what a killed run left in it."""
        self._state.mkdir(parents=True, exist_ok=True)
        with (self._state / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                # Some cluster file systems have no locks, which is no reason to stop.
                if error.errno in (errno.EAGAIN, errno.EACCES):
                    raise InputError(
                        "another run is writing here. Wait for it, or choose another --outdir.",
                        self._outdir,
                    ) from error
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch.mkdir(exist_ok=True)
            try:
                yield
            except OSError as error:
                if error.errno in NO_ROOM and not error.filename:
                    error.filename = str(self._outdir)
                raise
            finally:
                shutil.rmtree(self._scratch, ignore_errors=True)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as folder:
            yield Path(folder)

    def is_done(self, task: Task) -> bool:
        receipt = self._read(task)
        folder = task.prefix.parent
        return receipt.fingerprint == task.fingerprint and all(
            (folder / name).is_file() and content_digest(folder / name) == digest
            for name, digest in receipt.digests.items()
        )

    def commit(self, task: Task, made: Path, *, succeeded: bool) -> None:
        """Put the files of the folder `made` in the place of those of the task's last run."""
        digests = {file.name: content_digest(file) for file in sorted(made.glob("[!.]*"))}
        earlier = self._read(task).digests
        self._write(task, _Receipt(digests=earlier | digests))
        folder = task.prefix.parent
        folder.mkdir(parents=True, exist_ok=True)
        # Named too, since Nextflow may have written them, or the receipts may have been deleted.
        outcomes = [f"{task.prefix.name}.{task.step}.{suffix}" for suffix in ("json", "error.txt")]
        for name in [*outcomes, *earlier]:
            (folder / Path(name).name).unlink(missing_ok=True)
        for name in sorted(digests, key=lambda name: name.endswith(".json")):
            shutil.move(made / name, folder / name)
        fingerprint = task.fingerprint if succeeded else None
        self._write(task, _Receipt(fingerprint=fingerprint, digests=digests))

    def _receipt_path(self, task: Task) -> Path:
        return self._state / f"{task.prefix.name}.{task.step}.receipt"

    def _read(self, task: Task) -> _Receipt:
        with suppress(FileNotFoundError, ValidationError):
            return _Receipt.model_validate_json(self._receipt_path(task).read_bytes())
        return _Receipt()

    def _write(self, task: Task, receipt: _Receipt) -> None:
        with self.scratch() as folder:
            (folder / "receipt").write_text(receipt.model_dump_json())
            (folder / "receipt").replace(self._receipt_path(task))
