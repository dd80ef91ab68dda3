"""How a method describes itself to the cohort, which knows none by name.

A package registers a `Method` under the entry point `contamkit.methods`. The module that holds it
is loaded by `contamkit run --help`, and in an image without the method's statistics, so it must
import nothing heavy.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from contamkit.contract.settings import Setting, Value

if TYPE_CHECKING:
    from contamkit.contract.assessment import Assessment
    from contamkit.contract.sample import PairedSample

Origin = Literal["run", "sheet", "reads", "results", "samplesheet", "calling_sheet"]


@dataclass(frozen=True)
class File:
    """An input that each runner finds in its own way. One that the run lacks is left out."""

    origin: Origin
    name: str | None


def of_run(name: str) -> File:
    """The run's `panel`, `x_panel`, `fasta`, `unique` or `targets`."""
    return File("run", name)


def in_sheet(location: str | None) -> File:
    """A file that a cell of the samplesheet names."""
    return File("sheet", location)


def reads_of(sample_id: str | None) -> File:
    """A sample's pileup from the sheet, or else the evidence file of its alignment or VCF."""
    return File("reads", sample_id)


def results_of(step: str) -> File:
    """Every sample's result of a step."""
    return File("results", step)


CALLING_SHEET = File("calling_sheet", "")
"""A samplesheet of the readable samples, with the fraction, source and sex that the run found."""

Arguments = Mapping[str, File | tuple[File, ...] | str | bool | None]
"""By flag; positional ones under "". True is a switch, and None and False are left out."""


@dataclass(frozen=True)
class PanelFacts:
    pcs: int
    populations: tuple[str, ...]


@dataclass(frozen=True)
class Run:
    """What a run was given."""

    values: Mapping[str, Value]
    """Its shared files and its settings, by name. Those that were not given are absent."""
    tools: tuple[str, ...] = ()
    """The methods that --tools names, if it was given."""
    panel_facts: PanelFacts | None = None
    """Of --panel, if it is at hand."""
    needs_every_site: bool = False
    """Whether a chosen method has that need."""
    seeks_sources: bool = False
    """Whether the calling sheet will hold every source that can be found."""
    is_deferred: bool = False
    """Whether a workflow engine, which may not have named all of its files, checks them itself."""
    threshold: float | None = None
    """The fraction above which a sample is contaminated."""

    def has(self, name: str) -> bool:
        return name in self.values


@dataclass(frozen=True, kw_only=True)
class _Step:
    command: str
    """What follows `contamkit`. It must take --out, --threads and --quiet."""
    settings: tuple[Setting, ...] = ()
    """Those that it is passed, where the run has them. They replace any of its own `arguments`."""

    @cached_property
    def name(self) -> str:
        """The `tool` of its result, which it writes to PREFIX.NAME.json."""
        return self.command.replace(" ", "-")


@dataclass(frozen=True, kw_only=True)
class SampleStep(_Step):
    """It runs for each sample that it suits, and is given --sample too."""

    suits: Callable[["PairedSample", Run], bool]
    arguments: Callable[["PairedSample", Run], Arguments]
    is_autosomal: bool = False
    """Whether it estimates from autosomal sites. With two such samples, sources are sought."""
    settings_for_calls: tuple[Setting, ...] | None = None
    """Those of `settings` that apply to a sample with only a VCF. None if it needs reads."""
    assess_stored: Callable[[Path], "Assessment"] | None = None
    """For a result of release 0.1.0, which holds no assessment."""


@dataclass(frozen=True, kw_only=True)
class CohortStep(_Step):
    """It runs once: before the samples if it `provides` a file, and else after the report."""

    arguments: Callable[[Run], Arguments]
    is_wanted: Callable[[Run], bool] = lambda _run: True
    provides: Mapping[str, str] = field(default_factory=dict)
    """The shared files that it makes for the later steps, each with what follows --out."""


@dataclass(frozen=True, kw_only=True)
class Method:
    """Its entry point's name is its name in --tools."""

    sample_steps: tuple[SampleStep, ...] = ()
    cohort_steps: tuple[CohortStep, ...] = ()
    runs: Literal["always", "by_default", "if_named"] = "by_default"
    """`always` is for what every method needs. It has no name in --tools."""
    order: int = 100
    """Its place in plans and in --help."""
    needs_every_site: bool = False
    """Whether an even sample of a very large panel will not do for it."""
    needs_reference: Callable[[Run], str | None] = lambda _run: None
    """What it needs a CRAM's --fasta for, if a panel's REF will not do."""
    check: Callable[[Run], None] = lambda _run: None
    """Raises UsageError, before any work, if the run cannot go as it was asked to."""
