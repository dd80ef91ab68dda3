"""Turns the steps of a plan into commands, each with a fingerprint of all that it depends on."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from contamkit import __version__
from contamkit.contract.settings import Value
from contamkit.files.text import is_url
from contamkit.samplesheet import locate
from contamkit_cohort.plan import (
    COHORT,
    SAMPLES_FOLDER,
    Plan,
    PlannedCommand,
    PlannedFile,
    PlannedSample,
    cohort_prefix,
    sample_prefix,
)
from contamkit_cohort.settings import PANELS
from contamkit_cohort.shared_files import local_panel_files

_SAMPLED_BYTES = 1 << 16


@dataclass(frozen=True)
class Task:
    """One step of one sample, or of the whole cohort."""

    prefix: Path
    """Where its files belong."""
    step: str
    arguments: tuple[str, ...]
    """The command, less --out and --threads."""
    fingerprint: str
    sample: str | None = None
    lacks: str | None = None
    """The sample whose evidence the task needs and did not get, if there is one."""


@dataclass(frozen=True)
class TaskMaker:
    plan: Plan
    sheet: Path
    run_files: Mapping[str, Value]
    outdir: Path
    calling_sheet: Path | None = None
    """It is there once the report is."""

    @cached_property
    def _samples(self) -> dict[str, PlannedSample]:
        return {sample.id: sample for sample in self.plan.samples}

    def task(self, command: PlannedCommand, sample: PlannedSample | None = None) -> Task:
        """Call this once the files that the command reads have been made."""
        arguments = [*command.words, *command.arguments]
        state: list[object] = [__version__, *arguments]
        lacks = None
        for file in command.files:
            values, depends_on = self._located(file)
            arguments += [f"{file.flag}={value}" if file.flag else str(value) for value in values]
            state += [file.flag, *map(self._state_of, depends_on)]
            if file.origin == "reads" and not Path(values[0]).is_file():
                lacks = lacks or self._samples[file.name].sample
        prefix = sample_prefix(self.outdir, sample.id) if sample else cohort_prefix(self.outdir)
        fingerprint = hashlib.sha256(json.dumps(state).encode()).hexdigest()
        return Task(
            prefix,
            command.step,
            tuple(arguments),
            fingerprint,
            sample.sample if sample else None,
            lacks,
        )

    def results_of(self, step: str) -> list[Path]:
        """Those that exist: of one step, or with no name of all."""
        paths = (
            Path(f"{sample_prefix(self.outdir.absolute(), sample.id)}.{each}.json")
            for sample in self.plan.samples
            for each in sample.steps
            if step in (each, "")
        )
        return list(filter(Path.is_file, paths))

    def _located(self, file: PlannedFile) -> tuple[Sequence[str | Path], Sequence[str | Path]]:
        """What stands for a file in the command, and what the command thereby depends on."""
        found: str | Path
        match file.origin:
            case "run" if file.name in PANELS:
                name = str(self.run_files[file.name])
                return [name], [name, *local_panel_files(name)]
            case "run":
                found = Path(str(self.run_files[file.name]))
            case "sheet":
                found = locate(file.name, self.sheet)
                found = found if is_url(found) else Path(found)
            case "reads":
                found = self._reads_of(self._samples[file.name])
            case "results" if file.name:
                return self.results_of(file.name), self.results_of(file.name)
            case "results":
                return [self.outdir.absolute()], self.results_of("")
            case "samplesheet":
                rows = [each.model_dump_json(exclude={"commands"}) for each in self.plan.samples]
                rows += [each.model_dump_json() for each in self.plan.relatives]
                return [self.sheet], [*rows, *map(self._reads_of, self.plan.samples)]
            case "calling_sheet":
                assert self.calling_sheet is not None
                text = self.calling_sheet.read_text(encoding="utf-8")
                return [self.calling_sheet], [text, *map(self._reads_of, self.plan.samples)]
        return [found], [found]

    def _reads_of(self, sample: PlannedSample) -> Path:
        if sample.pileup:
            return Path(locate(sample.pileup, self.sheet))
        return Path(f"{sample_prefix(self.outdir, sample.id)}.evidence")

    def _state_of(self, value: str | Path) -> object:
        if isinstance(value, str):
            return value
        # By content: a file that was made again, and is the same, changes nothing.
        folders = (self.outdir.absolute() / each for each in (SAMPLES_FOLDER, COHORT))
        is_ours = any(map(value.absolute().is_relative_to, folders))
        return content_digest(value) if is_ours and value.is_file() else _file_state(value)


def content_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _file_state(path: Path) -> list[object]:
    """Enough to tell that a file has changed, without reading tens of gigabytes."""
    try:
        status = path.stat()
        with path.open("rb") as file:
            start = hashlib.sha256(file.read(_SAMPLED_BYTES)).hexdigest()
    except OSError:
        # The tool will say what is wrong with it.
        return [str(path)]
    return [path.name, str(path.resolve()), status.st_size, status.st_mtime_ns, start]
