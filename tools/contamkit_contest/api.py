"""contest from files to files."""

from pathlib import Path

from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.errors import UsageError
from contamkit.files.outputs import Outputs, check_prefix, table_cell
from contamkit.panels import EVERY_POPULATION, Panel
from contamkit.reads import Reads
from contamkit.reads.matching import Matched, check_contigs, in_unique, match
from contamkit.reads.precision import reading_in_rounds, until_precise
from contamkit.results import Provenance, input_names
from contamkit.stats.error_model import fit_errors
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit.threads import thread_count
from contamkit_contest.assessment import assess
from contamkit_contest.corrections import corrected_estimate
from contamkit_contest.estimate import HomozygoteEstimate, KnownGenotypes
from contamkit_contest.homozygotes import SiteCounts, call_normal
from contamkit_contest.inputs import GenotypesFile, autosomal_panel
from contamkit_contest.legacy_files import contest_table, gatk_table
from contamkit_contest.result import ContestResult
from contamkit_contest.settings import MIN_BASEQ, MIN_MAPQ, TRIM_FRACTION

_NORMAL_WORTH_A_WARNING = 0.02
# Beyond this the normal's homozygous sites are those that its two people share.
_NORMAL_UNUSABLE = 0.25

_Normal = tuple[KnownGenotypes | None, float | None, list[ResultWarning]]
"""Its genotypes if they can be trusted, its own contamination, and warnings."""


def contest(
    reads: Reads,
    panel: str | Path | Panel | None = None,
    *,
    out: str | Path | None = None,
    population: str | None = None,
    genotypes: str | Path | None = None,
    genotypes_sample: str | None = None,
    normal: Reads | None = None,
    unique: str | Path | None = None,
    trim_fraction: float = TRIM_FRACTION,
    methylation: bool = False,
    min_mapq: int = MIN_MAPQ,
    min_baseq: int = MIN_BASEQ,
    precision: float | None = None,
    threads: int | None = None,
) -> ContestResult:
    """Estimate one sample's contamination at its homozygous sites, in tumours too.

    The sites come from `genotypes` or `normal`, or else from the sample's own reads.

    Args:
        reads: The sample's reads.
        panel: SNPs with population allele frequencies: a `Panel`, or anything that `load_panel`
            takes. Without it, a human alignment uses 1000g-100k, which is downloaded once.
        out: If given, write PREFIX.contest.json, PREFIX.contest.txt and GATK's
            PREFIX.contamination.table.
        population: The contaminant's population: an INFO key, a PC panel's label, or `all` to
            report each. Default: the one that fits best.
        genotypes: A VCF or BCF with the sample's known genotypes.
        genotypes_sample: The sample's name in `genotypes`, if it differs.
        normal: The reads of the matched normal, in place of `genotypes`.
        unique: Unique sequence, as a BED, a bedGraph of scores or an interval list. Sites outside
            it are dropped.
        trim_fraction: The largest share of sites that the paper's estimate may drop as genotyping
            errors.
        methylation: Treat the reads as bisulfite or EM-seq. By default this is detected.
        min_mapq: The lowest mapping quality used.
        min_baseq: The lowest base quality used.
        precision: Read an alignment only until the 95% interval is within ± this.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result. Its `contamination` is None unless its `status` is `ok`.

    Examples:
        >>> from contamkit.reads import Reads
        >>> from contamkit_contest import contest
        >>> tumour, normal = Reads("simulated/bams/tumour.bam"), Reads("simulated/bams/normal.bam")
        >>> result = contest(tumour, "simulated/panel", normal=normal)
        >>> round(result.contamination.estimate, 2)
        0.05
    """
    if out is not None:
        check_prefix(out)
    if genotypes is not None and normal is not None:
        raise UsageError("give the person's genotypes once: either --genotypes or --normal.")
    if genotypes is None and genotypes_sample is not None:
        raise UsageError("--genotypes-sample names a column of --genotypes, so give that too.")
    if not 0 <= trim_fraction <= 0.5:
        raise UsageError(f"--trim-fraction must be from 0 to 0.5, not {trim_fraction}.")
    if normal is not None:
        _check_normal(reads, normal, panel)
    workers = thread_count(threads)
    called = None if genotypes is None else GenotypesFile(genotypes, genotypes_sample, reads)
    readers = [reads] if normal is None else [reads, normal]
    with reading_in_rounds(precision, *readers):
        sites = in_unique(autosomal_panel(reads, panel, population, called, workers), unique)
        calls = None if called is None else called.at_panel(sites)

        def attempt() -> tuple[HomozygoteEstimate, Matched, _Normal]:
            of_normal = _from_normal(normal, sites, min_mapq, min_baseq, workers)
            matched = match(reads, sites, min_mapq, min_baseq, workers, methylation)
            given = of_normal[0] if calls is None else calls
            found = corrected_estimate(matched, given, population is not None, trim_fraction)
            return found, matched, of_normal

        found, matched, (_, normal_fraction, warnings) = until_precise(
            precision, sites, readers, attempt, lambda each: each[0].contamination
        )
    name_for_gatk = reads.name_in_reads or reads.sample
    if found.contamination and (written := table_cell(name_for_gatk)) != name_for_gatk:
        warnings.append(warning(WarningCode.ESCAPED_NAME, written))
    result = ContestResult(
        sample=reads.sample,
        status=found.status,
        contamination=found.contamination,
        sites_used=found.sites_used,
        warnings=(*found.warnings, *matched.warnings, *warnings),
        details=found.details.model_copy(
            update={"normal_contamination": normal_fraction, "reading": matched.evidence.reading}
        ),
        provenance=Provenance(
            parameters={
                "population": population,
                "trim_fraction": trim_fraction,
                "methylation": methylation,
                "min_mapq": min_mapq,
                "min_baseq": min_baseq,
                "precision": precision,
            },
            inputs=input_names(
                reads=reads.source,
                panel=sites.name,
                genotypes=genotypes,
                normal=normal and normal.source,
                unique=unique,
            ),
        ),
    ).with_assessment(assess)
    if out is not None:
        _write(result, out, name_for_gatk, population == EVERY_POPULATION)
    return result


def _write(result: ContestResult, out: str | Path, read_name: str, every_population: bool) -> None:
    for_gatk = Path(f"{out}.contamination.table")
    with Outputs() as outputs:
        outputs.write_text(f"{out}.contest.txt", contest_table(result, every_population))
        if result.contamination is not None:
            outputs.write_text(for_gatk, gatk_table(read_name, result.contamination))
        outputs.write_text(f"{out}.contest.json", result.to_json())
    # GATK fails on a table without a row, and would take any number, or an old one, as measured.
    if result.contamination is None:
        for_gatk.unlink(missing_ok=True)


def _check_normal(reads: Reads, normal: Reads, panel: str | Path | Panel | None) -> None:
    check_contigs(reads, normal.label, normal.contig_lengths)
    if panel is None and reads.kind == "gatk" and normal.kind != "gatk":
        raise UsageError(
            f"give --panel, the VCF that {reads.label} was made with: a GATK table does not name"
            " the alleles to look for in the normal."
        )


def _from_normal(
    normal: Reads | None, panel: Panel, min_mapq: int, min_baseq: int, threads: int
) -> _Normal:
    if normal is None:
        return None, None, []
    matched = match(normal, panel, min_mapq, min_baseq, threads)
    errors = fit_errors(matched.evidence, panel, matched.conversions)
    counts = SiteCounts.of(errors.without_damage(matched.evidence, panel), panel, errors.rate)
    dosage, fraction = call_normal(counts, panel)
    warnings = [
        each.model_copy(update={"message": f"In the normal: {each.message}"})
        for each in matched.warnings
    ]
    is_usable = fraction is None or fraction < _NORMAL_UNUSABLE
    if fraction is not None and fraction > _NORMAL_WORTH_A_WARNING:
        outcome = "which its calls allow for" if is_usable else "so it was not used"
        warnings.append(
            warning(WarningCode.CONTAMINATED_NORMAL, f"about {fraction:.0%}, {outcome}")
        )
    known = KnownGenotypes("normal", WeighedGenotypes.certain(normal.sample, dosage))
    return known if is_usable else None, fraction, warnings
