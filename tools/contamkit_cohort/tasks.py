"""Turns the steps of a plan into commands, each with a fingerprint of all that it depends on."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from contamkit import __version__
from contamkit.files.text import is_url
from contamkit.samplesheet import locate
from contamkit_cohort.methods import STEPS, Inputs, InSheet, Panel, PlannedSample, ReadsOf, Settings
from contamkit_cohort.plan import COHORT, SAMPLES_FOLDER, Plan, cohort_prefix, sample_prefix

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
    settings: Settings
    outdir: Path

    @cached_property
    def _samples(self) -> dict[str, PlannedSample]:
        return {sample.id: sample for sample in self.plan.samples}

    def task(self, sample: PlannedSample, step: str) -> Task:
        """Call this once the evidence files that the step reads have been made."""
        method = STEPS[step]
        words = [*method.command.split(), f"--sample={sample.sample}"]
        prefix = sample_prefix(self.outdir, sample.id)
        task = self._task(prefix, step, words, method.inputs(sample, self.settings))
        return replace(task, sample=sample.sample)

    def cohort_task(
        self,
        step: str,
        words: Sequence[str],
        inputs: Inputs,
        paths: Sequence[str] = (),
        depends_on: Sequence[str | Path] = (),
    ) -> Task:
        """`paths` are further arguments. They stay out of the fingerprint, and `depends_on`
        stands for what they lead to."""
        more = list(map(self._state_of, depends_on))
        task = self._task(cohort_prefix(self.outdir), step, words, inputs, more)
        return replace(task, arguments=(*task.arguments, *paths))

    def reads_of(self, sample_id: str) -> Path:
        """The sample's pileup from the sheet, or else its evidence file."""
        if pileup := self._samples[sample_id].pileup:
            return Path(locate(pileup, self.sheet))
        return Path(f"{sample_prefix(self.outdir, sample_id)}.evidence")

    def _task(
        self, prefix: Path, step: str, words: Sequence[str], inputs: Inputs, more: object = None
    ) -> Task:
        arguments, lacks = list(words), None
        state: list[object] = [__version__, *words, more]
        for flag, source in inputs.items():
            value: str | Path
            match source:
                case ReadsOf(id=str(owner)):
                    value = self.reads_of(owner)
                    if not value.is_file():
                        lacks = lacks or self._samples[owner].sample
                case InSheet(location=str(location)):
                    value = locate(location, self.sheet)
                    value = value if is_url(value) else Path(value)
                case Panel(name=str(name)):
                    value = name
                    state.append([_file_state(file) for file in source.local_files()])
                case Path() | str():
                    value = source
                case _:
                    continue
            arguments.append(f"{flag}={value}")
            state += [flag, self._state_of(value)]
        fingerprint = hashlib.sha256(json.dumps(state).encode()).hexdigest()
        return Task(prefix, step, tuple(arguments), fingerprint, lacks=lacks)

    def _state_of(self, value: str | Path) -> object:
        if isinstance(value, str):
            return value
        # By content: a file that was made again, and is the same, changes nothing.
        is_ours = any(value.is_relative_to(self.outdir / each) for each in (SAMPLES_FOLDER, COHORT))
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
