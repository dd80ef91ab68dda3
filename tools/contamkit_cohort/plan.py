"""The plan: a checked samplesheet and the steps for each sample. Both runners follow it."""

from collections import Counter
from pathlib import Path
from typing import Literal

from contamkit.contract.records import Document
from contamkit.errors import UsageError
from contamkit.files.text import require_file
from contamkit.samplesheet import (
    Problem,
    Sample,
    SheetError,
    read_samplesheet,
    unreadable_files,
)
from contamkit_cohort.methods import (
    CLEANCALL,
    COHORT_STEPS,
    CONTEST,
    OUTLIERS,
    READ_ALIGNMENT,
    SCORE,
    SCREEN,
    SOURCES,
    VERIFYBAMID2,
    XCONTAM,
    Panel,
    PlannedSample,
    Settings,
    chosen_methods,
)

PLAN_FILE = "plan.json"
SAMPLES_FOLDER = "samples"
COHORT = "cohort"
"""The folder, and the start of the names, of the files that serve the whole cohort."""


class Plan(Document):
    _kind = "plan"

    schema_version: Literal[1] = 1
    samples: tuple[PlannedSample, ...]
    cohort_steps: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()
    """Empty, unless the checks were deferred to the reader of the plan."""


def make_plan(sheet: str | Path, settings: Settings, *, defer_checks: bool = False) -> Plan:
    """Check a sheet and the settings, and decide what runs for each sample.

    A workflow task cannot see the files that the sheet names. With `defer_checks` they are not
    looked for, and the sheet's other problems go into the plan, so that the workflow can list
    both kinds together.
    """
    sheet, methods = Path(sheet), [READ_ALIGNMENT, *chosen_methods(settings)]
    samples, problems = read_samplesheet(sheet)
    if not defer_checks:
        problems += unreadable_files(samples, sheet)
        if problems:
            raise SheetError(sheet, problems)
    if not (settings.panel or settings.x_panel) and any(sample.bam for sample in samples):
        raise UsageError("alignments need --panel: the sites at which to read them.")
    _check_shared_files(settings)
    planned = []
    for sample in _with_normals(samples):
        steps = tuple(method.step for method in methods if method.suits(sample, settings))
        planned.append(sample.model_copy(update={"steps": steps}))
    if settings.scores_reference and settings.fasta is None and not defer_checks:
        raise UsageError("mappability needs --unique, or --fasta to find the unique regions in.")
    cohort_steps = _cohort_steps(planned, settings)
    return Plan(samples=tuple(planned), cohort_steps=cohort_steps, problems=tuple(problems))


def _cohort_steps(samples: list[PlannedSample], settings: Settings) -> tuple[str, ...]:
    steps = Counter(step for sample in samples for step in sample.steps)
    wanted = {
        SCORE: settings.scores_reference,
        SOURCES: max(steps[VERIFYBAMID2], steps[CONTEST]) > 1,
        OUTLIERS: steps[SCREEN] > 0,
        CLEANCALL: CLEANCALL in settings.named_tools(),
    }
    if wanted[CLEANCALL] and not settings.panel:
        raise UsageError("cleancall needs --panel: the sites to call.")
    if XCONTAM in settings.named_tools() and not settings.x_panel:
        raise UsageError("xcontam needs --x-panel.")
    return tuple(step for step in COHORT_STEPS if wanted[step])


def cohort_prefix(outdir: Path) -> Path:
    return outdir / COHORT / COHORT


def sample_prefix(outdir: Path, sample_id: str) -> Path:
    """The start of the names of a sample's files in a cohort's folder."""
    return outdir / SAMPLES_FOLDER / sample_id / sample_id


def _with_normals(samples: list[Sample]) -> list[PlannedSample]:
    normals: dict[str | None, str] = {
        sample.patient: sample.id
        for sample in reversed(samples)
        if sample.patient and not sample.tumour
    }
    return [
        PlannedSample(
            **dict(sample),
            normal=normals.get(sample.patient) if sample.tumour and not sample.genotypes else None,
        )
        for sample in samples
    ]


def _check_shared_files(settings: Settings) -> None:
    """A bad panel is one error before the run, rather than one failure for each sample."""
    from contamkit.files.vcf import is_vcf
    from contamkit.genome.regions import read_regions
    from contamkit.panels import load_panel

    for file in (settings.fasta, settings.haplotypes, settings.genetic_map):
        if file:
            require_file(file)
    for file in (settings.unique, settings.targets):
        if file:
            read_regions(file)
    for panel in (settings.panel, settings.x_panel):
        files = Panel(panel).local_files()
        # A VCF may be far too large to read just for a check.
        if panel and files and not is_vcf(files[0]):
            load_panel(panel)
