"""The flags of `contamkit mappability`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from contamkit import terminal
from contamkit.cli import new_app, options, run_app
from contamkit.errors import InputError, UsageError
from contamkit_mappability import settings
from contamkit_mappability.settings import ScoreSettings, ScreenSettings

if TYPE_CHECKING:
    from contamkit_mappability.result import ScoreResult

app = new_app("Score a reference's mappability, and screen samples in its unique regions.")

_SEXES: dict[str, Literal["XX", "XY"] | None] = {
    **dict.fromkeys(("female", "f", "xx", "2"), "XX"),
    **dict.fromkeys(("male", "m", "xy", "1"), "XY"),
    **dict.fromkeys(("unknown", "na", "0", ""), None),
}
_CONTIGS_SHOWN = 30


@app.command()
def score(
    fasta: Annotated[Path, Option("--fasta", "--reference", help="The reference genome.")],
    out: options.Out,
    read_length: Annotated[int, options.flag(settings.READ_LENGTH)] = ScoreSettings.read_length,
    mismatches: Annotated[int, options.flag(settings.MISMATCHES)] = ScoreSettings.mismatches,
    error_rate: Annotated[float, options.flag(settings.ERROR_RATE)] = ScoreSettings.error_rate,
    step: Annotated[int, options.flag(settings.STEP)] = ScoreSettings.step,
    min_score: Annotated[float, options.flag(settings.MIN_SCORE)] = 1.0,
    shard: Annotated[
        str | None,
        Option(metavar="I/N", help="Score only shard I of N, counted from 1, for `merge`."),
    ] = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Score the mappability of each base of a reference.

    Writes PREFIX.mappability.bedgraph.gz, PREFIX.mappability.bw, PREFIX.unique.bed and
    PREFIX.mappability-score.json; with --shard, only PREFIX.mappability.I-of-N.shard.
    """
    from contamkit_mappability.score import score_reference, score_shard

    terminal.set_quiet(quiet)
    chosen = ScoreSettings(read_length, mismatches, error_rate, step)
    if shard is None:
        _show_score(score_reference(fasta, out, chosen, min_score=min_score, threads=threads))
        return
    if (part := re.fullmatch(r"(\d{1,9})/(\d{1,9})", shard)) is None:
        raise UsageError(f"--shard is written like 2/8, not {shard!r}.")
    number, count = int(part[1]), int(part[2])
    path = score_shard(fasta, out, number, count, chosen, min_score=min_score, threads=threads)
    terminal.note(f"Wrote {path}")


@app.command()
def merge(
    shards: Annotated[
        list[Path],
        Argument(metavar="SHARDS", help="Every shard of one reference, in any order."),
    ],
    out: options.Out,
    quiet: options.Quiet = False,
) -> None:
    """Merge the shards of `score --shard`."""
    from contamkit_mappability.score import merge_shards

    terminal.set_quiet(quiet)
    _show_score(merge_shards(shards, out))


def _show_score(result: "ScoreResult") -> None:
    from contamkit.cli.summaries import show_warnings

    contigs = result.details.contigs
    terminal.show_table(
        ["contig", "bases except N", "unique bases", "unique"],
        [
            [row.name, row.known_bases, row.unique_bases, f"{row.unique_fraction or 0:.1%}"]
            for row in (*(contigs if len(contigs) <= _CONTIGS_SHOWN else ()), result.details.total)
        ],
    )
    show_warnings(result)


@app.command()
def screen(
    unique: Annotated[Path, Option(help="The unique regions (BED), from `score`.")],
    out: options.Out,
    bam: options.Bam = None,
    pileup: options.Pileup = None,
    panel: options.Panels = None,
    x_panel: Annotated[
        list[str] | None,
        Option(metavar="PANEL...", help="Panels of sites on X, used together with --panel."),
    ] = None,
    genotypes: options.Genotypes = None,
    genotypes_sample: options.GenotypesSample = None,
    targets: Annotated[
        Path | None,
        Option(help="An exome's targets (BED or interval list): count reads only there."),
    ] = None,
    sex: Annotated[
        str | None, Option(help="female or male. It is checked, and used if the reads cannot tell.")
    ] = None,
    min_depth: Annotated[int, options.flag(settings.MIN_DEPTH)] = ScreenSettings.min_depth,
    error_baseline: Annotated[
        float, options.flag(settings.ERROR_BASELINE)
    ] = ScreenSettings.error_baseline,
    y_baseline: Annotated[float, options.flag(settings.Y_BASELINE)] = ScreenSettings.y_baseline,
    methylation: options.Methylation = False,
    fasta: options.Fasta = None,
    index: options.Index = None,
    sample: options.Sample = None,
    min_mapq: options.MinMapq = ScreenSettings.min_mapq,
    min_baseq: options.MinBaseq = ScreenSettings.min_baseq,
    threads: options.Threads = None,
    seed: options.UnusedSeed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Screen a sample for male DNA and discordant reads.

    Male DNA is counted on Y, and discordant reads on X and the autosomes. Writes
    PREFIX.mappability-screen.json.
    """
    from contamkit.cli.summaries import show_result
    from contamkit.reads import Reads
    from contamkit_mappability.screen import screen_sample

    terminal.set_quiet(quiet)
    if (stated := (sex or "").strip().lower()) not in _SEXES:
        raise UsageError(f"--sex is {sex!r}. Choose from: female, male, unknown.")
    chosen = ScreenSettings(min_mapq, min_baseq, min_depth, error_baseline, y_baseline, methylation)
    result = screen_sample(
        Reads(options.one_source(bam, pileup), sample=sample, fasta=fasta, index=index),
        unique,
        [*(panel or ()), *(x_panel or ())],
        out=out,
        genotypes=genotypes,
        genotypes_sample=genotypes_sample,
        targets=targets,
        sex=_SEXES[stated],
        settings=chosen,
        threads=threads,
    )
    details, dosage = result.details, result.details.dosage
    numbers = {
        "X": dosage and dosage.x and dosage.x.estimate,
        "Y": dosage and dosage.y and dosage.y.estimate,
        "CY": dosage and dosage.cy,
        "F on X": details.x_discordance and details.x_discordance.f,
        "F on autosomes": details.autosomal_discordance and details.autosomal_discordance.f,
    }
    cells = ["-" if number is None else f"{number:.3g}" for number in numbers.values()]
    terminal.show_table(["sex", *numbers], [[details.inferred_sex or "-", *cells]])
    show_result(result)


@app.command()
def outliers(
    results: Annotated[
        list[Path], Argument(metavar="RESULTS", help="The JSON results of `screen`.")
    ],
    out: Annotated[
        str, Option("--out", metavar="PREFIX", help="Write PREFIX.mappability-outliers.tsv.")
    ],
    threads: Annotated[int, Option(min=1, help="Has no effect: this command uses one thread.")] = 1,
    quiet: options.Quiet = False,
) -> None:
    """Find a cohort's outliers in each screen.

    The screens are CY, the density of reads on Y, and F, the share of discordant reads.
    """
    from dataclasses import astuple, fields

    from contamkit.files.outputs import Outputs, check_prefix, format_table
    from contamkit.results import AnyResult
    from contamkit_mappability.outliers import Standing, find_outliers
    from contamkit_mappability.result import ScreenResult

    terminal.set_quiet(quiet)
    check_prefix(out)
    for path in results:
        if (tool := AnyResult.read(path).tool) != "mappability-screen":
            raise InputError(f"is a result of {tool}, not of `mappability screen`.", path)
    standings = find_outliers([ScreenResult.read(path) for path in results])
    rows = [[int(v) if isinstance(v, bool) else v for v in astuple(row)] for row in standings]
    with Outputs() as outputs:
        table = format_table([field.name for field in fields(Standing)], rows)
        outputs.write_text(f"{out}.mappability-outliers.tsv", table)
    terminal.show_table(
        ["outlier", "screen", "value", "judged by"],
        [[s.sample, s.screen, f"{s.value:.3g}", s.judged_by] for s in standings if s.outlier],
    )


def main() -> int:
    return run_app(app, None, "contamkit-mappability")
