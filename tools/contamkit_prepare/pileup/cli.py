"""The flags of `contamkit pileup`."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated

from typer import Option

from contamkit import terminal
from contamkit.cli import new_app, options
from contamkit.errors import UsageError

app = new_app()


@app.command()
def pileup(
    out: options.Out,
    bam: options.Bam = None,
    lanes: Annotated[
        list[str] | None,
        Option(metavar="FILE...", help="In place of --bam: one sample's alignments, read as one."),
    ] = None,
    vcf: options.Vcf = None,
    prefixes: Annotated[
        Path | None,
        Option(
            help="With --vcf: a JSON object that gives each of several samples a prefix, under the"
            " folder --out. One that cannot be read gets PREFIX.pileup.error.txt."
        ),
    ] = None,
    panel: options.Panels = None,
    x_panel: Annotated[
        list[str] | None,
        Option(metavar="PANEL...", help="A panel for xcontam: its SNPs' flanks are read too."),
    ] = None,
    unique: Annotated[
        Path | None, Option(help="Count reads in these unique regions, for `mappability screen`.")
    ] = None,
    targets: Annotated[
        Path | None,
        Option(help="An exome's targets (BED or interval list): count reads only there."),
    ] = None,
    all_sites: Annotated[
        bool, Option("--all-sites", help="Read all of a very large panel, as cleancall needs.")
    ] = False,
    fasta: options.Fasta = None,
    index: options.Index = None,
    sample: options.Sample = None,
    min_mapq: options.MinMapq = 0,
    min_baseq: options.MinBaseq = 0,
    precision: options.Precision = None,
    threshold: Annotated[
        float | None,
        options.fraction(
            "--threshold",
            help="With --precision: stop early only if contamination is clearly under this.",
            low=0,
            high=1,
        ),
    ] = None,
    threads: options.Threads = None,
    seed: options.UnusedSeed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Read an alignment once, into a small evidence file for every tool.

    Writes PREFIX.evidence, which the tools take as --pileup. Each applies its own quality
    thresholds.
    """
    from contamkit.cli.summaries import show_warnings
    from contamkit.files.outputs import check_prefix
    from contamkit.lanes import merged_lanes
    from contamkit.reads import Reads
    from contamkit.threads import thread_count
    from contamkit_prepare.pileup import api

    terminal.set_quiet(quiet)
    if vcf is not None:
        for_reads = bam, lanes, x_panel, unique, targets, all_sites, index, precision, threshold
        if any(for_reads) or len(panel or ()) > 1 or (prefixes and sample):
            raise UsageError("--vcf goes with one --panel, and with --sample or --prefixes alone.")
        _pile_up_calls(vcf, panel[0] if panel else None, out, sample, prefixes, threads)
        return
    if prefixes is not None:
        raise UsageError("--prefixes is for the samples of --vcf.")
    if (bam is None) == (lanes is None):
        raise UsageError("give the reads once: either --bam or --lanes.")
    if lanes and index is not None:
        raise UsageError("--index is for --bam. Lanes need no index.")
    check_prefix(out)
    opened: AbstractContextManager[Reads]
    if bam is not None:
        opened = nullcontext(Reads(bam, sample=sample, fasta=fasta, index=index))
    else:
        folder, workers = Path(f"{out}.evidence").parent, thread_count(threads)
        opened = merged_lanes(lanes or (), folder, sample=sample, fasta=fasta, threads=workers)
    with opened as reads:
        result = api.pile_up(
            reads,
            panel or (),
            out=out,
            x_panels=x_panel or (),
            unique=unique,
            targets=targets,
            all_sites=all_sites,
            min_mapq=min_mapq,
            min_baseq=min_baseq,
            precision=precision,
            threshold=threshold,
            threads=threads,
        )
    details = result.details
    terminal.show_table(
        ["sample", "sites", "covered", "bases"],
        [[result.sample, details.sites, result.sites_used, details.bases]],
    )
    show_warnings(result)


def _pile_up_calls(
    vcf: Path,
    panel: str | None,
    out: str,
    sample: str | None,
    prefixes: Path | None,
    threads: int | None,
) -> None:
    from contamkit.reads.calls import VariantCalls
    from contamkit_prepare.pileup.calls import pile_up_calls, pile_up_listed

    if prefixes is None:
        name = VariantCalls(vcf, sample=sample).sample
        outcomes = pile_up_calls(vcf, {name: out}, panel, threads=threads)
    else:
        outcomes = pile_up_listed(vcf, prefixes, Path(out), panel, threads)
    rows = (
        [name, "failed" if isinstance(found, Exception) else found.sites_used]
        for name, found in outcomes.items()
    )
    terminal.show_table(["sample", "variants at the panel's sites"], list(rows))
