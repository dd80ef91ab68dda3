"""The flags of `contamkit verifybamid2`."""

from typing import Annotated

from typer import Option

from contamkit import terminal
from contamkit.cli import new_app, options, run_app
from contamkit.contract.settings import MIN_BASEQ, MIN_MAPQ
from contamkit.errors import UsageError
from contamkit_verifybamid2 import settings

app = new_app()


@app.command()
def verifybamid2(
    out: options.Out,
    bam: options.Bam = None,
    pileup: options.Pileup = None,
    vcf: options.Vcf = None,
    panel: options.Panel = None,
    pcs: Annotated[int | None, options.flag(settings.PCS)] = None,
    model: Annotated[settings.Model | None, options.flag(settings.MODEL)] = None,
    genotypes: options.Genotypes = None,
    genotypes_sample: options.GenotypesSample = None,
    unique: options.Unique = None,
    methylation: options.Methylation = False,
    sites_table: Annotated[
        bool, Option("--sites-table", help="Also write the sites used, to PREFIX.sites.tsv.")
    ] = False,
    fasta: options.Fasta = None,
    index: options.Index = None,
    sample: options.Sample = None,
    min_mapq: options.MinMapq = MIN_MAPQ,
    min_baseq: options.MinBaseq = MIN_BASEQ,
    precision: options.Precision = None,
    relationship: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="How the contaminant is related to the person: unrelated, parent_child (or mother,"
            " father), sibling, second_degree or third_degree. Default: inferred from the reads.",
        ),
    ] = None,
    source: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="The reads of a suspected source: a BAM, a CRAM or anything that --pileup takes."
            " The estimate is then from 0 to 1.",
        ),
    ] = None,
    threads: options.Threads = None,
    seed: options.UnusedSeed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Estimate contamination and ancestry from the reads alone, or from a VCF's allele depths.

    Without --panel, a human alignment uses 1000g-100k, which is downloaded once.
    """
    from contamkit.cli.summaries import show_result
    from contamkit.contract.records import describe
    from contamkit.reads import Reads
    from contamkit_verifybamid2 import api

    terminal.set_quiet(quiet)
    if vcf is None:
        reads = Reads(options.one_source(bam, pileup), sample=sample, fasta=fasta, index=index)
    elif bam is None and pileup is None:
        from contamkit.reads.calls import VariantCalls

        reads = VariantCalls(vcf, sample=sample)
    else:
        raise UsageError(
            "--vcf takes the place of the reads. For the sample's known genotypes, which"
            " verifyBamID 1 took as --vcf, use --genotypes."
        )
    result = api.verifybamid2(
        reads,
        panel,
        out=out,
        pcs=pcs,
        model=model,
        genotypes=genotypes,
        genotypes_sample=genotypes_sample,
        unique=unique,
        methylation=methylation,
        sites_table=sites_table,
        min_mapq=min_mapq,
        min_baseq=min_baseq,
        precision=precision,
        relationship=relationship,
        source=None if source is None else Reads(source, fasta=fasta),
        threads=threads,
    )
    show_result(result)
    other = result.details.if_relative
    if other and other.ci_low and not result.details.paired:
        terminal.note(f"If the contaminant is a close relative: {describe(other)}")


def main() -> int:
    return run_app(app, None, "contamkit-verifybamid2")
