"""Makes the plan, from the samplesheet, the settings and what each method says of itself."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from contamkit.contract.method import (
    CALLING_SHEET,
    Arguments,
    CohortStep,
    File,
    Method,
    Run,
    SampleStep,
    of_run,
)
from contamkit.contract.pedigree import Relative
from contamkit.contract.sample import PairedSample, Sample
from contamkit.contract.settings import Value, flag_for
from contamkit.errors import UsageError
from contamkit.samplesheet import SheetError, read_samplesheet, show_warning, unreadable_files
from contamkit.samplesheet.parentage import near_namesakes
from contamkit.samplesheet.ped import with_ped
from contamkit_cohort.methods import SOURCES, method_settings, methods, steps_of, tools_with
from contamkit_cohort.plan import Plan, PlannedCommand, PlannedFile, PlannedSample
from contamkit_cohort.reference_need import check_reference
from contamkit_cohort.settings import DEFAULT_THRESHOLD, Settings, check_threshold
from contamkit_cohort.shared_files import check_files, checked_panel

_NEEDS_READS = "it needs reads, and the sample has only a VCF"
_SOURCE_SEARCH = CohortStep(
    command=SOURCES,
    arguments=lambda _run: {
        "": File("results", ""),
        "--input": File("samplesheet", ""),
        "--panel": of_run("panel"),
        "--unique": of_run("unique"),
    },
)


def make_plan(
    sheet: str | Path,
    settings: Settings,
    *,
    defer_checks: bool = False,
    threshold: float = DEFAULT_THRESHOLD,
) -> Plan:
    """Check a samplesheet and the settings, and decide which steps run for each sample.

    Args:
        sheet: The samplesheet: CSV, TSV or .xlsx.
        settings: The panels, the methods and their settings.
        defer_checks: For a workflow engine, whose tasks cannot see the sheet's files. Do not look
            for them, and put the sheet's other problems into the plan rather than raise an error.
        threshold: The fraction above which a sample is contaminated.

    Returns:
        The plan. Nothing is run or written.

    Examples:
        >>> from contamkit_cohort import Settings, make_plan
        >>> plan = make_plan("simulated/samplesheet.csv", Settings(panel="simulated/panel"))
        >>> len(plan.samples), plan.cohort_steps
        (9, ('sources',))
    """
    check_threshold(threshold)
    sheet, named, options = Path(sheet), settings.named_tools(), settings.given_options()
    chosen = _chosen_methods(named)
    warnings: list[str] = []
    samples, problems = read_samplesheet(sheet, warnings.append)
    relatives: list[Relative] = []
    if settings.ped and not problems:
        samples, relatives = with_ped(samples, settings.ped, warnings.append)
        warnings += (each for each in near_namesakes(samples) if each not in "".join(warnings))
    for message in warnings:
        show_warning(message)
    if not defer_checks:
        problems += unreadable_files(samples, sheet)
        if problems:
            raise SheetError(sheet, problems)
    if not (settings.panel or settings.x_panel) and any(sample.has_alignment for sample in samples):
        raise UsageError("alignments need --panel: the sites at which to read them.")
    if not settings.panel and any(sample.vcf for sample in samples):
        raise UsageError("VCFs need --panel: the sites to use, and their frequencies.")
    checked_panel(settings.x_panel)
    run = Run(
        settings.shared_files() | options,
        tuple(named),
        checked_panel(settings.panel),
        needs_every_site=any(method.needs_every_site for method in chosen.values()),
        is_deferred=defer_checks,
        threshold=threshold,
    )
    for method in chosen.values():
        method.check(run)
    check_reference(samples, sheet, chosen.values(), run)
    plan = _plan(_with_normals(samples), chosen.values(), run)
    # A faulty sheet may have lost the very rows that a setting is for.
    if not problems:
        _check_effects(plan, chosen, run)
    check_files(run.values, only_if_present=defer_checks)
    given = {name: value for name, value in options.items() if not isinstance(value, Path)}
    return plan.model_copy(
        update={
            "settings": given,
            "problems": tuple(problems),
            "warnings": tuple(warnings),
            "relatives": tuple(relatives),
        }
    )


def _chosen_methods(named: list[str]) -> dict[str, Method]:
    unnamed = ("always",) if named else ("always", "by_default")
    return {name: each for name, each in methods().items() if name in named or each.runs in unnamed}


def _with_normals(samples: list[Sample]) -> Iterator[PairedSample]:
    """Empties `samples` as it goes, so that a large cohort is held only once."""
    normals: dict[str | None, str] = {
        sample.patient: sample.id
        for sample in reversed(samples)
        if sample.patient and not sample.tumour and not sample.vcf
    }
    matched = {normals.get(each.patient) for each in samples if each.tumour and not each.genotypes}
    parents = {name for each in samples for name in (each.mother, each.father) if name}
    samples.reverse()
    while samples:
        sample = samples.pop()
        normal = normals.get(sample.patient) if sample.tumour and not sample.genotypes else None
        is_parent = not parents.isdisjoint((sample.sample, sample.patient))
        yield PairedSample(
            **vars(sample),
            normal=normal,
            is_matched_normal=sample.id in matched,
            is_in_family=bool(is_parent or sample.mother or sample.father),
        )


def _plan(samples: Iterable[PairedSample], chosen: Iterable[Method], run: Run) -> Plan:
    steps = [step for method in chosen for step in steps_of(method)]
    for_samples = [step for step in steps if isinstance(step, SampleStep)]
    wanted = [step for step in steps if isinstance(step, CohortStep) and step.is_wanted(run)]
    first = [_command(step, step.arguments(run), run) for step in wanted if step.provides]
    provided = {name: suffix for command in first for name, suffix in command.provides.items()}
    run = replace(run, values={**run.values, **provided})
    callers = [step.name for step in wanted if CALLING_SHEET in step.arguments(run).values()]
    planned = [_planned_sample(sample, for_samples, callers, run) for sample in samples]
    if all(sample.vcf for sample in planned):
        wanted = [step for step in wanted if step.name not in callers]
    counts = Counter(step for sample in planned for step in sample.steps)
    if any(step.is_autosomal and counts[step.name] > 1 for step in for_samples):
        wanted.insert(0, _SOURCE_SEARCH)
        run = replace(run, seeks_sources=True)
    last = (_command(step, step.arguments(run), run) for step in wanted if not step.provides)
    commands = [*first, *(command for command in last if _has_results(command, counts))]
    return Plan(
        samples=tuple(planned),
        cohort_steps=tuple(command.step for command in commands),
        cohort_commands=tuple(commands),
    )


def _has_results(command: PlannedCommand, counts: Mapping[str, int]) -> bool:
    return all(
        file.name in counts for file in command.files if file.origin == "results" and file.name
    )


def _planned_sample(
    sample: PairedSample, steps: list[SampleStep], callers: list[str], run: Run
) -> PlannedSample:
    """`callers` are the cohort's steps that need each sample's reads."""
    suited, not_planned = [step for step in steps if step.suits(sample, run)], {}
    if sample.vcf:
        for_reads = [*(step.name for step in suited if step.settings_for_calls is None), *callers]
        not_planned = dict.fromkeys(for_reads, _NEEDS_READS)
        suited = [
            replace(step, settings=kept)
            for step in suited
            if (kept := step.settings_for_calls) is not None
        ]
        # Known genotypes are weighed against reads.
        sample = sample.model_copy(update={"genotypes": None})
    commands = tuple(
        _command(step, {"--sample": sample.sample, **step.arguments(sample, run)}, run)
        for step in suited
    )
    names = tuple(each.step for each in commands)
    return PlannedSample(**vars(sample), steps=names, commands=commands, not_planned=not_planned)


def _command(step: SampleStep | CohortStep, arguments: Arguments, run: Run) -> PlannedCommand:
    given: dict[str, File | tuple[File, ...] | Value | None] = dict(arguments)
    for setting in step.settings:
        if setting.kind is Path:
            given[setting.tool_flag] = of_run(setting.name)
        elif run.has(setting.name):
            given[setting.tool_flag] = run.values[setting.name]
    words, files = [], []
    for flag, value in given.items():
        if isinstance(value, File | tuple):
            files += [
                PlannedFile(flag, file.origin, file.name)
                for file in (value if isinstance(value, tuple) else [value])
                if file.name is not None and (file.origin != "run" or run.has(file.name))
            ]
        elif value is not None and value is not False:
            words.append(flag if value is True else f"{flag}={value}")
    return PlannedCommand(
        step=step.name,
        words=tuple(step.command.split()),
        arguments=tuple(words),
        files=tuple(files),
        provides=dict(step.provides) if isinstance(step, CohortStep) else {},
    )


def _check_effects(plan: Plan, chosen: Mapping[str, Method], run: Run) -> None:
    """A setting that nothing would use is a mistake, and its user would never know."""
    provided = {name for command in plan.cohort_commands for name in command.provides}
    if run.has("targets") and not run.has("unique") and "unique" not in provided:
        raise UsageError("--targets limits the counts in --unique regions, so give --unique too.")
    running = {*plan.cohort_steps, *(step for sample in plan.samples for step in sample.steps)}
    for name, setting in method_settings().items():
        if not run.has(name):
            continue
        tools = tools_with(setting)
        steps = [
            step
            for tool in tools
            if tool in chosen
            for step in steps_of(chosen[tool])
            if setting in step.settings
        ]
        if not steps:
            cause = f"is for {' or '.join(tools)}. Add that to --tools"
        elif not any(step.name in running for step in steps):
            commands = " or ".join(step.command for step in steps)
            cause = f"is for {commands}, which these samples and files do not call for"
        elif setting.needs and not run.has(setting.needs):
            cause = f"is for {flag_for(setting.needs)}. Give that too"
        else:
            continue
        raise UsageError(f"{flag_for(name)} would have no effect: it {cause}.")
