"""The flags of `contamkit contest`."""

from typing import Annotated

from typer import Option

from contamkit import terminal
from contamkit.cli import new_app, options, run_app
from contamkit_contest import settings

app = new_app()


@app.command()
def contest(
    out: options.Out,
    bam: options.Bam = None,
    pileup: options.Pileup = None,
    panel: options.Panel = None,
    population: Annotated[str | None, options.flag(settings.POPULATION, "KEY")] = None,
    genotypes: options.Genotypes = None,
    genotypes_sample: options.GenotypesSample = None,
    normal: Annotated[
        str | None,
        Option(metavar="FILE", help="The matched normal, in any format of --bam or --pileup."),
    ] = None,
    normal_index: Annotated[
        str | None, Option(metavar="FILE", help="The normal's index, if it is not beside it.")
    ] = None,
    unique: options.Unique = None,
    trim_fraction: Annotated[float, options.flag(settings.TRIMMED)] = settings.TRIM_FRACTION,
    methylation: options.Methylation = False,
    fasta: options.Fasta = None,
    index: options.Index = None,
    sample: options.Sample = None,
    min_mapq: options.MinMapq = settings.MIN_MAPQ,
    min_baseq: options.MinBaseq = settings.MIN_BASEQ,
    precision: options.Precision = None,
    threads: options.Threads = None,
    seed: options.UnusedSeed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Estimate contamination at a person's homozygous sites, in tumours too.

    The sites come from --genotypes or --normal, or else from the sample's own reads.
    """
    from contamkit.cli.summaries import show_result
    from contamkit.errors import UsageError
    from contamkit.reads import Reads
    from contamkit_contest import api

    terminal.set_quiet(quiet)
    if normal is None and normal_index is not None:
        raise UsageError("--normal-index is the index of --normal, so give that too.")
    result = api.contest(
        Reads(options.one_source(bam, pileup), sample=sample, fasta=fasta, index=index),
        panel,
        out=out,
        population=population,
        genotypes=genotypes,
        genotypes_sample=genotypes_sample,
        normal=None if normal is None else Reads(normal, fasta=fasta, index=normal_index),
        unique=unique,
        trim_fraction=trim_fraction,
        methylation=methylation,
        min_mapq=min_mapq,
        min_baseq=min_baseq,
        precision=precision,
        threads=threads,
    )
    show_result(result)


def main() -> int:
    return run_app(app, None, "contamkit-contest")
