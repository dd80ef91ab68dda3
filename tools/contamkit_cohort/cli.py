"""The cohort's commands: run, demo, plan, sources and report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from contamkit.cli import new_app, options
from contamkit_cohort import DEFAULT_THRESHOLD

if TYPE_CHECKING:
    from contamkit_cohort.result import CohortResult

Sheet = Annotated[
    Path, Option("--input", metavar="SHEET", help="The samplesheet: CSV, TSV or .xlsx.")
]
Outdir = Annotated[Path, Option("--outdir", metavar="DIR", help="The folder for the results.")]
XPanel = Annotated[
    str | None, Option("--x-panel", metavar="PANEL", help="Sites on X, with their frequencies.")
]
Targets = Annotated[Path | None, Option("--targets", help="A BED of the captured regions.")]
Tools = Annotated[
    str | None,
    Option("--tools", metavar="LIST", help="Methods, separated by commas. Default: all that suit."),
]
Threshold = Annotated[
    float, Option("--threshold", help="The fraction above which a sample is contaminated.")
]
FailOn = Annotated[
    str | None,
    Option(
        "--fail-on",
        metavar="LIST",
        help="Exit with 3 if any sample has one of these verdicts or flags, such as contaminated.",
    ),
]
Results = Annotated[
    list[Path], Argument(metavar="RESULTS...", help="Result files, or folders to search for them.")
]

run_app = new_app()
demo_app = new_app()
plan_app = new_app()
sources_app = new_app()
report_app = new_app()


@run_app.command()
def run(
    sheet: Sheet,
    outdir: Outdir,
    panel: options.Panel = None,
    fasta: options.Fasta = None,
    x_panel: XPanel = None,
    unique: options.Unique = None,
    targets: Targets = None,
    tools: Tools = None,
    threshold: Threshold = DEFAULT_THRESHOLD,
    fail_on: FailOn = None,
    x_method: Annotated[
        Literal["two-consensus", "one-consensus", "joint"] | None,
        Option(help="xcontam's --method. joint suits low depth."),
    ] = None,
    refine: Annotated[bool, Option("--refine", help="cleancall's --refine.")] = False,
    haplotypes: Annotated[Path | None, Option(help="cleancall's --haplotypes.")] = None,
    genetic_map: Annotated[Path | None, Option(help="cleancall's --genetic-map.")] = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Check every sample of a samplesheet, on this machine.

    Run it again to resume: only steps whose inputs or settings have changed are redone.
    """
    from contamkit import terminal
    from contamkit_cohort.fail_on import Gate
    from contamkit_cohort.local import run_cohort
    from contamkit_cohort.methods import Settings
    from contamkit_cohort.report.files import show_summary

    terminal.set_quiet(quiet)
    gate = Gate(fail_on)
    settings = Settings(
        panel, x_panel, fasta, unique, targets, tools, x_method, refine, haplotypes, genetic_map
    )
    result = run_cohort(sheet, outdir, settings, threshold=threshold, threads=threads)
    show_summary(result, outdir)
    _name_failures(result)
    gate.check(result)


@demo_app.command()
def demo(
    outdir: Outdir = Path("contamkit-demo"),
    seed: options.Seed = 1,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Simulate a small cohort, run it, and show the estimates beside the truth."""
    from contamkit import terminal
    from contamkit_cohort.demo import run_demo

    terminal.set_quiet(quiet)
    _name_failures(run_demo(outdir, seed=seed, threads=threads))


@plan_app.command()
def plan(
    sheet: Sheet,
    panel: options.Panel = None,
    x_panel: XPanel = None,
    unique: options.Unique = None,
    tools: Tools = None,
    defer_checks: Annotated[
        bool,
        Option(
            "--defer-checks",
            help="For workflow engines: do not look for the sheet's files, and put its other"
            " problems into the plan rather than stopping.",
        ),
    ] = False,
) -> None:
    """Check a samplesheet and print, as JSON, what would run for each sample."""
    import sys

    from contamkit_cohort.methods import Settings
    from contamkit_cohort.plan import make_plan

    settings = Settings(panel=panel, x_panel=x_panel, unique=unique, tools=tools)
    text = make_plan(sheet, settings, defer_checks=defer_checks).to_json()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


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
    """Find who contaminated whom, and which samples are the same person.

    Each sample's evidence file must lie beside its results.
    """
    from contamkit import terminal
    from contamkit.cli.summaries import show_warnings
    from contamkit_cohort.sources.api import find_sources

    terminal.set_quiet(quiet)
    result = find_sources(results, panel, out=out, sheet=sheet, unique=unique, threads=threads)
    rows = [
        [each.sample, each.source or each.finding, each.reason] for each in result.details.findings
    ]
    terminal.show_table(["sample", "source", "reason"], rows)
    for duplicate in result.details.duplicates:
        terminal.note(f"{' and '.join(duplicate.samples)} are the same person")
    show_warnings(result)


@report_app.command()
def report(
    results: Results,
    outdir: Outdir,
    threshold: Threshold = DEFAULT_THRESHOLD,
    fail_on: FailOn = None,
    calling_sheet: Annotated[
        Path | None,
        Option(help="Also write a samplesheet for cleancall, with each fraction and source."),
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Write a cohort's verdicts and report from any set of results."""
    from contamkit import terminal
    from contamkit_cohort.fail_on import Gate
    from contamkit_cohort.report.files import report_cohort, show_summary

    terminal.set_quiet(quiet)
    gate = Gate(fail_on)
    result = report_cohort(results, outdir, threshold=threshold, calling_sheet=calling_sheet)
    show_summary(result, outdir)
    gate.check(result)


def _name_failures(result: "CohortResult") -> None:
    """Failed samples are errors, so --quiet does not hide them. The run fails if all did."""
    import sys

    from contamkit.errors import ContamkitError
    from contamkit.terminal import printable

    rows = result.details.samples
    failed = [row for row in rows if row.verdict == "failed"]
    for row in failed:
        print(printable(f"{row.sample} failed in {row.reason}"), file=sys.stderr)
    if len(failed) == len(rows):
        raise ContamkitError("every sample failed.")
