"""The flags of `contamkit cleancall`, and of its steps `regions`, `gather` and `compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from contamkit import terminal
from contamkit.cli import new_app, options, run_app
from contamkit.contract.settings import MIN_BASEQ, MIN_MAPQ
from contamkit.errors import UsageError
from contamkit_cleancall import settings

if TYPE_CHECKING:
    from contamkit_cleancall.result import CleancallResult


_SAMPLES_SHOWN = 30
_Panel = Annotated[
    str | None,
    Option(
        "--panel",
        metavar="PANEL",
        help="The sites to call: any panel, or a VCF with or without allele frequencies.",
    ),
]
_Fasta = Annotated[
    Path | None,
    Option("--fasta", "--reference", help="The reference genome. CRAM and site discovery need it."),
]

app = new_app(
    "Call a cohort's genotypes, corrected for contamination.\n\n"
    "The sites are those of --panel. Without it they are discovered in the reads, given --fasta."
)


@app.callback(invoke_without_command=True, subcommand_metavar="[regions|gather|compare ...]")
def cleancall(
    context: Context,
    sheet: Annotated[
        Path | None, Option("--input", help="A samplesheet, or cleanCall's PED file. Required.")
    ] = None,
    out: Annotated[
        str | None,
        Option(metavar="PREFIX", help="Write PREFIX.vcf.gz and PREFIX.cleancall.json. Required."),
    ] = None,
    panel: _Panel = None,
    fasta: _Fasta = None,
    region: Annotated[
        str | None, Option(metavar="CONTIG[:START-END]", help="Call this region only.")
    ] = None,
    refine: Annotated[bool, options.flag(settings.REFINE)] = False,
    haplotypes: Annotated[Path | None, options.flag(settings.HAPLOTYPES)] = None,
    genetic_map: Annotated[Path | None, options.flag(settings.GENETIC_MAP)] = None,
    alpha_from: Annotated[
        list[Path] | None,
        Option(
            metavar="PATH",
            help="Take contamination fractions from this verifybamid2 result, or folder of them."
            " May be repeated.",
        ),
    ] = None,
    alpha_scale: Annotated[float, options.flag(settings.ALPHA_SCALE)] = 1.0,
    ignore_sources: Annotated[bool, options.flag(settings.IGNORE_SOURCES)] = False,
    no_source_search: Annotated[
        bool,
        Option(
            "--no-source-search",
            help="Use the sheet's sources, and skip the search before calling."
            " --refine may still find others.",
        ),
    ] = False,
    methylation: options.Methylation = False,
    trust_qualities: Annotated[bool, options.flag(settings.TRUST_QUALITIES)] = False,
    evidence: Annotated[
        list[Path] | None,
        Option(
            metavar="PATH",
            help="An evidence file, or a folder of them, to use in place of its sample's reads."
            " May be repeated.",
        ),
    ] = None,
    skip_unreadable: Annotated[
        bool, Option("--skip-unreadable", help="Leave out samples whose reads cannot be read.")
    ] = False,
    alpha_column: Annotated[
        str | None,
        Option(help="The PED file's column of fractions. Default: ALPHA, CON or FREEMIX."),
    ] = None,
    source_column: Annotated[
        str | None, Option(help="The PED file's column of sources. Default: SOURCE, PAIR or MIXID.")
    ] = None,
    min_qual: Annotated[
        float, Option(min=0, help="Lowest QUAL of a site that is discovered in the reads.")
    ] = settings.MIN_QUAL,
    min_mapq: options.MinMapq = MIN_MAPQ,
    min_baseq: options.MinBaseq = MIN_BASEQ,
    threads: options.Threads = None,
    seed: Annotated[int, options.flag(settings.SEED)] = 1,
    quiet: options.Quiet = False,
) -> None:
    if context.invoked_subcommand is not None:
        if sheet is not None or out is not None or panel is not None or fasta is not None:
            raise UsageError(f"put `{context.invoked_subcommand}` before its options.")
        return
    if sheet is None or out is None:
        raise UsageError("give --input and --out. See --help.")
    from contamkit_cleancall import api

    terminal.set_quiet(quiet)
    result = api.cleancall(
        sheet,
        out=out,
        panel=panel,
        fasta=fasta,
        region=region,
        refine=refine,
        haplotypes=haplotypes,
        genetic_map=genetic_map,
        alpha_from=alpha_from or (),
        alpha_scale=alpha_scale,
        ignore_sources=ignore_sources,
        source_search=not no_source_search,
        methylation=methylation,
        trust_qualities=trust_qualities,
        evidence=evidence or (),
        skip_unreadable=skip_unreadable,
        alpha_column=alpha_column,
        source_column=source_column,
        min_qual=min_qual,
        min_mapq=min_mapq,
        min_baseq=min_baseq,
        seed=seed,
        threads=threads,
    )
    _show(result)


@app.command()
def regions(
    pieces: Annotated[
        int, Option(min=1, help="About how many regions to make. Each contig gets at least one.")
    ],
    panel: _Panel = None,
    fasta: _Fasta = None,
) -> None:
    """Print regions to call in separate jobs, one per line."""
    from contamkit_cleancall.pieces import list_regions

    print(*list_regions(pieces, panel=panel, fasta=fasta), sep="\n")


@app.command()
def gather(
    pieces: Annotated[
        list[Path],
        Argument(metavar="PIECES", help="Each region's JSON result or VCF, or a folder of them."),
    ],
    out: options.Out,
    allow_gaps: Annotated[
        bool, Option("--allow-gaps", help="Accept pieces that do not cover every site.")
    ] = False,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Join the regions' calls into one VCF and one result."""
    from contamkit_cleancall.pieces import gather_pieces

    terminal.set_quiet(quiet)
    _show(gather_pieces(pieces, out=out, allow_gaps=allow_gaps, threads=threads))


@app.command()
def compare(
    calls: Annotated[
        list[Path], Argument(metavar="CALLS", help="The VCFs to compare with the truth.")
    ],
    truth: Annotated[Path, Option(help="A VCF of the true genotypes.")],
    by_sample: Annotated[
        bool, Option("--by-sample", help="Print a row for each sample, not each file.")
    ] = False,
) -> None:
    """Count genotype errors against the truth, as a TSV."""
    from contamkit.files.outputs import format_table
    from contamkit_cleancall.concordance import Concordance, compare_calls

    rows = []
    for path in calls:
        found = compare_calls(path, truth)
        if not by_sample:
            counts = [(each.compared, each.errors, each.uncalled) for each in found]
            found = [Concordance("all", *map(sum, zip(*counts, strict=True)))]
        for each in found:
            rows.append(
                [path, each.sample, each.compared, each.errors, each.error_rate, each.uncalled]
            )
    header = ["calls", "sample", "compared", "errors", "error_rate", "uncalled"]
    print(format_table(header, rows), end="")


def _show(result: "CleancallResult") -> None:
    from contamkit.cli.summaries import show_warnings

    samples = result.details.samples
    terminal.show_table(
        ["sample", "alpha", "from", "source", "genotypes"],
        [
            [
                each.sample,
                f"{each.alpha:.2%}",
                each.alpha_origin,
                each.source or "-",
                each.genotypes,
            ]
            for each in samples[:_SAMPLES_SHOWN]
        ],
    )
    terminal.note(f"{result.details.vcf}: {result.sites_used} sites in {len(samples)} samples")
    show_warnings(result)


def main() -> int:
    return run_app(app, None, "contamkit-cleancall")
