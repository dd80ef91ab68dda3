"""verifybamid2 from files to files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import get_args

from contamkit.arrays import BASES
from contamkit.contract.relationships import Relationship, relationship_named
from contamkit.contract.settings import MIN_BASEQ, MIN_MAPQ
from contamkit.errors import UsageError
from contamkit.files.outputs import Outputs, check_prefix, format_table
from contamkit.genome.contigs import is_autosome
from contamkit.panels import Panel
from contamkit.reads import Reads
from contamkit.reads.matching import Matched, in_unique, match, readable_panel
from contamkit.reads.precision import reading_in_rounds, until_precise
from contamkit.results import Provenance, input_names
from contamkit.stats.error_model import fit_errors
from contamkit.stats.known_genotypes import weigh_genotypes
from contamkit.stats.mixture import pooled_shares
from contamkit.threads import thread_count
from contamkit_verifybamid2.assessment import assess
from contamkit_verifybamid2.estimate import MixtureEstimate, estimate
from contamkit_verifybamid2.known_genotypes import read_calls
from contamkit_verifybamid2.legacy_files import Mix, ancestry_table, self_sm
from contamkit_verifybamid2.result import VerifyBamID2Result
from contamkit_verifybamid2.settings import DEFAULT_PCS, Model

_SITE_COLUMNS = (
    "contig position ref alt ref_count alt_count other_count intended_frequency"
    " contaminant_frequency intended_dosage contaminant_dosage"
)


def verifybamid2(
    reads: Reads,
    panel: str | Path | Panel | None = None,
    *,
    out: str | Path | None = None,
    pcs: int | None = None,
    model: Model | None = None,
    genotypes: str | Path | None = None,
    genotypes_sample: str | None = None,
    unique: str | Path | None = None,
    methylation: bool = False,
    sites_table: bool = False,
    min_mapq: int = MIN_MAPQ,
    min_baseq: int = MIN_BASEQ,
    precision: float | None = None,
    relationship: str | None = None,
    source: Reads | None = None,
    threads: int | None = None,
) -> VerifyBamID2Result:
    """Estimate one sample's contamination and ancestry. The arguments are the command's flags.

    For --vcf, `reads` is a `contamkit.reads.calls.VariantCalls`. With `out`, also write
    PREFIX.verifybamid2.json, PREFIX.selfSM and PREFIX.Ancestry.
    """
    if out is not None:
        check_prefix(out)
    if (chosen := model or "auto") not in get_args(Model):
        raise UsageError(f"--model must be one of {', '.join(get_args(Model))}, not {model!r}.")
    if genotypes is None and genotypes_sample is not None:
        raise UsageError("--genotypes-sample names a column of --genotypes, so give that too.")
    stated, workers = _relationship(relationship), thread_count(threads)
    if reads.holds_calls:
        for_reads = {"--genotypes": genotypes, "--source": source, "--precision": precision}
        _refuse_for_calls(
            for_reads | {"--methylation": methylation, "--model paper": model == "paper"}
        )
    with reading_in_rounds(precision, reads):
        sites = in_unique(readable_panel(reads, panel, workers), unique)
        # The model is diploid, which a male's X and Y are not.
        sites = sites[sites.sites.where_contig(is_autosome)]
        components = _components(sites, pcs)
        calls = None if genotypes is None else read_calls(reads, sites, genotypes, genotypes_sample)

        def attempt() -> tuple[MixtureEstimate, Matched]:
            matched = match(reads, sites, min_mapq, min_baseq, workers, methylation)
            evidence = matched.evidence
            errors = fit_errors(evidence, sites, matched.conversions)
            known = None if calls is None else weigh_genotypes(calls, sites, evidence, errors)
            # A stated relationship is the source's, who may prove not to be the contaminant.
            assumed = None if source else stated
            return estimate(evidence, sites, chosen, components, known, errors, assumed), matched

        if reads.holds_calls:
            found = _from_calls(reads, sites, components, stated)
        else:
            found, matched = until_precise(
                precision, sites, [reads], attempt, lambda each: each[0].contamination
            )
            details = found.details.model_copy(update={"reading": matched.evidence.reading})
            found = replace(found, details=details, warnings=found.warnings + matched.warnings)
    if source is not None:
        # Loaded only by those who have a source.
        from contamkit_verifybamid2.paired import with_source

        donor = match(source, sites, min_mapq, min_baseq, workers, methylation)
        own = estimate(donor.evidence, sites, chosen, components)
        found = with_source((matched.evidence, found), (donor.evidence, own), sites, stated)
    result = VerifyBamID2Result(
        sample=reads.sample,
        status="ok" if found.contamination else "insufficient_data",
        contamination=found.contamination,
        sites_used=len(found.panel),
        warnings=tuple(found.warnings),
        details=found.details,
        provenance=Provenance(
            parameters={
                "model": chosen,
                "pcs": components,
                "methylation": methylation,
                "min_mapq": min_mapq,
                "min_baseq": min_baseq,
                "precision": precision,
                "relationship": stated,
            },
            inputs=input_names(
                reads=reads.source,
                panel=sites.name,
                genotypes=genotypes,
                unique=unique,
                source=source and source.source,
            ),
        ),
    ).with_assessment(assess)
    if out is not None:
        _write(result, out, _sites_table(found) if sites_table else None)
    return result


def _refuse_for_calls(given: Mapping[str, object]) -> None:
    for flag in filter(given.__getitem__, given):
        raise UsageError(f"{flag} needs the sample's reads, and a VCF has only allele depths.")


def _from_calls(
    reads: Reads, sites: Panel, pcs: int, stated: Relationship | None
) -> MixtureEstimate:
    # Loaded only by those who have a VCF.
    from contamkit.reads.calls import called_depths
    from contamkit_verifybamid2.from_calls import estimate_from_calls

    return estimate_from_calls(called_depths(reads, sites), sites, pcs, stated)


def _relationship(word: str | None) -> Relationship | None:
    try:
        return None if word is None else relationship_named(word)
    except KeyError:
        choices = ", ".join(get_args(Relationship))
        raise UsageError(f"--relationship is {word!r}. Choose from: {choices}.") from None


def _components(panel: Panel, pcs: int | None) -> int:
    available = 0 if panel.loadings is None else panel.loadings.shape[1]
    if pcs is None or panel.loadings is None:
        return min(DEFAULT_PCS, available)
    if not 0 <= pcs <= available:
        raise UsageError(f"--pcs must be from 0 to {available}, the PCs that {panel.name} has.")
    return pcs


def _sites_table(found: MixtureEstimate) -> str:
    if found.peak is None:
        return format_table(_SITE_COLUMNS.split(), [])
    panel, likelihood, at = found.panel, found.peak.search.likelihood, found.peak.at
    counts, chances = likelihood.model.counts, likelihood.posterior(at)
    numbers = (
        *counts.allele_counts(),
        counts.other,
        likelihood.frequencies(at.intended),
        likelihood.frequencies(at.contaminant),
        *(
            (2 * pooled_shares(people) @ chances.sum(axis=axis)).round(3)
            for axis, people in ((1, 1), (0, likelihood.contaminant.people))
        ),
    )
    columns = (
        panel.sites.contig_names(),
        panel.sites.position.tolist(),
        *([BASES[code] for code in alleles] for alleles in (panel.ref, panel.alt)),
        *(column.tolist() for column in numbers),
    )
    return format_table(_SITE_COLUMNS.split(), zip(*columns, strict=True))


def _write(result: VerifyBamID2Result, out: str | Path, sites_table: str | None) -> None:
    details, free, chip = result.details, None, None
    if details.freemix and details.log_likelihood and details.log_likelihood_clean:
        free = Mix(details.freemix.estimate, details.log_likelihood, details.log_likelihood_clean)
    if (known := details.known_genotypes) and known.chipmix:
        mix = Mix(known.chipmix.estimate, known.log_likelihood, known.log_likelihood_clean)
        chip = known.genotypes_sample, mix
    people = (each.coordinates if each else () for each in (details.contaminant, details.intended))
    summary = self_sm(
        result.sample, details.panel_sites, details.bases, details.mean_depth, free, chip
    )
    with Outputs() as outputs:
        outputs.write_text(f"{out}.selfSM", summary)
        outputs.write_text(f"{out}.Ancestry", ancestry_table(*people))
        if sites_table is not None:
            outputs.write_text(f"{out}.sites.tsv", sites_table)
        outputs.write_text(f"{out}.verifybamid2.json", result.to_json())
