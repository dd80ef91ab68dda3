"""cleancall from files to files."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from contamkit.contract.settings import MIN_BASEQ, MIN_MAPQ
from contamkit.contract.warning_codes import WarningCode
from contamkit.errors import UsageError
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.genome.genetic_map import read_genetic_map
from contamkit.genome.reference import Reference
from contamkit.genome.sites import Sites
from contamkit.panels import Panel
from contamkit.panels.haplotypes import Haplotypes, read_haplotypes
from contamkit.python_api import listed
from contamkit.reads.matching import check_build
from contamkit.results import Provenance, input_names
from contamkit.threads import thread_count
from contamkit_cleancall.alphas import autosomal_snps, choose_alphas, read_alpha_results
from contamkit_cleancall.bisulfite import (
    conversions_against_reference,
    conversions_at_variants,
    telling_variants,
)
from contamkit_cleancall.calling import Refiner
from contamkit_cleancall.library_errors import fit_each_library
from contamkit_cleancall.planning import SitesToCall, plan_sites
from contamkit_cleancall.record_writer import RecordWriter
from contamkit_cleancall.result import CleancallResult
from contamkit_cleancall.sample_reads import SampleReads
from contamkit_cleancall.samples import SampleSet, UnreadableSamplesError, open_samples
from contamkit_cleancall.settings import MIN_QUAL
from contamkit_cleancall.sheets import read_sheet
from contamkit_cleancall.sources import Contaminant, choose_contaminants
from contamkit_cleancall.summary import summarise
from contamkit_cleancall.vcf_file import vcf_header, write_vcf

LEAST_SAMPLES_TO_REFINE = 10


def cleancall(
    sheet: str | Path,
    *,
    out: str | Path,
    panel: str | Path | Panel | None = None,
    fasta: str | Path | None = None,
    region: str | None = None,
    refine: bool = False,
    haplotypes: str | Path | None = None,
    genetic_map: str | Path | None = None,
    alpha_from: str | Path | Sequence[str | Path] = (),
    alpha_scale: float = 1.0,
    ignore_sources: bool = False,
    source_search: bool = True,
    evidence: str | Path | Sequence[str | Path] = (),
    skip_unreadable: bool = False,
    alpha_column: str | None = None,
    source_column: str | None = None,
    min_qual: float = MIN_QUAL,
    min_mapq: int = MIN_MAPQ,
    min_baseq: int = MIN_BASEQ,
    methylation: bool = False,
    trust_qualities: bool = False,
    seed: int = 1,
    threads: int | None = None,
) -> CleancallResult:
    """Call a cohort's SNP genotypes jointly, corrected for each sample's contamination.

    Args:
        sheet: A samplesheet, or cleanCall's PED file.
        out: Write PREFIX.vcf.gz, its index and PREFIX.cleancall.json.
        panel: The sites to call. Without it they are discovered in the reads, given `fasta`.
        fasta: The reference genome. CRAM and site discovery need it.
        region: Call only this region, such as `20` or `20:1000000-2000000`.
        refine: Refine the calls by linkage disequilibrium. For low-pass data.
        haplotypes: A phased VCF of reference haplotypes, for `refine`.
        genetic_map: A genetic map, for `refine`. Default: 1 cM per megabase.
        alpha_from: Results of verifybamid2, or folders of them, to take the fractions from.
        alpha_scale: Multiply every fraction by this. 0 switches the correction off.
        ignore_sources: Treat every contaminant as an unknown person.
        source_search: Before calling, search the cohort for sources that the sheet does not name.
        evidence: Evidence files, or folders of them, to use in place of their samples' reads.
        skip_unreadable: Leave out samples whose reads cannot be read, rather than fail.
        alpha_column: A PED file's column of fractions. Default: ALPHA, CON or FREEMIX.
        source_column: A PED file's column of sources. Default: SOURCE, PAIR or MIXID.
        min_qual: The lowest QUAL of a site that is discovered in the reads.
        min_mapq: The lowest mapping quality used.
        min_baseq: The lowest base quality used.
        methylation: Treat the reads as bisulfite or EM-seq. By default this is detected.
        trust_qualities: Use the stated base qualities, as the paper does, and ignore damage.
        seed: The random seed for `refine`.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result, with each sample's contamination fraction, source and call counts.

    Examples:
        >>> from contamkit_cleancall import cleancall
        >>> result = cleancall(
        ...     "simulated/samplesheet.csv",
        ...     panel="simulated/panel",
        ...     region="1",
        ...     evidence="samples",
        ...     alpha_from="samples",
        ...     out="calls",
        ... )
        >>> mixed = result.details.samples[2]
        >>> mixed.sample, round(mixed.alpha, 2), mixed.source
        ('mixed_neighbour', 0.15, 'clean_male')
    """
    check_prefix(out)
    if not (0 <= alpha_scale < math.inf and 0 <= min_qual < math.inf):
        raise UsageError("--alpha-scale and --min-qual must be numbers from 0.")
    if not refine and (haplotypes or genetic_map):
        raise UsageError("--haplotypes and --genetic-map are for --refine, so give that too.")
    reference = None if fasta is None else Reference(fasta)
    samples, problems = read_sheet(Path(sheet), alpha_column, source_column)
    results, distances = read_alpha_results(listed(alpha_from)), read_genetic_map(genetic_map)

    def call(cohort: SampleSet, scratch: Path, outputs: Outputs) -> CleancallResult:
        if refine and haplotypes is None and len(cohort) < LEAST_SAMPLES_TO_REFINE:
            raise UsageError(f"--refine needs --haplotypes, or {LEAST_SAMPLES_TO_REFINE} samples.")
        work = plan_sites(
            cohort, panel or (None if reference else haplotypes), reference, region, refine
        )
        copied = _haplotypes(cohort, haplotypes, work)
        refiner = Refiner(copied, distances, seed, not ignore_sources) if refine else None
        _prepare(cohort, work, reference, methylation, scratch)
        if not trust_qualities:
            fit_each_library(cohort, work)
        snps = cache(lambda: autosomal_snps(cohort, work.sites_for_alpha()))
        unscaled = choose_alphas(cohort, results, snps)
        found = [Contaminant(alpha) for alpha in unscaled]
        if alpha_scale and not ignore_sources:
            searched = snps if source_search else None
            found = choose_contaminants(cohort, unscaled, searched, work.panel is not None)
        found = [replace(each, alpha=each.alpha.scaled(alpha_scale)) for each in found]
        run, alphas = RecordWriter(cohort, work, found), [each.alpha for each in found]
        header = vcf_header(work.contigs, cohort.members, alphas)
        texts = run.texts(reference, refiner, min_qual)
        write_vcf(outputs, f"{out}.vcf.gz", header, texts, cohort.threads)
        provenance = Provenance(
            parameters={
                "refine": refine,
                "alpha_scale": alpha_scale,
                "ignore_sources": ignore_sources,
                "source_search": source_search,
                "min_qual": min_qual,
                "min_mapq": min_mapq,
                "min_baseq": min_baseq,
                "methylation": methylation,
                "trust_qualities": trust_qualities,
                "seed": seed,
            },
            inputs=input_names(
                sheet=sheet,
                panel=None if work.panel is None else work.panel.name,
                fasta=fasta,
                haplotypes=haplotypes,
                genetic_map=genetic_map,
            ),
        )
        details = run.details(Path(f"{out}.vcf.gz").name, refine)
        result = summarise(details, int(run.total.sites[0]), provenance)
        outputs.write_text(f"{out}.cleancall.json", result.to_json())
        return result

    with ExitStack() as stack, TemporaryDirectory(prefix="contamkit-") as scratch:
        cohort = open_samples(
            Path(sheet),
            samples,
            problems,
            evidence=listed(evidence),
            reference=reference,
            skip_unreadable=skip_unreadable,
            min_mapq=min_mapq,
            min_baseq=min_baseq,
            threads=thread_count(threads),
            stack=stack,
            folder=Path(f"{out}.vcf.gz").parent,
        )
        while True:
            try:
                with Outputs() as outputs:
                    return call(cohort, Path(scratch), outputs)
            except UnreadableSamplesError as error:
                # Frequencies, sources and found sites all rest on every sample, so nothing is kept.
                cohort = cohort.without(error.skipped)


def _prepare(
    cohort: SampleSet,
    work: SitesToCall,
    reference: Reference | None,
    methylation: bool,
    scratch: Path,
) -> None:
    """What is done once for each sample: its text is indexed, and any conversion is found."""
    telling = None if work.panel is None else telling_variants(work.panel)
    has_text = any(member.reads.kind in ("text", "angsd") for member in cohort.members)
    panel = work.panel.as_panel() if has_text and work.panel is not None else None

    def prepare(member: SampleReads) -> None:
        member.index_text(panel, scratch)
        if telling is not None:
            member.conversions = conversions_at_variants(member, telling, methylation)
        elif reference is not None:
            member.conversions = conversions_against_reference(
                member, reference, work.contigs, methylation
            )
        if member.conversions:
            member.flags.add(WarningCode.CONVERTED_READS)

    cohort.for_each("Opening samples", prepare)


def _haplotypes(cohort: SampleSet, path: str | Path | None, work: SitesToCall) -> Haplotypes | None:
    if path is None:
        return None
    if work.panel is None:
        haplotypes = read_haplotypes(path, contig=work.region.contig if work.region else None)
    else:
        sites = Sites.union([stretch.variants.sites for stretch in work.stretches])
        haplotypes = read_haplotypes(path, within=sites)
    cohort.for_each("Checking builds", lambda member: check_build(member.reads, haplotypes.panel))
    return haplotypes
