"""Options that mean the same in every command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from contamkit.cli.arguments import FRACTION
from contamkit.contract.settings import BASEQ_FLOOR, MAPQ_FLOOR, METHYLATION, PRECISION, Setting
from contamkit.errors import UsageError

_PANEL_HELP = (
    "Sites with population frequencies: a verifyBamID prefix, a VCF or BCF, a HapMap X table,"
    " or a name from `contamkit panel list`."
)


def flag(setting: Setting, metavar: str | None = None) -> Any:
    """A setting as its tool's own option."""
    metavar = FRACTION if setting.is_fraction else metavar
    return Option(
        setting.tool_flag,
        help=setting.help,
        min=setting.low,
        max=setting.high,
        metavar=metavar,
        show_default="Default:" not in setting.help,
    )


Bam = Annotated[
    str | None, Option("--bam", "--cram", metavar="FILE", help="BAM or CRAM, as a path or URL.")
]
Vcf = Annotated[
    Path | None,
    Option("--vcf", help="In place of the reads: a VCF, gVCF or BCF with allele depths."),
]
Pileup = Annotated[
    Path | None,
    Option(
        "--pileup",
        help="An evidence file, samtools pileup text, a GATK pileup-summaries table or ANGSD"
        " counts.",
    ),
]
Index = Annotated[
    str | None,
    Option("--index", metavar="FILE", help="The alignment's index, if it is not beside it."),
]
Fasta = Annotated[
    Path | None,
    Option(
        "--fasta",
        "--reference",
        help="The reference genome. CRAM needs it, except at a panel's sites.",
    ),
]
Panel = Annotated[str | None, Option("--panel", metavar="PANEL", help=_PANEL_HELP)]
Panels = Annotated[list[str] | None, Option("--panel", metavar="PANEL...", help=_PANEL_HELP)]
Genotypes = Annotated[
    Path | None, Option("--genotypes", help="A VCF or BCF with the sample's known genotypes.")
]
GenotypesSample = Annotated[
    str | None,
    Option("--genotypes-sample", help="The sample's name in --genotypes, if it differs."),
]
Unique = Annotated[
    Path | None,
    Option(
        "--unique",
        help="Unique sequence: a BED, a bedGraph of scores or an interval list. Sites outside"
        " it are dropped.",
    ),
]
Out = Annotated[
    str,
    Option(
        "--out", metavar="PREFIX", help="The prefix of the output files, such as results/sample."
    ),
]
Sample = Annotated[
    str | None, Option("--sample", help="The sample's name. Default: the name in the input.")
]
Threads = Annotated[
    int | None, Option("--threads", min=1, help="Threads to use. Default: one per CPU, up to 8.")
]
Seed = Annotated[int, Option("--seed", min=0, help="Random seed.")]
UnusedSeed = Annotated[
    int, Option("--seed", min=0, help="Has no effect: this command uses no random numbers.")
]
MinMapq = Annotated[int, flag(MAPQ_FLOOR)]
MinBaseq = Annotated[int, flag(BASEQ_FLOOR)]
Methylation = Annotated[bool, flag(METHYLATION)]
Precision = Annotated[float | None, flag(PRECISION)]
Quiet = Annotated[bool, Option("--quiet", help="Print errors only.")]


def fraction(*flags: str, help: str, low: float | None = None, high: float | None = None) -> Any:
    """An option that takes 3% for 0.03."""
    return Option(*flags, help=help, min=low, max=high, metavar=FRACTION)


def one_source(bam: str | None, pileup: Path | None) -> str:
    """The READS of a command: exactly one of --bam and --pileup."""
    if (bam is None) == (pileup is None):
        raise UsageError("give the reads once: either --bam or --pileup.")
    return str(pileup) if bam is None else bam
