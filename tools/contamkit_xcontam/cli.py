"""The flags of `contamkit xcontam`."""

import re
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from contamkit import terminal
from contamkit.cli import new_app, options, run_app
from contamkit.errors import UsageError
from contamkit_xcontam.settings import MIN_BASEQ, MIN_MAPQ

app = new_app()


@app.command()
def xcontam(
    out: options.Out,
    bam: options.Bam = None,
    pileup: options.Pileup = None,
    panel: options.Panels = None,
    method: Annotated[
        Literal["two-consensus", "one-consensus", "joint", "haplotype"],
        Option(
            help="joint also uses SNPs with two reads, and models damage. haplotype uses single"
            " reads too."
        ),
    ] = "two-consensus",
    haplotypes: Annotated[
        Path | None, Option(help="A phased VCF, for --method haplotype. The default --panel too.")
    ] = None,
    genetic_map: Annotated[
        Path | None, Option(help="For --method haplotype. Default: 1 cM a megabase.")
    ] = None,
    contig: Annotated[str, Option(help="The haploid contig.")] = "X",
    span: Annotated[
        str | None,
        Option(
            metavar="START-END",
            help="The part of it to use. Default: human X without its pseudoautosomal ends.",
        ),
    ] = None,
    unique: options.Unique = None,
    assume_haploid: Annotated[
        bool, Option("--assume-haploid", help="Skip the check for a female.")
    ] = False,
    no_transitions: Annotated[
        bool, Option("--no-transitions", help="Leave out A/G and C/T SNPs.")
    ] = False,
    trim: Annotated[int, Option(min=0, help="Bases to ignore at each end of a read.")] = 0,
    min_frequency: Annotated[
        float, Option(min=0, max=0.5, help="Least frequency of a SNP's rarer allele.")
    ] = 0.05,
    min_depth: Annotated[
        int | None, Option(min=1, help="Default: 3; for joint and haplotype, 1.")
    ] = None,
    max_depth: Annotated[
        int | None, Option(min=2, max=200, help="Default: 20, or for joint more in a deep sample.")
    ] = None,
    fasta: options.Fasta = None,
    index: options.Index = None,
    sample: options.Sample = None,
    min_mapq: options.MinMapq = MIN_MAPQ,
    min_baseq: options.MinBaseq = MIN_BASEQ,
    threads: options.Threads = None,
    seed: options.Seed = 1,
    quiet: options.Quiet = False,
) -> None:
    """Estimate contamination in a male from his one X chromosome.

    Given several panels, it reports each and headlines the highest.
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
        span=None if span is None else _parse_span(span),
        unique=unique,
        assume_haploid=assume_haploid,
        transitions=not no_transitions,
        trim=trim,
        min_frequency=min_frequency,
        min_depth=min_depth,
        max_depth=max_depth,
        min_mapq=min_mapq,
        min_baseq=min_baseq,
        seed=seed,
        threads=threads,
    )
    show_result(result)


def _parse_span(text: str) -> tuple[int, int]:
    ends = re.fullmatch(r"(\d+)-(\d+)", text.replace(",", ""))
    if ends is None or int(ends[1]) > int(ends[2]):
        raise UsageError(f"--span must be like 5000001-154900000, not {text!r}.")
    return int(ends[1]), int(ends[2])


def main() -> int:
    return run_app(app, None, "contamkit-xcontam")
