"""Gathers what is known of each sample from any mix of result files and folders."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from contamkit.errors import InputError
from contamkit.results import AnyResult
from contamkit.text import read_text, require_file
from contamkit_cohort.commands import reason_in
from contamkit_cohort.methods import PILEUP, STEPS, PlannedSample
from contamkit_cohort.plan import PLAN_FILE, SAMPLES_FOLDER, Plan, sample_prefix

_OUTCOME_FILE = re.compile(
    rf"(?P<id>[^.].*)\.(?P<step>{'|'.join(STEPS)})\.(?P<kind>json|error\.txt)", re.DOTALL
)
_NO_TRACE = "it left no result. The run was stopped, or the task was killed: see the run's log."


@dataclass
class Findings:
    sample: str
    planned: PlannedSample | None = None
    """The sample's row of the sheet, where a plan came with the results."""
    results: dict[str, AnyResult] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """The reason for each step that failed."""


def gather(paths: Sequence[Path]) -> list[Findings]:
    """Planned samples in the order of their sheet, then any others by name."""
    files = [file for path in paths for file in _files_in(path)]
    plans = [Plan.read(file) for file in files if file.name == PLAN_FILE]
    planned = {sample.id: sample for plan in plans for sample in plan.samples}
    cohort = {sample.sample: Findings(sample.sample, sample) for sample in planned.values()}
    names = {sample.id: sample.sample for sample in planned.values()}
    sources: dict[tuple[str, str], Path] = {}
    failures = []
    for file in _without_superseded([file for file in files if file.name != PLAN_FILE]):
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
        if parts:
            names.setdefault(parts["id"], result.sample)
        findings = cohort.setdefault(result.sample, Findings(result.sample))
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
    if not cohort:
        raise InputError(f"no contamkit result in {', '.join(map(str, paths))}.")
    for findings in cohort.values():
        _settle(findings)
    return sorted(cohort.values(), key=lambda each: "" if each.planned else each.sample)


def _settle(findings: Findings) -> None:
    """Count a planned step without a trace as failed. A failed pileup is the only cause named."""
    for step in findings.planned.steps if findings.planned else ():
        if step not in findings.results:
            findings.failures.setdefault(step, _NO_TRACE)
    if PILEUP in findings.failures and findings.planned:
        findings.failures = {PILEUP: findings.failures[PILEUP]}
        findings.results.clear()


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
                if name == PLAN_FILE or _OUTCOME_FILE.fullmatch(name)
            )


def _planned_files(folder: Path) -> Iterator[Path]:
    yield folder / PLAN_FILE
    for sample in Plan.read(folder / PLAN_FILE).samples:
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
