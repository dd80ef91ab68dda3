"""Gathers what is known of each sample from any mix of result files and folders."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files.text import read_text, require_file
from contamkit.python_api import listed
from contamkit.results import AnyResult
from contamkit.samplesheet import locate
from contamkit_cohort.methods import COHORT_STEPS, PILEUP, SOURCES, STEPS, PlannedSample
from contamkit_cohort.plan import PLAN_FILE, SAMPLES_FOLDER, Plan, cohort_prefix, sample_prefix
from contamkit_cohort.processes import reason_in
from contamkit_cohort.sources.result import SourcesResult

_OUTCOME_FILE = re.compile(
    rf"(?P<id>[^.].*)\.(?P<step>{'|'.join(STEPS)})\.(?P<kind>json|error\.txt)", re.DOTALL
)
_SOURCES_FILE = re.compile(rf"[^.].*\.{SOURCES}\.json", re.DOTALL)
_NOT_OF_A_SAMPLE = (*COHORT_STEPS, "cohort", "panel")
_NO_TRACE = "it left no result. The run was stopped, or the task was killed: see the run's log."


@dataclass
class Findings:
    sample: str
    planned: PlannedSample | None = None
    """The sample's row of the sheet, where a plan came with the results."""
    results: dict[str, AnyResult] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """The reason for each step that failed."""
    prefix: Path | None = None
    """The start of the names of its files."""

    @property
    def is_lost(self) -> bool:
        """Whether everything that was tried on it failed."""
        return bool(self.failures) and not self.results.keys() - {PILEUP}

    def reads_file(self, sheet: Path | None) -> str:
        """Its pileup, if the sheet is given and names one; else ID.evidence beside its results."""
        if sheet and self.planned and self.planned.pileup:
            return locate(self.planned.pileup, sheet)
        return f"{self.prefix}.evidence"


@dataclass(frozen=True)
class Gathered:
    samples: list[Findings]
    """Planned samples in the order of their sheet, then any others by name."""
    searches: list[SourcesResult]
    lacks_search: bool
    """Whether a search for sources was planned and left no result."""


def gather(results: str | Path | Sequence[str | Path]) -> Gathered:
    paths = list(map(Path, listed(results)))
    files = list(dict.fromkeys(file for path in paths for file in _files_in(path)))
    plans = {file: Plan.read(file) for file in files if file.name == PLAN_FILE}
    searches = [file for file in files if _SOURCES_FILE.fullmatch(file.name)]
    samples = _samples([file for file in files if file not in (*plans, *searches)], plans)
    if not samples:
        raise InputError(f"no contamkit result in {', '.join(map(str, paths))}.")
    planned_searches = sum(SOURCES in plan.cohort_steps for plan in plans.values())
    return Gathered(
        samples, list(map(SourcesResult.read, searches)), len(searches) < planned_searches
    )


def _samples(files: list[Path], plans: dict[Path, Plan]) -> list[Findings]:
    cohort, names = {}, {}
    for file, plan in plans.items():
        for sample in plan.samples:
            cohort[sample.sample] = Findings(
                sample.sample, sample, prefix=file.with_name(sample.id)
            )
            names[sample.id] = sample.sample
    sources: dict[tuple[str, str], Path] = {}
    failures = []
    for file in _without_superseded(files):
        parts = _OUTCOME_FILE.fullmatch(file.name)
        if parts and parts["kind"] != "json":
            failures.append((parts["id"], parts["step"], reason_in(read_text(file))))
            continue
        try:
            result = AnyResult.read(file)
        except InputError as error:
            if not parts:
                raise
            failures.append((parts["id"], parts["step"], str(error)))
            continue
        if result.tool in _NOT_OF_A_SAMPLE:
            continue
        findings = cohort.setdefault(result.sample, Findings(result.sample))
        if parts:
            names.setdefault(parts["id"], result.sample)
            findings.prefix = file.with_name(parts["id"])
        source = sources.setdefault((result.sample, result.tool), file)
        if findings.results.setdefault(result.tool, result) != result:
            raise InputError(
                f"is a second, different {result.tool} result for {result.sample!r}, after"
                f" {source}. Leave one out.",
                file,
            )
    for sample_id, step, reason in failures:
        name = names.get(sample_id, sample_id)
        findings = cohort.setdefault(name, Findings(name))
        if step == PILEUP or step not in findings.results:
            findings.failures[step] = reason
    for findings in cohort.values():
        _settle(findings)
    return sorted(cohort.values(), key=lambda each: "" if each.planned else each.sample)


def _settle(findings: Findings) -> None:
    """Count a planned step without a trace as failed. A failed pileup is the only cause named."""
    # In one order, however the files were found.
    findings.results = dict(sorted(findings.results.items()))
    for step in findings.planned.steps if findings.planned else ():
        if step not in findings.results:
            findings.failures.setdefault(step, _NO_TRACE)
    if PILEUP in findings.failures and findings.planned:
        findings.failures = {PILEUP: findings.failures[PILEUP]}
        findings.results.clear()
    findings.failures = dict(sorted(findings.failures.items()))


def _files_in(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield require_file(path)
        return
    for parent, subfolders, names in os.walk(path):
        folder = Path(parent)
        if PLAN_FILE in names and SAMPLES_FOLDER in subfolders:
            # A cohort's folder may still hold samples and steps that its sheet has dropped.
            subfolders.clear()
            yield from _planned_files(folder)
        else:
            subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
            yield from (
                folder / name
                for name in sorted(names)
                if name == PLAN_FILE
                or _OUTCOME_FILE.fullmatch(name)
                or _SOURCES_FILE.fullmatch(name)
            )


def _planned_files(folder: Path) -> Iterator[Path]:
    yield folder / PLAN_FILE
    plan = Plan.read(folder / PLAN_FILE)
    search = Path(f"{cohort_prefix(folder)}.{SOURCES}.json")
    if SOURCES in plan.cohort_steps and search.is_file():
        yield search
    for sample in plan.samples:
        for step in sample.steps:
            for kind in ("json", "error.txt"):
                file = Path(f"{sample_prefix(folder, sample.id)}.{step}.{kind}")
                if file.is_file():
                    yield file


def _without_superseded(files: list[Path]) -> list[Path]:
    """Nextflow deletes nothing, so a step can have both a result and an error. Keep the newer."""
    newest: dict[Path, Path] = {}
    for file in sorted(files, key=lambda file: file.stat().st_mtime_ns):
        newest[file.with_name(re.sub(r"\.(json|error\.txt)$", "", file.name))] = file
    kept = set(newest.values())
    return [file for file in files if file in kept]
