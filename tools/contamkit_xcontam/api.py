"""xcontam from files to files."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import warning
from contamkit.errors import InputError, UsageError
from contamkit.evidence import FAR_FROM_END, Evidence
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.genome.sites import Sites
from contamkit.genome.x_sites import dosage_probes, sites_to_read
from contamkit.panels import Panel
from contamkit.panels.haplotypes import Haplotypes
from contamkit.python_api import listed
from contamkit.reads import Reads
from contamkit.reads.conversion import find_conversions, undo_conversion
from contamkit.reads.matching import check_alleles, panel_for
from contamkit.results import GroupEstimate, Provenance, input_names
from contamkit.stats.sex import x_copies
from contamkit.threads import thread_count
from contamkit_xcontam import legacy_files
from contamkit_xcontam.angsd import angsd_figures
from contamkit_xcontam.assessment import assess
from contamkit_xcontam.damage import PARAMETERS
from contamkit_xcontam.estimator import Estimator, HaploidEstimate
from contamkit_xcontam.inputs import Candidate, candidate_of, linkage_for
from contamkit_xcontam.result import DamageRates, PanelEstimate, XcontamDetails, XcontamResult
from contamkit_xcontam.selection import Windows, usable_bases
from contamkit_xcontam.settings import MIN_BASEQ, MIN_MAPQ, Method, check_depths
from contamkit_xcontam.status import karyotype_of, status_of


def xcontam(
    reads: Reads,
    panels: str | Path | Panel | Sequence[str | Path | Panel] = (),
    *,
    out: str | Path | None = None,
    method: Method = "two-consensus",
    haplotypes: str | Path | Haplotypes | None = None,
    genetic_map: str | Path | None = None,
    contig: str = "X",
    span: tuple[int, int] | None = None,
    unique: str | Path | None = None,
    assume_haploid: bool = False,
    transitions: bool = True,
    trim: int = 0,
    methylation: bool = False,
    min_frequency: float = 0.05,
    min_depth: int | None = None,
    max_depth: int | None = None,
    min_mapq: int = MIN_MAPQ,
    min_baseq: int = MIN_BASEQ,
    seed: int = 1,
    threads: int | None = None,
) -> XcontamResult:
    """Estimate contamination on a haploid contig, such as a male's X chromosome.

    Args:
        reads: The sample's reads.
        panels: One or more panels of SNPs on the contig. The highest of their estimates is the
            result. Default: the SNPs of `haplotypes`.
        out: If given, write PREFIX.xcontam.json and the tables of contaminationX and nf-core/eager.
        method: `two-consensus`, `one-consensus`, `joint` or `haplotype`.
        haplotypes: A phased VCF of reference haplotypes, for the `haplotype` method.
        genetic_map: A genetic map, for the `haplotype` method. Default: 1 cM per megabase.
        contig: The haploid contig.
        span: The first and last positions to use. Default: human X without its pseudoautosomal
            ends.
        unique: Unique sequence, as a BED, a bedGraph of scores or an interval list. Sites outside
            it are dropped.
        assume_haploid: Skip the check that the sample is male.
        transitions: Use A/G and C/T SNPs too.
        trim: Bases to ignore at each end of a read.
        methylation: Treat the reads as bisulfite or EM-seq. By default this is detected.
        min_frequency: The lowest minor allele frequency of a SNP.
        min_depth: The fewest reads at a SNP. Default: 3; for `joint` and `haplotype`, 1.
        max_depth: The most reads at a SNP. Default: 20; for `joint` and `haplotype`, 2.5 times the
            median depth if that is more.
        min_mapq: The lowest mapping quality used.
        min_baseq: The lowest base quality used.
        seed: The random seed for the reads that ANGSD's Method2 samples.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result. Its `contamination` is a share of the contig's reads, and is None unless its
            `status` is `ok`. For a female the status is `not_applicable`.

    Examples:
        >>> from contamkit.reads import Reads
        >>> from contamkit_xcontam import xcontam
        >>> reads = Reads("simulated/bams/ancient_male.bam")
        >>> result = xcontam(reads, "simulated/x_panel.vcf.gz", method="joint")
        >>> round(result.contamination.estimate, 2)
        0.07
    """
    _check_settings(reads, out, method, trim, min_depth, max_depth)
    reads.require_reference("xcontam, as it reads the bases around each SNP")
    sources: list[str | Path | Panel] = listed(panels)
    linkage = linkage_for(reads, method, haplotypes, genetic_map, contig)
    if not sources and linkage is not None:
        sources = [linkage.haplotypes.panel]
    if not sources:
        raise UsageError("give --panel, such as hapmap-ceu or a VCF with frequencies on X.")
    candidates = [
        candidate_of(
            reads, panel_for(reads, source), contig, span, unique, min_frequency, transitions
        )
        for source in sources
    ]
    # Text has lost most of what the probes would show, and ANGSD's counts are of one contig.
    lengths = reads.contig_lengths if reads.kind in ("alignment", "evidence") else {}
    wanted = sites_to_read(Sites.union([each.snps.sites for each in candidates]), lengths)
    evidence = reads.evidence(wanted, min_mapq, min_baseq, thread_count(threads))
    notes = reads.warnings(evidence, min_mapq, min_baseq)
    copies = x_copies(evidence.at(dosage_probes(lengths)))
    known = max((each.snps for each in candidates), key=len)
    conversions = find_conversions(evidence.at(known.sites), known.alleles, methylation)
    if conversions:
        notes.append(warning(WarningCode.CONVERTED_READS))
    evidence = usable_bases(evidence, trim)

    def estimator_for(candidate: Candidate, bases: Evidence) -> Estimator:
        return Estimator(
            Windows.around(candidate.snps, candidate.whole, bases, conversions),
            min_depth,
            max_depth,
            linkage,
        )

    for candidate in candidates:
        snps = candidate.snps
        check_alleles(
            reads, undo_conversion(evidence.at(snps.sites), snps.alleles, conversions), snps
        )
    estimators = [estimator_for(candidate, evidence) for candidate in candidates]
    estimates = [estimator.estimate(method) for estimator in estimators]
    # A panel from the wrong population lowers the estimate, so the highest is the best.
    best = max(range(len(estimates)), key=lambda at: _rank(estimates[at]))
    chosen, estimator, found = candidates[best], estimators[best], estimates[best]
    karyotype = None if assume_haploid else karyotype_of(found, estimator, copies)
    status, warnings = status_of(found, estimator, method, "XY" if assume_haploid else karyotype)
    if chosen.is_uncut:
        warnings.append(warning(WarningCode.PSEUDOAUTOSOMAL_KEPT))
    libraries = []
    for name, part in evidence.by_library() if status == "ok" else ():
        own = found if part is evidence else estimator_for(chosen, part).estimate(method)
        libraries.append(
            GroupEstimate(name=name, contamination=own.contamination, sites_used=own.sites)
        )
    is_haploid = status != "not_applicable"
    result = XcontamResult(
        sample=reads.sample,
        status=status,
        contamination=found.contamination if is_haploid else None,
        sites_used=found.sites,
        warnings=(*warnings, *estimator.errors.warnings(), *notes),
        details=XcontamDetails(
            method=method,
            contig=contig,
            panel=chosen.whole.name,
            panels=tuple(
                _panel_estimate(*pair, is_haploid)
                for pair in zip(candidates, estimates, strict=True)
            ),
            mean_depth=float(estimator.snp_depth.sum()) / max(len(chosen.snps), 1),
            x_dosage=copies and copies.estimate / 2,
            x_copies=copies,
            inferred_sex=karyotype,
            damage=_damage_rates(estimator),
            errors=estimator.errors.profile,
            libraries=tuple(libraries),
            angsd=angsd_figures(estimator.windows, *estimator.consensus_depths, seed)
            if is_haploid
            else None,
        ),
        provenance=Provenance(
            parameters={
                "method": method,
                "contig": contig,
                "span": span and list(span),
                "assume_haploid": assume_haploid,
                "transitions": transitions,
                "trim": trim,
                "methylation": methylation,
                "min_frequency": min_frequency,
                "min_depth": min_depth,
                "max_depth": max_depth,
                "min_mapq": min_mapq,
                "min_baseq": min_baseq,
                "seed": seed,
            },
            inputs=input_names(
                reads=reads.source,
                panel=[each.whole.name for each in candidates],
                unique=unique,
                haplotypes=linkage and linkage.haplotypes.panel.name,
                genetic_map=genetic_map,
            ),
        ),
    ).with_assessment(assess)
    if out is not None:
        _write(result, out)
    return result


def _check_settings(
    reads: Reads,
    out: str | Path | None,
    method: str,
    trim: int,
    min_depth: int | None,
    max_depth: int | None,
) -> None:
    if out is not None:
        check_prefix(out)
    if method not in get_args(Method):
        raise UsageError(f"--method must be one of {', '.join(get_args(Method))}, not {method!r}.")
    if not 0 <= trim <= FAR_FROM_END:
        raise UsageError(f"--trim must be from 0 to {FAR_FROM_END}.")
    check_depths(min_depth, max_depth)
    if trim and reads.kind not in ("alignment", "evidence"):
        raise UsageError(f"--trim needs the ends of the reads, which {reads.label} does not hold.")
    if reads.kind == "gatk":
        raise InputError(
            "is a GATK table, which lacks the SNPs' flanks. Give the BAM.", reads.label
        )


def _rank(found: HaploidEstimate) -> tuple[float, int]:
    return (found.contamination.estimate if found.contamination else -1), found.sites


def _damage_rates(estimator: Estimator) -> DamageRates | None:
    rates = dict(zip(PARAMETERS, estimator.damage.parameters.tolist(), strict=True))
    return DamageRates(**rates) if estimator.damage.bases else None


def _panel_estimate(
    candidate: Candidate, found: HaploidEstimate, is_haploid: bool
) -> PanelEstimate:
    return PanelEstimate(
        panel=candidate.whole.name,
        panel_sites=len(candidate.whole),
        filtered_sites=len(candidate.snps),
        sites_used=found.sites,
        contamination=found.contamination if is_haploid else None,
        consensus=found.consensus,
        copying=found.copying,
    )


def _write(result: XcontamResult, out: str | Path) -> None:
    with Outputs() as outputs:
        if (table := legacy_files.contaminationx_table(result)) is not None:
            outputs.write_text(f"{out}.contaminationX.txt", table)
        outputs.write_text(f"{out}.nuclear_contamination.txt", legacy_files.eager_table(result))
        multiqc = legacy_files.eager_multiqc(result)
        outputs.write_text(f"{out}.nuclear_contamination_mqc.json", multiqc)
        outputs.write_text(f"{out}.xcontam.json", result.to_json())
