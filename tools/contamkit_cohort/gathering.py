"""Gathers what is known of each sample from any mix of result files and folders."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import JsonValue

from contamkit.contract.assessment import Assessment, GenomeShare
from contamkit.contract.pedigree import Pedigree
from contamkit.errors import InputError
from contamkit.files.faults import describe_fault, may_pass
from contamkit.files.text import read_text, require_file
from contamkit.python_api import listed
from contamkit.results import AnyResult
from contamkit.terminal import note
from contamkit_cohort.methods import PILEUP, SOURCES, cohort_steps, sample_steps
from contamkit_cohort.plan import PLAN_FILE, SAMPLES_FOLDER, Plan, cohort_prefix, sample_prefix
from contamkit_cohort.processes import lack_of_reads, reason_in
from contamkit_cohort.sample_results import SampleResults
from contamkit_cohort.sources_result import SourcesResult

_SOURCES_FILE = re.compile(rf"[^.].*\.{SOURCES}\.json", re.DOTALL)
_NOT_OF_A_SAMPLE = (*cohort_steps(), SOURCES, "cohort", "panel")
_NO_TRACE = "it left no result. The run was stopped, or the task was killed: see the run's log."


def _outcome_pattern(steps: Iterable[str]) -> re.Pattern[str]:
    """The names of these steps' results and error files."""
    any_step = "|".join(map(re.escape, steps))
    return re.compile(
        rf"(?P<id>[^.].*)\.(?P<step>{any_step})\.(?P<kind>json|error\.txt)", re.DOTALL
    )


_OUTCOME_FILE = _outcome_pattern(sample_steps())


@dataclass(frozen=True)
class Gathered:
    samples: list[SampleResults]
    """Planned samples in the order of their sheet, then any others by name."""
    searches: list[SourcesResult]
    lacks_search: bool
    """Whether a search for sources was planned and left no result."""
    settings: dict[str, JsonValue]
    """Those of the plan, where there is just one."""
    pedigree: Pedigree


def gather(results: str | Path | Sequence[str | Path]) -> Gathered:
    paths = list(map(Path, listed(results)))
    files = list(dict.fromkeys(file for path in paths for file in _files_in(path)))
    plans = {file: Plan.read(file) for file in files if file.name == PLAN_FILE}
    searches = [file for file in files if _SOURCES_FILE.fullmatch(file.name)]
    samples = _samples([file for file in files if file not in (*plans, *searches)], plans)
    if not samples:
        raise InputError(f"no contamkit result in {', '.join(map(str, paths))}.")
    planned_searches = sum(SOURCES in plan.cohort_steps for plan in plans.values())
    settings = next(iter(plans.values())).settings if len(plans) == 1 else {}
    planned = [sample.planned for sample in samples if sample.planned]
    pedigree = Pedigree(planned, [each for plan in plans.values() for each in plan.relatives])
    results_of_searches = list(map(SourcesResult.read, searches))
    _add_comparisons(samples, results_of_searches, pedigree)
    lacks_search = len(searches) < planned_searches
    return Gathered(samples, results_of_searches, lacks_search, settings, pedigree)


def _add_comparisons(
    samples: list[SampleResults], searches: list[SourcesResult], pedigree: Pedigree
) -> None:
    by_name = {sample.sample: sample for sample in samples}
    for search in searches:
        for paired in search.details.paired_estimates:
            if paired.sample in by_name:
                by_name[paired.sample].paired = paired
        for pair in search.details.pairs:
            for name in by_name.keys() & {pair.sample_a, pair.sample_b}:
                by_name[name].pairs.append(pair)
    for sample in samples:
        # A sample that is not the parent's leaves the true parent unseen.
        pairs = (each for each in sample.pairs if each.sample_b == sample.sample)
        seen = {each.parent_role for each in pairs if not each.is_contradicted and sample.paired}
        sample.may_hold_kin = not seen >= pedigree.parents_of(sample.sample).keys()
    # A sample with only a VCF gets no paired estimate, though its source may prove to be kin.
    for finding in (each for search in searches for each in search.details.findings):
        if finding.source and (found := by_name.get(finding.sample)) and not found.paired:
            with_source = (at for at in found.pairs if finding.source in (at.sample_a, at.sample_b))
            found.may_hold_kin |= any(
                at.relationship not in ("unrelated", "unknown") for at in with_source
            )


def _samples(files: list[Path], plans: dict[Path, Plan]) -> list[SampleResults]:
    cohort, names = {}, {}
    for file, plan in plans.items():
        for sample in plan.samples:
            cohort[sample.sample] = SampleResults(
                sample.sample, sample, prefix=file.with_name(sample.id)
            )
            names[sample.id] = sample.sample
    sources: dict[tuple[str, str], Path] = {}
    failures = []
    # A plan may name a method that is not installed here.
    planned = {step for plan in plans.values() for each in plan.samples for step in each.steps}
    outcome_file = _outcome_pattern({*sample_steps(), *planned})
    for file in _without_superseded(files):
        parts = outcome_file.fullmatch(file.name)
        if parts and parts["kind"] != "json":
            failures.append((parts["id"], parts["step"], reason_in(read_text(file))))
            continue
        try:
            result = _read(file)
        except InputError as error:
            if not parts or may_pass(error):
                raise
            failures.append((parts["id"], parts["step"], str(error)))
            continue
        if result.tool in _NOT_OF_A_SAMPLE:
            continue
        found = cohort.setdefault(result.sample, SampleResults(result.sample))
        if parts:
            names.setdefault(parts["id"], result.sample)
            found.prefix = file.with_name(parts["id"])
        source = sources.setdefault((result.sample, result.tool), file)
        if found.results.setdefault(result.tool, result) != result:
            raise InputError(
                f"is a second, different {result.tool} result for {result.sample!r}, after"
                f" {source}. Leave one out.",
                file,
            )
    for sample_id, step, reason in failures:
        name = names.get(sample_id, sample_id)
        found = cohort.setdefault(name, SampleResults(name))
        if step == PILEUP or step not in found.results:
            found.failures[step] = reason
    unread = {id_: name for id_, name in names.items() if PILEUP in cohort[name].failures}
    for found in cohort.values():
        _settle(found, unread)
    return sorted(cohort.values(), key=lambda each: "" if each.planned else each.sample)


def _read(file: Path) -> AnyResult:
    """A result of release 0.1.0 is assessed now, by its method."""
    result = AnyResult.read(file)
    step = sample_steps().get(result.tool)
    if result.assessment is not None or step is None:
        return result
    # One that a program wrote without its tool's details is taken at its word.
    found = result.contamination
    assessment = Assessment(estimates=(GenomeShare(contamination=found),) if found else ())
    if step.assess_stored is not None:
        with suppress(InputError):
            assessment = step.assess_stored(file)
    return result.model_copy(update={"assessment": assessment})


def _settle(found: SampleResults, unread: dict[str, str]) -> None:
    """Count a planned step without a trace as failed. A failed pileup is the only cause named.

    `unread` has the name of each sample, by id, whose pileup failed.
    """
    # In one order, however the files were found.
    found.results = dict(sorted(found.results.items()))
    commands = found.planned.commands if found.planned else ()
    lacks = {
        command.step: lack_of_reads(unread[file.name])
        for command in commands
        for file in command.files
        if file.origin == "reads" and file.name in unread
    }
    for step in found.planned.steps if found.planned else ():
        if step not in found.results:
            found.failures.setdefault(step, lacks.get(step, _NO_TRACE))
    if PILEUP in found.failures and found.planned:
        found.failures = {PILEUP: found.failures[PILEUP]}
        found.results.clear()
    found.failures = dict(sorted(found.failures.items()))


def _files_in(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield require_file(path)
        return
    for parent, subfolders, names in os.walk(path, onerror=_name_closed_folder):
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


def _name_closed_folder(error: OSError) -> None:
    """No error, since a disk's root holds lost+found."""
    note(f"warning: {error.filename} was not searched for results: {describe_fault(error)}")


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
