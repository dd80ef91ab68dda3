"""The cohort's commands: run, plan, sources and report."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from contamkit.cli import new_app, options
from contamkit.contract.settings import Value
from contamkit_cohort.setting_flags import with_method_settings
from contamkit_cohort.settings import DEFAULT_THRESHOLD, Settings

Sheet = Annotated[
    Path, Option("--input", metavar="SHEET", help="The samplesheet: CSV, TSV or .xlsx.")
]
Outdir = Annotated[Path, Option("--outdir", metavar="DIR", help="The folder for the results.")]
XPanel = Annotated[
    str | None, Option("--x-panel", metavar="PANEL", help="Sites on X, with their frequencies.")
]
Targets = Annotated[
    Path | None, Option("--targets", help="The captured regions: a BED or an interval list.")
]
Ped = Annotated[
    Path | None, Option("--ped", help="A PED or FAM file with the samples' mothers and fathers.")
]
Tools = Annotated[
    str | None,
    Option(
        "--tools",
        metavar="LIST",
        help="Methods, separated by commas. Default: all that apply, except the slow ones.",
    ),
]
Threshold = Annotated[
    float,
    options.fraction("--threshold", help="The fraction above which a sample is contaminated."),
]
FailOnWords = Annotated[
    str | None,
    Option(
        "--fail-on",
        metavar="LIST",
        help="Exit with 3 if any sample has one of these verdicts or flags, such as contaminated.",
    ),
]
Results = Annotated[
    list[Path], Argument(metavar="RESULTS", help="Result files, or folders to search for them.")
]

run_app = new_app()
plan_app = new_app()
sources_app = new_app()
report_app = new_app()


@run_app.command()
@with_method_settings
def run(
    sheet: Sheet,
    outdir: Outdir,
    panel: options.Panel = None,
    fasta: options.Fasta = None,
    x_panel: XPanel = None,
    unique: options.Unique = None,
    targets: Targets = None,
    ped: Ped = None,
    tools: Tools = None,
    threshold: Threshold = DEFAULT_THRESHOLD,
    fail_on: FailOnWords = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
    **given: Value | None,
) -> None:
    """Check every sample of a samplesheet, on this machine.

    Run it again to resume: only steps whose inputs or settings have changed are redone.
    """
    from contamkit import terminal
    from contamkit_cohort.fail_on import FailOn
    from contamkit_cohort.local import run_cohort
    from contamkit_cohort.report.files import name_failures, show_summary

    terminal.set_quiet(quiet)
    stop = FailOn(fail_on)
    settings = Settings(panel, x_panel, fasta, unique, targets, tools, options=given, ped=ped)
    result = run_cohort(sheet, outdir, settings, threshold=threshold, threads=threads)
    show_summary(result, outdir)
    name_failures(result)
    stop.check(result)


@plan_app.command()
@with_method_settings
def plan(
    sheet: Sheet,
    panel: options.Panel = None,
    fasta: options.Fasta = None,
    x_panel: XPanel = None,
    unique: options.Unique = None,
    targets: Targets = None,
    ped: Ped = None,
    tools: Tools = None,
    defer_checks: Annotated[
        bool,
        Option(
            "--defer-checks",
            help="For workflow engines: do not look for the sheet's files, and put its other"
            " problems into the plan rather than stopping.",
        ),
    ] = False,
    threshold: Threshold = DEFAULT_THRESHOLD,
    **given: Value | None,
) -> None:
    """Check a samplesheet and print, as JSON, what would run for each sample."""
    import sys

    from contamkit import terminal
    from contamkit_cohort.planning import make_plan

    settings = Settings(panel, x_panel, fasta, unique, targets, tools, options=given, ped=ped)
    terminal.set_quiet(False)
    for text in make_plan(
        sheet, settings, defer_checks=defer_checks, threshold=threshold
    ).json_pieces():
        sys.stdout.buffer.write(text.encode())


@sources_app.command()
def sources(
    results: Results,
    out: options.Out,
    panel: options.Panel = None,
    sheet: Annotated[
        Path | None,
        Option("--input", metavar="SHEET", help="The samplesheet, if it names pileups."),
    ] = None,
    unique: options.Unique = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Find who contaminated whom, and which samples are duplicates or relatives.

    Each sample's evidence file must lie beside its results.
    """
    from contamkit import terminal
    from contamkit.cli.summaries import show_warnings
    from contamkit.contract.records import describe
    from contamkit_cohort.sources import find_sources

    terminal.set_quiet(quiet)
    result = find_sources(results, panel, out=out, sheet=sheet, unique=unique, threads=threads)
    shares = {at.sample: at.contamination for at in result.details.paired_estimates if at.is_named}
    rows = [
        [each.sample, each.source or each.finding, describe(shares.get(each.sample)), each.reason]
        for each in result.details.findings
    ]
    terminal.show_table(["sample", "source", "its share", "reason"], rows)
    for duplicate in result.details.duplicates:
        terminal.note(f"{' and '.join(duplicate.samples)} are the same person")
    show_warnings(result)


@report_app.command()
def report(
    results: Results,
    outdir: Outdir,
    threshold: Threshold = DEFAULT_THRESHOLD,
    fail_on: FailOnWords = None,
    calling_sheet: Annotated[
        Path | None,
        Option(
            help="Also write a samplesheet for calling genotypes, with each fraction and source."
        ),
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Write a cohort's verdicts and report from any set of results."""
    from contamkit import terminal
    from contamkit_cohort.fail_on import FailOn
    from contamkit_cohort.report.files import report_cohort, show_summary

    terminal.set_quiet(quiet)
    stop = FailOn(fail_on)
    result = report_cohort(results, outdir, threshold=threshold, calling_sheet=calling_sheet)
    show_summary(result, outdir)
    stop.check(result)
