"""`contamkit simulate`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from contamkit import terminal
from contamkit.cli import new_app, options
from contamkit.errors import UsageError
from contamkit_prepare.simulate.design import GenomeSize, Sample
from contamkit_prepare.simulate.design_table import read_design, sample_from_row
from contamkit_prepare.simulate.presets import PRESETS

app = new_app("Make test data whose contamination is known.")

_DEFAULT_ALPHAS = "0,0.01,0.02,0.05,0.1,0.2"


def _per_sample(flag: str, meaning: str) -> object:
    return Option(flag, metavar="LIST", help=f"{meaning}: one for all samples, or one each.")


@app.command()
def cohort(
    outdir: Annotated[Path, Option("--outdir", help="The folder to write into.")],
    design: Annotated[
        Path | None, Option("--design", help="A design table, with one row per sample.")
    ] = None,
    preset: Annotated[str | None, Option("--preset", help="A ready-made cohort: demo.")] = None,
    alpha: Annotated[
        str | None,
        Option(
            "--alpha",
            metavar="LIST",
            help=f"Contamination fractions, one per sample. Default: {_DEFAULT_ALPHAS}.",
        ),
    ] = None,
    depth: Annotated[str | None, _per_sample("--depth", "Autosomal depths")] = None,
    sex: Annotated[str | None, _per_sample("--sex", "female or male")] = None,
    ancestry: Annotated[str | None, _per_sample("--ancestry", "POP1 to POP5")] = None,
    contaminant_sex: Annotated[
        str | None, _per_sample("--contaminant-sex", "The contaminants' sexes")
    ] = None,
    contaminant_ancestry: Annotated[
        str | None, _per_sample("--contaminant-ancestry", "The contaminants' ancestries")
    ] = None,
    sites: Annotated[
        int, Option("--sites", help="The number of autosomal sites.")
    ] = GenomeSize.sites,
    x_sites: Annotated[
        int, Option("--x-sites", help="The number of sites on X.")
    ] = GenomeSize.x_sites,
    spacing: Annotated[
        int, Option("--spacing", help="Mean bases from one autosomal site to the next.")
    ] = GenomeSize.spacing,
    x_spacing: Annotated[
        int, Option("--x-spacing", help="Mean bases from one site on X to the next.")
    ] = GenomeSize.x_spacing,
    autosomes: Annotated[
        int, Option("--autosomes", help="The number of autosomes.")
    ] = GenomeSize.autosomes,
    y_length: Annotated[int, Option("--y-length", help="The length of Y.")] = GenomeSize.y_length,
    seed: options.Seed = 1,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Simulate a cohort with known contamination.

    Writes a reference, panels, BAMs, a samplesheet and truth.tsv.
    """
    from contamkit_prepare.simulate.cohort import simulate_cohort

    terminal.set_quiet(quiet)
    flags = {
        "alpha": alpha,
        "depth": depth,
        "sex": sex,
        "ancestry": ancestry,
        "contaminant_sex": contaminant_sex,
        "contaminant_ancestry": contaminant_ancestry,
    }
    given = {column: text for column, text in flags.items() if text is not None}
    if (design is not None) + (preset is not None) + bool(given) > 1:
        raise UsageError("describe the samples once: by --design, --preset or flags like --alpha.")
    if preset is not None and preset not in PRESETS:
        raise UsageError(f"no preset {preset!r}. Choose from: {', '.join(PRESETS)}.")
    samples = read_design(design) if design else PRESETS[preset] if preset else _samples_of(given)
    size = GenomeSize(sites, x_sites, spacing, x_spacing, autosomes, y_length)
    made = simulate_cohort(samples, outdir, size=size, seed=seed, threads=threads)
    terminal.show_table(
        ["sample", "sex", "ancestry", "depth", "contamination", "source"],
        [
            [name, row.sex, row.ancestry, f"{row.depth:g}", f"{row.alpha:.2%}", row.source or "-"]
            for name, row in made.truth.items()
        ],
    )
    terminal.note(f"Wrote {made.samplesheet} and the files that it names.")


def _samples_of(flags: dict[str, str]) -> list[Sample]:
    lists = {name: text.split(",") for name, text in ({"alpha": _DEFAULT_ALPHAS} | flags).items()}
    count = max(map(len, lists.values()))
    for name, values in lists.items():
        if len(values) not in (1, count):
            raise UsageError(
                f"--{name.replace('_', '-')} has {len(values)} values for {count} samples."
                " Give one for all, or one for each."
            )
    return [
        sample_from_row(
            {"sample": f"sample{index + 1:0{len(str(count))}}"}
            | {name: values[index % len(values)] for name, values in lists.items()}
        )
        for index in range(count)
    ]


@app.command()
def mix(
    bam: Annotated[str, Option("--bam", "--cram", metavar="FILE", help="The host's alignment.")],
    contaminant: Annotated[str, Option(metavar="FILE", help="The contaminant's alignment.")],
    fraction: Annotated[
        float,
        options.fraction("--fraction", "--alpha", help="The contaminant's share, from 0 to 1."),
    ],
    out: Annotated[
        str, Option("--out", metavar="PREFIX", help="Write PREFIX.bam and PREFIX.truth.tsv.")
    ],
    by: Annotated[
        Literal["reads", "bases"], Option(help="Whether the share is of reads or of aligned bases.")
    ] = "reads",
    fasta: options.Fasta = None,
    sample: options.Sample = None,
    seed: options.Seed = 1,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Mix two real alignments by read pair, at a stated fraction."""
    from contamkit_prepare.simulate.mix import mix_alignments

    terminal.set_quiet(quiet)
    made = mix_alignments(
        bam,
        contaminant,
        fraction,
        out,
        by=by,
        sample=sample,
        fasta=fasta,
        seed=seed,
        threads=threads,
    )
    shares = [f"{made.read_fraction:.2%}", f"{made.base_fraction:.2%}"]
    terminal.show_table(
        ["sample", "host reads", "contaminant reads", "of reads", "of bases"],
        [[made.sample, made.host_reads, made.contaminant_reads, *shares]],
    )
