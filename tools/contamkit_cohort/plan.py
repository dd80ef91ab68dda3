"""plan.json: a checked samplesheet, and each step's arguments. Runners only carry it out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import JsonValue

from contamkit.contract.method import Origin
from contamkit.contract.pedigree import Relative
from contamkit.contract.records import Document
from contamkit.contract.sample import PairedSample
from contamkit.samplesheet import Problem

PLAN_FILE = "plan.json"
SAMPLES_FOLDER = "samples"
COHORT = "cohort"
"""The folder, and the start of the names, of the files that serve the whole cohort."""


# These two are no Records, which would take most of a gigabyte in the largest cohort.
@dataclass(frozen=True, slots=True)
class PlannedFile:
    """An input, in terms that mean the same wherever a runner puts it."""

    flag: str
    """Empty for a positional argument."""
    origin: Origin
    name: str
    """For `run`, the name of the run's file; for `sheet`, the cell; for `reads`, a sample's id;
    for `results`, their step, or nothing for all."""


@dataclass(frozen=True, slots=True)
class PlannedCommand:
    step: str
    words: tuple[str, ...]
    """What follows `contamkit`, up to the arguments."""
    arguments: tuple[str, ...] = ()
    """All but its files, and --out, --threads and --quiet."""
    files: tuple[PlannedFile, ...] = ()
    provides: dict[str, str] = field(default_factory=dict)
    """The run's files that it makes, each with what follows --out."""


class PlannedSample(PairedSample):
    steps: tuple[str, ...] = ()
    """What runs for the sample. Each step writes ID.STEP.json, or else ID.STEP.error.txt."""
    commands: tuple[PlannedCommand, ...] = ()
    """One for each step."""
    not_planned: dict[str, str] = {}  # noqa: RUF012 - pydantic copies defaults
    """The steps that would have run on its reads, each with the reason why they do not."""


class Plan(Document):
    """The steps of a run, for each sample and for the cohort, as plan.json holds them."""

    _kind = "plan"

    schema_version: Literal[1] = 1
    samples: tuple[PlannedSample, ...]
    cohort_steps: tuple[str, ...] = ()
    cohort_commands: tuple[PlannedCommand, ...] = ()
    """One for each of `cohort_steps`."""
    settings: dict[str, JsonValue] = {}  # noqa: RUF012 - pydantic copies defaults
    """The methods' settings that were given, but for files."""
    problems: tuple[Problem, ...] = ()
    """Empty, unless the checks were deferred to the reader of the plan."""
    warnings: tuple[str, ...] = ()
    """Of the sheet's columns and cells that are ignored, and may not be meant to be."""
    relatives: tuple[Relative, ...] = ()
    """The ancestors that a PED file names, who are no sample."""

    def json_pieces(self) -> Iterator[str]:
        """`to_json`, a sample at a time: a large cohort's text is hundreds of megabytes."""
        before, _, after = self.model_copy(update={"samples": ()}).to_json().partition("[]")
        yield f"{before}["
        for number, sample in enumerate(self.samples):
            text = ("\n" + sample.model_dump_json(indent=2)).replace("\n", "\n    ")
            yield f",{text}" if number else text
        yield f"\n  ]{after}" if self.samples else f"]{after}"


def cohort_prefix(outdir: Path) -> Path:
    return outdir / COHORT / COHORT


def sample_prefix(outdir: Path, sample_id: str) -> Path:
    """The start of the names of a sample's files in a cohort's folder."""
    return outdir / SAMPLES_FOLDER / sample_id / sample_id
