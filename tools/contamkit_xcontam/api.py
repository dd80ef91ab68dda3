"""xcontam from files to files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import warning
from contamkit.errors import InputError, UsageError
from contamkit.evidence import FAR_FROM_END, Evidence
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.genome.genetic_map import read_genetic_map
from contamkit.genome.sites import Sites
from contamkit.genome.x_sites import dosage_probes, sites_to_read
from contamkit.panels import Panel
from contamkit.panels.haplotypes import Haplotypes, read_haplotypes
from contamkit.python_api import listed
from contamkit.reads import Reads
from contamkit.reads.conversion import find_conversions, undo_conversion
from contamkit.reads.matching import check_alleles, check_build, in_unique, panel_for
from contamkit.results import GroupEstimate, Provenance, input_names
from contamkit.stats.sex import x_copies
from contamkit.threads import thread_count
from contamkit_xcontam import legacy_files
from contamkit_xcontam.angsd import angsd_figures
from contamkit_xcontam.assessment import assess
from contamkit_xcontam.damage import PARAMETERS
from contamkit_xcontam.estimator import Estimator, HaploidEstimate
from contamkit_xcontam.haplotype import LEAST_PEOPLE, Linkage
from contamkit_xcontam.result import DamageRates, PanelEstimate, XcontamDetails, XcontamResult
from contamkit_xcontam.selection import Windows, haploid_span, select_snps, usable_bases
from contamkit_xcontam.settings import MIN_BASEQ, MIN_MAPQ, Method, check_depths
from contamkit_xcontam.status import karyotype_of, status_of

_HUMAN_SIZED = 100_000_000


@dataclass(frozen=True, eq=False)
class _Candidate:
    """One panel: all of it that is on the contig, and the SNPs that pass the filters."""

    whole: Panel
    snps: Panel
    is_uncut: bool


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
    """Estimate contamination on a haploid contig. The arguments are the command's flags.

    With `out`, also write PREFIX.xcontam.json and the tables of contaminationX and eager.
    """
    _check_settings(reads, out, method, trim, min_depth, max_depth)
    reads.require_reference("xcontam, as it reads the bases around each SNP")
    sources: list[str | Path | Panel] = listed(panels)
    linkage = _linkage(reads, method, haplotypes, genetic_map, contig)
    if not sources and linkage is not None:
        sources = [linkage.haplotypes.panel]
    if not sources:
        raise UsageError("give --panel, such as hapmap-ceu or a VCF with frequencies on X.")
    candidates = [
        _candidate(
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

    def estimator_for(candidate: _Candidate, bases: Evidence) -> Estimator:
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


def _linkage(
    reads: Reads,
    method: Method,
    haplotypes: str | Path | Haplotypes | None,
    genetic_map: str | Path | None,
    contig: str,
) -> Linkage | None:
    if method != "haplotype":
        if haplotypes is not None or genetic_map is not None:
            raise UsageError("--haplotypes and --genetic-map are for --method haplotype.")
        return None
    if haplotypes is None:
        raise UsageError("--method haplotype needs --haplotypes, a phased VCF.")
    distances = read_genetic_map(genetic_map)
    if not isinstance(haplotypes, Haplotypes):
        haplotypes = read_haplotypes(haplotypes, contig=contig)
    if not haplotypes.panel.sites.on_contig(contig).any():
        raise InputError(f"has no phased SNP on {contig}.", haplotypes.panel.name)
    if len(haplotypes.people) < LEAST_PEOPLE:
        raise InputError(
            f"has fewer than {LEAST_PEOPLE} people to copy from.", haplotypes.panel.name
        )
    check_build(reads, haplotypes.panel)
    return Linkage(haplotypes, distances)


def _candidate(
    reads: Reads,
    panel: Panel,
    contig: str,
    span: tuple[int, int] | None,
    unique: str | Path | None,
    min_frequency: float,
    transitions: bool,
) -> _Candidate:
    whole = panel[panel.sites.on_contig(contig)]
    if not len(whole):
        raise InputError(
            f"has no SNP on {contig}. Name a haploid contig with --contig.", panel.name
        )
    check_build(reads, whole)
    limits = span or haploid_span(contig, reads.build or panel.build)
    snps = in_unique(select_snps(whole, limits, min_frequency, transitions), unique)
    return _Candidate(whole, snps, limits is None and whole.sites.position[-1] > _HUMAN_SIZED)


def _rank(found: HaploidEstimate) -> tuple[float, int]:
    return (found.contamination.estimate if found.contamination else -1), found.sites


def _damage_rates(estimator: Estimator) -> DamageRates | None:
    rates = dict(zip(PARAMETERS, estimator.damage.parameters.tolist(), strict=True))
    return DamageRates(**rates) if estimator.damage.bases else None


def _panel_estimate(
    candidate: _Candidate, found: HaploidEstimate, is_haploid: bool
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
