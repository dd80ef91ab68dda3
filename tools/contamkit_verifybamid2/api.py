"""verifybamid2 from files to files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from contamkit.contract.relationships import Relationship, relationship_named
from contamkit.contract.settings import MIN_BASEQ, MIN_MAPQ
from contamkit.errors import UsageError
from contamkit.files.outputs import check_prefix
from contamkit.genome.contigs import is_autosome
from contamkit.panels import Panel
from contamkit.reads import Reads
from contamkit.reads.matching import Matched, in_unique, match, readable_panel
from contamkit.reads.precision import reading_in_rounds, until_precise
from contamkit.results import Provenance, input_names
from contamkit.stats.error_model import fit_errors
from contamkit.stats.known_genotypes import weigh_genotypes
from contamkit.threads import thread_count
from contamkit_verifybamid2 import output_files
from contamkit_verifybamid2.assessment import assess
from contamkit_verifybamid2.estimate import MixtureEstimate, estimate
from contamkit_verifybamid2.known_genotypes import read_calls
from contamkit_verifybamid2.result import VerifyBamID2Result
from contamkit_verifybamid2.settings import DEFAULT_PCS, Model


@dataclass(frozen=True)
class _Settings:
    model: Model
    pcs: int
    relationship: Relationship | None
    methylation: bool
    min_mapq: int
    min_baseq: int
    precision: float | None
    threads: int

    def match(self, reads: Reads, sites: Panel) -> Matched:
        return match(reads, sites, self.min_mapq, self.min_baseq, self.threads, self.methylation)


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
    """Estimate one sample's contamination and ancestry from population allele frequencies.

    Args:
        reads: The sample's reads, or `VariantCalls` for a VCF's allele depths.
        panel: SNPs with population allele frequencies: a `Panel`, or anything that `load_panel`
            takes. Without it, a human alignment uses 1000g-100k, which is downloaded once.
        out: If given, write PREFIX.verifybamid2.json, PREFIX.selfSM and PREFIX.Ancestry.
        pcs: The number of principal components of ancestry. Default: 4, or all if there are fewer.
        model: `paper`, `robust` or `auto`. The default, `auto`, uses `paper` if it fits.
        genotypes: A VCF or BCF with the sample's known genotypes. The estimate is then CHIPMIX.
        genotypes_sample: The sample's name in `genotypes`, if it differs.
        unique: Unique sequence, as a BED, a bedGraph of scores or an interval list. Sites outside
            it are dropped.
        methylation: Treat the reads as bisulfite or EM-seq. By default this is detected.
        sites_table: With `out`, also write the sites used to PREFIX.sites.tsv.
        min_mapq: The lowest mapping quality used.
        min_baseq: The lowest base quality used.
        precision: Read an alignment only until the 95% interval is within ± this.
        relationship: How the contaminant is related to the person: `unrelated`, `parent_child`,
            `sibling`, `second_degree` or `third_degree`. Default: inferred from the reads.
        source: The reads of a suspected source. The estimate is then the share of reads from that
            source, from 0 to 1.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result. Its `contamination` is None unless its `status` is `ok`.

    Examples:
        >>> from contamkit.reads import Reads
        >>> from contamkit_verifybamid2 import verifybamid2
        >>> result = verifybamid2(Reads("simulated/bams/mixed_neighbour.bam"), "simulated/panel")
        >>> round(result.contamination.estimate, 2)
        0.15
        >>> result.details.intended.nearest_population
        'POP3'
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
        settings = _Settings(
            chosen, components, stated, methylation, min_mapq, min_baseq, precision, workers
        )
        if reads.holds_calls:
            found = _from_calls(reads, sites, settings)
        else:
            found = _from_reads(reads, sites, settings, genotypes, genotypes_sample, source)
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
        table = output_files.sites_table(found) if sites_table else None
        output_files.write_files(result, out, table)
    return result


def _refuse_for_calls(given: Mapping[str, object]) -> None:
    for flag in filter(given.__getitem__, given):
        raise UsageError(f"{flag} needs the sample's reads, and a VCF has only allele depths.")


def _from_reads(
    reads: Reads,
    sites: Panel,
    settings: _Settings,
    genotypes: str | Path | None,
    genotypes_sample: str | None,
    source: Reads | None,
) -> MixtureEstimate:
    calls = None if genotypes is None else read_calls(reads, sites, genotypes, genotypes_sample)
    model, pcs, stated = settings.model, settings.pcs, settings.relationship

    def attempt() -> tuple[MixtureEstimate, Matched]:
        matched = settings.match(reads, sites)
        evidence = matched.evidence
        errors = fit_errors(evidence, sites, matched.conversions)
        known = None if calls is None else weigh_genotypes(calls, sites, evidence, errors)
        # A stated relationship is the source's, who may prove not to be the contaminant.
        assumed = None if source else stated
        return estimate(evidence, sites, model, pcs, known, errors, assumed), matched

    found, matched = until_precise(
        settings.precision, sites, [reads], attempt, lambda each: each[0].contamination
    )
    details = found.details.model_copy(update={"reading": matched.evidence.reading})
    found = replace(found, details=details, warnings=found.warnings + matched.warnings)
    if source is None:
        return found
    # Loaded only by those who have a source.
    from contamkit_verifybamid2.paired import with_source

    donor = settings.match(source, sites).evidence
    own = estimate(donor, sites, model, pcs)
    return with_source((matched.evidence, found), (donor, own), sites, stated)


def _from_calls(reads: Reads, sites: Panel, settings: _Settings) -> MixtureEstimate:
    # Loaded only by those who have a VCF.
    from contamkit.reads.calls import called_depths
    from contamkit_verifybamid2.from_calls import estimate_from_calls

    depths = called_depths(reads, sites)
    return estimate_from_calls(depths, sites, settings.pcs, settings.relationship)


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
