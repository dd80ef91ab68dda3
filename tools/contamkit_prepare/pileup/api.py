"""Evidence at the union of every tool's sites."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from contamkit.alignment.region_counting import count_regions
from contamkit.contract.assessment import Assessment, SexFinding
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import warning
from contamkit.errors import InputError, UsageError
from contamkit.evidence import Evidence
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.genome.regions import read_regions, read_targets
from contamkit.genome.sites import Sites
from contamkit.genome.x_sites import dosage_probes, sites_to_read
from contamkit.lanes import MergedLanes
from contamkit.panels import Panel, load_panel
from contamkit.pileups.evidence_file import write_evidence
from contamkit.python_api import listed
from contamkit.reads import Reads
from contamkit.reads.matching import check_build, panel_for, readable_panel
from contamkit.reads.precision import reading_in_rounds
from contamkit.results import Provenance, input_names
from contamkit.stats.sex import is_evenly_covered, karyotype_by_depth, x_copies
from contamkit.threads import thread_count
from contamkit_prepare.pileup.early_stop import stop_early
from contamkit_prepare.pileup.result import PileupDetails, PileupResult


def pile_up(
    reads: Reads,
    panels: str | Path | Sequence[str | Path] = (),
    *,
    out: str | Path,
    x_panels: str | Path | Sequence[str | Path] = (),
    unique: str | Path | None = None,
    targets: str | Path | None = None,
    all_sites: bool = False,
    min_mapq: int = 0,
    min_baseq: int = 0,
    precision: float | None = None,
    threshold: float | None = None,
    threads: int | None = None,
) -> PileupResult:
    """Read an alignment once, into a small evidence file that every tool can use.

    Args:
        reads: A BAM or CRAM.
        panels: One or more panels whose sites to read. With no panel of either kind, a human
            alignment uses 1000g-100k, which is downloaded once.
        out: Write PREFIX.evidence and PREFIX.pileup.json.
        x_panels: One or more panels for xcontam. The flanks of their SNPs are read too.
        unique: Unique regions in which to count reads, for the mappability screen.
        targets: An exome's targets, as a BED or an interval list. Reads are counted only there.
        all_sites: Read every site of a very large panel, as cleancall needs.
        min_mapq: The lowest mapping quality stored. Each tool applies its own threshold later.
        min_baseq: The lowest base quality stored.
        precision: Read an alignment only until the 95% interval is within ± this.
        threshold: With `precision`, stop early only if contamination is clearly under this.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result, which describes the evidence file.

    Examples:
        >>> from contamkit.reads import Reads
        >>> from contamkit_prepare import pile_up
        >>> reads = Reads("simulated/bams/mixed_neighbour.bam")
        >>> pile_up(reads, "simulated/panel", out="mixed").status
        'ok'
        >>> Reads("mixed.evidence").sample
        'mixed_neighbour'
    """
    check_prefix(out)
    panels, x_panels = listed(panels), listed(x_panels)
    if reads.alignment is None:
        raise InputError("is not a BAM or CRAM file.", reads.label)
    if targets is not None and unique is None:
        raise UsageError("--targets limits the counts in --unique regions, so give --unique too.")
    if threshold is not None and precision is None:
        raise UsageError("--threshold says when --precision may stop, so give that too.")
    if all_sites and precision is not None:
        raise UsageError("give either --all-sites or --precision, which leaves sites unread.")
    if x_panels:
        reads.require_reference("--x-panel, as xcontam reads the bases around each SNP")
    regions = None if unique is None else read_regions(unique)
    target_regions = None if targets is None else read_targets(targets)
    workers = thread_count(threads)
    with reading_in_rounds(precision, reads):
        loaded = _panels(reads, panels, all_sites, workers)
        on_x = [load_panel(source, reads.build) for source in x_panels]
        loaded = loaded if loaded or on_x else [panel_for(reads, None)]
        snps, around = _sites(reads, loaded, on_x)
        if precision is not None:
            if len(loaded) != 1:
                raise UsageError("--precision needs one --panel, to judge the interval by.")
            stop_early(reads, loaded[0], regions, precision, threshold, workers)
        sites = snps if reads.lacks_reference else Sites.union([snps, around])
        evidence = reads.evidence(sites, min_mapq, min_baseq, workers, [*loaded, *on_x])
    probes = dosage_probes(evidence.contig_lengths)
    if reads.lacks_reference:
        depths = reads.coverage(probes[around.find(probes) >= 0], min_mapq, min_baseq, workers)
    else:
        depths = evidence
    if regions is not None:
        counts = count_regions(reads.alignment, regions, target_regions, workers)
        evidence = replace(evidence, region_counts=counts)
    provenance = Provenance(
        parameters={
            "all_sites": all_sites,
            "min_mapq": min_mapq,
            "min_baseq": min_baseq,
            "precision": precision,
            "threshold": threshold,
        },
        inputs=input_names(
            reads=reads.lanes if isinstance(reads, MergedLanes) else reads.source,
            panel=list(panels) or None,
            x_panel=list(x_panels) or None,
            unique=unique,
            targets=targets,
        ),
    )
    path = Path(f"{out}.evidence")
    result = _describe(evidence, _sex(depths.at(probes)), reads, path, provenance)
    with Outputs() as outputs:
        write_evidence(evidence, outputs.stage(path))
        outputs.write_text(f"{out}.pileup.json", result.to_json())
    return result


def _panels(
    reads: Reads, sources: Sequence[str | Path], all_sites: bool, threads: int
) -> list[Panel]:
    return [
        panel_for(reads, source) if all_sites else readable_panel(reads, source, threads)
        for source in sources
    ]


def _sites(reads: Reads, panels: list[Panel], x_panels: list[Panel]) -> tuple[Sites, Sites]:
    """The SNPs; and what the X method needs too, for those on X and on any contig of an X panel."""
    for panel in (*panels, *x_panels):
        check_build(reads, panel)
    haploid = [panel.sites[panel.sites.on_contig("X")] for panel in panels]
    haploid += [panel.sites for panel in x_panels]
    snps = Sites.union([panel.sites for panel in (*panels, *x_panels)])
    return snps, Sites.union([sites_to_read(each, reads.contig_lengths) for each in haploid])


def _describe(
    evidence: Evidence, sex: SexFinding | None, reads: Reads, path: Path, provenance: Provenance
) -> PileupResult:
    covered = int(np.count_nonzero(evidence.depth))
    warnings = reads.warnings(evidence, evidence.min_mapq, evidence.min_baseq)
    if not covered:
        warnings.append(warning(WarningCode.NO_COVERED_SITES))
    used = np.zeros(len(evidence.read_groups), bool)
    used[evidence.observations["read_group"]] = True
    return PileupResult(
        sample=evidence.sample,
        status="ok" if covered else "insufficient_data",
        sites_used=covered,
        warnings=tuple(warnings),
        assessment=Assessment(sex=sex),
        details=PileupDetails(
            evidence_file=path.name,
            build=reads.build,
            sites=len(evidence.sites),
            bases=len(evidence.observations),
            read_groups=tuple(evidence.read_groups[index].name for index in np.flatnonzero(used)),
            reading=evidence.reading,
        ),
        provenance=provenance,
    )


def _sex(probes: Evidence) -> SexFinding | None:
    """From the probes that come with a panel on X. Capture can give X any depth."""
    x = x_copies(probes) if is_evenly_covered(probes) else None
    if x is None:
        return None
    karyotype = karyotype_by_depth(x)
    return SexFinding(karyotype=None if karyotype == "other" else karyotype, basis="x_depth", x=x)
