"""The flags of `contamkit panel`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from contamkit import terminal
from contamkit.cli import new_app, options

app = new_app("List or fetch the published panels, or build your own.")


@app.command("list")
def list_panels() -> None:
    """List the published panels, and show which are cached."""
    from contamkit.panels import catalogue

    terminal.set_quiet(False)
    terminal.show_table(
        ["name", "build", "name with build", "cached"],
        [
            [entry.name, entry.build, entry.full_name, "yes" if entry.is_cached() else "no"]
            for entry in catalogue.entries()
        ],
    )
    terminal.note(f"The cache is {catalogue.cache_folder()}; CONTAMKIT_CACHE moves it.")


@app.command()
def fetch(
    names: Annotated[
        list[str], Argument(metavar="NAME", help="Names from `contamkit panel list`.")
    ],
    build: Annotated[
        Literal["GRCh37", "GRCh38"] | None,
        Option(help="The genome build. Default: every published one."),
    ] = None,
    mirror: Annotated[
        str | None,
        Option(metavar="URL", help="Download from this mirror. CONTAMKIT_MIRROR does the same."),
    ] = None,
    outdir: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also copy them here, to be given as --panel DIR/NAME."),
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Download panels into the cache, and print their paths."""
    from contamkit_prepare.panel.api import fetch_panels

    terminal.set_quiet(quiet)
    print("\n".join(fetch_panels(names, build=build, mirror=mirror, outdir=outdir)))


@app.command()
def build(
    genotypes: Annotated[
        Path, Option("--genotypes", "--vcf", help="A VCF or BCF of unrelated individuals.")
    ],
    out: options.Out,
    labels: Annotated[
        Path | None,
        Option("--labels", "--populations", help="A table of samples and their populations."),
    ] = None,
    pcs: Annotated[int, Option(min=1, help="Principal components to keep.")] = 4,
    min_frequency: Annotated[
        float, options.fraction(low=0, high=0.5, help="Lowest minor allele frequency of a site.")
    ] = 0.005,
    max_missing: Annotated[
        float,
        options.fraction(
            low=0, high=1, help="Largest share of a site's genotypes that may be missing."
        ),
    ] = 0.2,
    max_sites: Annotated[int, Option(min=2, help="Thin evenly to this many sites.")] = 100_000,
    contigs: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="The contigs to use, separated by commas. Default: all but X, Y and MT.",
        ),
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Build a PC panel from genotypes, for any species."""
    from contamkit_prepare.panel.api import build_panel

    terminal.set_quiet(quiet)
    result = build_panel(
        genotypes,
        out=out,
        labels=labels,
        pcs=pcs,
        min_frequency=min_frequency,
        max_missing=max_missing,
        max_sites=max_sites,
        contigs=None if contigs is None else [name.strip() for name in contigs.split(",")],
    )
    details = result.details
    terminal.show_table(
        ["panel", "sites", "people", "PCs", "populations"],
        [[out, result.sites_used, details.people, details.pcs, len(details.populations)]],
    )
