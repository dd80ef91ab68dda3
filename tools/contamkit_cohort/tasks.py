"""Turns the steps of a plan into commands, each with a fingerprint of all that it depends on."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from contamkit import __version__
from contamkit.samplesheet import locate
from contamkit.text import is_url
from contamkit_cohort.methods import STEPS, InSheet, Panel, PlannedSample, ReadsOf, Settings
from contamkit_cohort.plan import Plan, sample_prefix

_SAMPLED_BYTES = 1 << 16


@dataclass(frozen=True)
class Task:
    """One step of one sample."""

    sample: PlannedSample
    step: str
    arguments: tuple[str, ...]
    """The command, less --out and --threads."""
    fingerprint: str
    lacks: str | None
    """The sample whose evidence the task needs and did not get, if there is one."""


@dataclass(frozen=True)
class TaskMaker:
    plan: Plan
    sheet: Path
    settings: Settings
    outdir: Path

    @cached_property
    def _samples(self) -> dict[str, PlannedSample]:
        return {sample.id: sample for sample in self.plan.samples}

    def task(self, sample: PlannedSample, step: str) -> Task:
        """Call this once the evidence files that the step reads have been made."""
        method = STEPS[step]
        arguments = [*method.command.split(), f"--sample={sample.sample}"]
        state: list[object] = [__version__, *arguments]
        lacks = None
        for flag, source in self._inputs(sample, step):
            if isinstance(source, ReadsOf):
                assert source.id
                evidence = Path(f"{sample_prefix(self.outdir, source.id)}.evidence")
                arguments.append(f"{flag}={evidence}")
                if evidence.is_file():
                    # By content: evidence that was made again, and is the same, changes nothing.
                    state += [flag, content_digest(evidence)]
                else:
                    lacks = self._samples[source.id].sample
            elif isinstance(source, Panel):
                arguments.append(f"{flag}={source.name}")
                state += [flag, [_file_state(file) for file in source.local_files()] or source.name]
            else:
                arguments.append(f"{flag}={source}")
                state += [flag, source if is_url(source) else _file_state(Path(source))]
        fingerprint = hashlib.sha256(json.dumps(state).encode()).hexdigest()
        return Task(sample, step, tuple(arguments), fingerprint, lacks)

    def _inputs(
        self, sample: PlannedSample, step: str
    ) -> Iterator[tuple[str, str | Panel | ReadsOf]]:
        """The step's flags that have a value, with the sheet's files located."""
        for flag, source in STEPS[step].inputs(sample, self.settings).items():
            match source:
                case ReadsOf(id=str(owner)):
                    pileup = self._samples[owner].pileup
                    yield flag, locate(pileup, self.sheet) if pileup else source
                case InSheet(location=str(location)):
                    yield flag, locate(location, self.sheet)
                case Panel(name=str()):
                    yield flag, source
                case Path():
                    yield flag, str(source)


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
