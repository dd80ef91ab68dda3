"""The original's flags."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from contamkit import __version__
from contamkit.cli import new_app, options, run_app
from contamkit.errors import UsageError
from contamkit.threads import thread_count
from contamkit_verifybamid2.dropin.settings import BAQ, MERGE_MATES, FitSettings, PileupSettings

if TYPE_CHECKING:
    from contamkit.panels.verifybamid import PanelFiles

# nf-core's module takes the version from the third line of --help.
_BANNER = f"VerifyBamID2, as contamkit provides it.\n\n Version:2.0.1+contamkit.{__version__}\n"
_HUMAN_AUTOSOMES = ",".join(map(str, range(1, 23)))
_IGNORED = "Accepted, and has no effect."

app = new_app()


@app.command()
def verify_bam_id(
    bam: Annotated[str | None, Option("--BamFile", help="BAM or CRAM.")] = None,
    pileup: Annotated[str | None, Option("--PileupFile", help="samtools pileup text.")] = None,
    fasta: Annotated[Path | None, Option("--Reference", help="FASTA, for --BamFile.")] = None,
    prefix: Annotated[
        str | None, Option("--SVDPrefix", help="Prefix of .UD, .mu and .bed.")
    ] = None,
    loadings: Annotated[Path | None, Option("--UDPath", help="The .UD file.")] = None,
    means: Annotated[Path | None, Option("--MeanPath", help="The .mu file.")] = None,
    markers: Annotated[Path | None, Option("--BedPath", help="The .bed file.")] = None,
    out: Annotated[str, Option("--Output", help="Prefix of the outputs.")] = "result",
    pcs: Annotated[int, Option("--NumPC", min=1, help="Principal components.")] = 2,
    within_ancestry: Annotated[
        bool, Option("--WithinAncestry", help="One ancestry for both people.")
    ] = False,
    fixed_pcs: Annotated[
        str | None, Option("--FixPC", help="Fix the intended person's PCs, separated by colons.")
    ] = None,
    fixed_alpha: Annotated[
        float,
        options.fraction("--FixAlpha", high=1, help="Fix alpha at this value; -1 estimates it."),
    ] = -1,
    known_frequencies: Annotated[
        Path | None, Option("--KnownAF", help="The .bed columns, then a fixed ALT frequency.")
    ] = None,
    no_sanity_check: Annotated[
        bool, Option("--DisableSanityCheck", help="No depth filter, and no minimum marker count.")
    ] = False,
    write_pileup: Annotated[bool, Option("--OutputPileup", help="Write the .Pileup.")] = False,
    threads: Annotated[int, Option("--NumThread", min=1, help="Contigs read at once.")] = 4,
    min_baseq: Annotated[int, Option("--min-BQ", min=0, help="Lowest base quality.")] = 13,
    min_mapq: Annotated[int, Option("--min-MQ", min=0, help="Lowest mapping quality.")] = 2,
    mapq_cap: Annotated[int, Option("--adjust-MQ", help="Mismatch cap on MAPQ; 0 is off.")] = 40,
    max_depth: Annotated[int, Option("--max-depth", min=0, help="Most reads at a marker.")] = 8000,
    no_orphans: Annotated[bool, Option("--no-orphans", help="Drop improper pairs.")] = False,
    excluded_flags: Annotated[int, Option("--excl-flags", min=0, help="SAM flags to drop.")] = 1796,
    switches: Annotated[
        int, Option("--incl-flags", help="Switches: 16 is BAQ, and 1024 merges mates.")
    ] = BAQ | MERGE_MATES,
    panel_vcf: Annotated[
        Path | None, Option("--RefVCF", help="Build a panel beside this VCF, and stop.")
    ] = None,
    panel_pcs: Annotated[int, Option("--NumSVDPCs", min=0, help="PCs to build; 0 is all.")] = 10,
    panel_contigs: Annotated[
        str, Option("--IncludeChr", help="Contigs to build from.", show_default="1-22")
    ] = _HUMAN_AUTOSOMES,
    any_sample_count: Annotated[
        bool, Option("--SkipMinSampleCountCheck", help="Allow a panel of under 1,000 people.")
    ] = False,
    gram: Annotated[bool, Option("--GramSVD", help=_IGNORED)] = False,
    epsilon: Annotated[float, Option("--Epsilon", help=_IGNORED)] = 1e-8,
    seed: Annotated[int, Option("--Seed", help=_IGNORED)] = 12345,
    verbose: Annotated[bool, Option("--Verbose", help=_IGNORED)] = False,
) -> None:
    """Estimate contamination as verifyBamID 2.0 does, from the same command line."""
    from contamkit.reads import Reads
    from contamkit_verifybamid2.dropin import run

    if panel_vcf is not None:
        run.build_beside(panel_vcf, panel_pcs, _contigs(panel_contigs), any_sample_count)
        return
    source = bam or pileup
    if source is None:
        raise UsageError("give --BamFile or --PileupFile.")
    files = _panel_files(prefix, loadings, means, markers)
    settings = FitSettings(
        pcs,
        within_ancestry,
        _coordinates(fixed_pcs, pcs),
        None if fixed_alpha < 0 else fixed_alpha,
        not no_sanity_check,
    )
    if bam and fasta is None:
        raise UsageError("--BamFile needs --Reference.")
    fit = run.estimate_like_original(
        Reads(source, fasta=fasta if bam else None),
        files,
        known_frequencies,
        PileupSettings(
            min_baseq, min_mapq, mapq_cap, max_depth, no_orphans, excluded_flags, switches
        ),
        settings,
        out,
        write_pileup,
        min(threads, thread_count(None)),
    )
    print(
        f"Estimation with {'one ancestry' if within_ancestry else 'an ancestry for each person'}:"
    )
    for person, coordinates in (
        ("Contaminating", fit.at.contaminant),
        ("Intended", fit.at.intended),
    ):
        listed = "\t".join(f"PC{at}:{value:.6g}" for at, value in enumerate(coordinates, 1))
        print(f"{person} Sample {listed}")
    print(f"FREEMIX(Alpha):{fit.at.alpha:.6g}")


def _contigs(text: str) -> list[str]:
    """`1-22`, as the help shows the default, is a range."""
    return (_HUMAN_AUTOSOMES if text == "1-22" else text).split(",")


def _panel_files(
    prefix: str | None, loadings: Path | None, means: Path | None, markers: Path | None
) -> "PanelFiles":
    from contamkit.panels.verifybamid import PanelFiles

    if prefix is not None:
        return PanelFiles.at(prefix)
    if loadings is None or means is None or markers is None:
        raise UsageError("give --SVDPrefix, or all of --UDPath, --MeanPath and --BedPath.")
    return PanelFiles(loadings, means, markers)


def _coordinates(text: str | None, pcs: int) -> tuple[float, ...] | None:
    if text is None:
        return None
    try:
        values = tuple(map(float, text.split(":")))
    except ValueError:
        values = ()
    if len(values) < pcs or not all(abs(value) < float("inf") for value in values):
        raise UsageError(f"--FixPC needs {pcs} numbers with colons between, not {text!r}.")
    if len(values) > pcs:
        print(f"warning: only the first {pcs} values of --FixPC are used.", file=sys.stderr)
    return values[:pcs]


def main(argv: list[str] | None = None) -> int:
    return run_app(app, argv, "verifybamid2", _BANNER)
