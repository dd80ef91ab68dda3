"""The flags of `contamkit xcontam`."""

from pathlib import Path
from typing import Annotated

from contamkit import terminal
from contamkit.cli import new_app, options, run_app
from contamkit_xcontam import settings

app = new_app()


@app.command()
def xcontam(
    out: options.Out,
    bam: options.Bam = None,
    pileup: options.Pileup = None,
    panel: options.Panels = None,
    method: Annotated[settings.Method, options.flag(settings.METHOD)] = "two-consensus",
    haplotypes: Annotated[Path | None, options.flag(settings.HAPLOTYPES)] = None,
    genetic_map: Annotated[Path | None, options.flag(settings.GENETIC_MAP)] = None,
    contig: Annotated[str, options.flag(settings.CONTIG)] = "X",
    span: Annotated[str | None, options.flag(settings.SPAN, "START-END")] = None,
    unique: options.Unique = None,
    assume_haploid: Annotated[bool, options.flag(settings.ASSUME_HAPLOID)] = False,
    no_transitions: Annotated[bool, options.flag(settings.NO_TRANSITIONS)] = False,
    trim: Annotated[int, options.flag(settings.TRIM)] = 0,
    min_frequency: Annotated[float, options.flag(settings.MIN_FREQUENCY)] = 0.05,
    min_depth: Annotated[int | None, options.flag(settings.MIN_DEPTH)] = None,
    max_depth: Annotated[int | None, options.flag(settings.MAX_DEPTH)] = None,
    methylation: options.Methylation = False,
    fasta: options.Fasta = None,
    index: options.Index = None,
    sample: options.Sample = None,
    min_mapq: options.MinMapq = settings.MIN_MAPQ,
    min_baseq: options.MinBaseq = settings.MIN_BASEQ,
    threads: options.Threads = None,
    seed: Annotated[int, options.flag(settings.SEED)] = 1,
    quiet: options.Quiet = False,
) -> None:
    """Estimate contamination in a male from his single X chromosome.

    Given several panels, it reports each, and takes the highest estimate as the result. With
    --haplotypes, their SNPs are the default panel.
    """
    from contamkit.cli.summaries import show_result
    from contamkit.reads import Reads
    from contamkit_xcontam import api

    terminal.set_quiet(quiet)
    result = api.xcontam(
        Reads(options.one_source(bam, pileup), sample=sample, fasta=fasta, index=index),
        panel or (),
        out=out,
        method=method,
        haplotypes=haplotypes,
        genetic_map=genetic_map,
        contig=contig,
        span=None if span is None else settings.parse_span(span),
        unique=unique,
        assume_haploid=assume_haploid,
        transitions=not no_transitions,
        trim=trim,
        min_frequency=min_frequency,
        min_depth=min_depth,
        max_depth=max_depth,
        methylation=methylation,
        min_mapq=min_mapq,
        min_baseq=min_baseq,
        seed=seed,
        threads=threads,
    )
    show_result(result)


def main() -> int:
    return run_app(app, None, "contamkit-xcontam")
