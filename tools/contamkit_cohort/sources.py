"""The search for sources, from a cohort's results and the evidence files beside them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from contamkit import terminal
from contamkit.contract.settings import BASEQ_FLOOR, MAPQ_FLOOR, METHYLATION, MIN_BASEQ, MIN_MAPQ
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.errors import InputError, ResourceError
from contamkit.files.outputs import Outputs, check_prefix, format_table
from contamkit.panels import Panel
from contamkit.panels.large import is_large_vcf
from contamkit.reads import Reads
from contamkit.reads.calls import called_depths
from contamkit.reads.matching import common_sites, in_unique, match, panel_for, sampled
from contamkit.results import Provenance, input_names
from contamkit.stats.cohort_comparison import compare_samples
from contamkit.stats.pair_likelihood import AlleleCounts, imbalance_of, shown_alpha
from contamkit.stats.source_search import search_sites
from contamkit.threads import ordered_map, thread_count
from contamkit_cohort.estimates import own_estimates
from contamkit_cohort.gathering import gather
from contamkit_cohort.sample_results import SampleResults
from contamkit_cohort.sources_result import SourcesDetails, SourcesResult

_BUILDS_SURVEYED = 25
_MOST_SWAPPED = 0.02
_PAIR_COLUMNS = ("sample_a", "sample_b", "kinship", "relationship", "expected")


def find_sources(
    results: str | Path | Sequence[str | Path],
    panel: str | Path | None = None,
    *,
    out: str | Path | None = None,
    sheet: str | Path | None = None,
    unique: str | Path | None = None,
    threads: int | None = None,
) -> SourcesResult:
    """Find who contaminated whom in a cohort, and which samples are duplicates or relatives.

    Each sample's ID.evidence must be beside its results, unless `sheet` names its pileup. The
    quality thresholds and the pedigree come from the plan beside the results, if there is one.

    Args:
        results: Result files, or folders to search for them.
        panel: The panel at whose sites to compare the samples.
        out: If given, write PREFIX.sources.json and PREFIX.pairs.tsv.
        sheet: The samplesheet, if it names pileups.
        unique: Unique sequence, as a BED, a bedGraph of scores or an interval list. Sites outside
            it are dropped.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result, with a finding for each contaminated sample.

    Examples:
        >>> from contamkit_cohort import find_sources
        >>> result = find_sources("samples", "simulated/panel")
        >>> {each.sample: each.source for each in result.details.findings if each.source}
        {'mixed_neighbour': 'clean_male'}
    """
    if out is not None:
        check_prefix(out)
    workers, left_out = thread_count(threads), {}
    gathered = gather(results)
    samples = [each for each in gathered.samples if not each.is_lost]
    cohort = [(each, each.reads_file(Path(sheet) if sheet else None)) for each in samples]
    counted: list[AlleleCounts] = []
    sites = _panel(cohort, panel, unique)
    if sites is not None:
        with terminal.progress("Reading evidence", len(cohort)) as advance:
            loaded = ordered_map(
                lambda pair: _counts(*pair, sites, gathered.settings), cohort, workers
            )
            for (sample, _), counts in zip(cohort, loaded, strict=True):
                if isinstance(counts, AlleleCounts):
                    counted.append(counts)
                else:
                    left_out[sample.sample] = counts
                advance(1)
    details = SourcesDetails(samples_compared=len(counted), findings=(), duplicates=())
    if sites is not None and len(counted) > 1:
        found = compare_samples(counted, sites, gathered.pedigree, threads=workers)
        details = SourcesDetails(
            samples_compared=len(counted),
            findings=tuple(found.findings),
            duplicates=tuple(found.duplicates),
            paired_estimates=tuple(found.paired),
            pairs=tuple(found.pairs),
        )
    result = SourcesResult(
        sample="cohort",
        status="ok" if len(counted) > 1 else "insufficient_data",
        sites_used=0 if sites is None else len(sites),
        warnings=tuple(_warnings(left_out, len(counted))),
        details=details,
        provenance=Provenance(inputs=input_names(panel=sites and sites.name, unique=unique)),
    )
    if out is not None:
        with Outputs() as outputs:
            rows = ([getattr(pair, column) for column in _PAIR_COLUMNS] for pair in details.pairs)
            outputs.write_text(f"{out}.pairs.tsv", format_table(_PAIR_COLUMNS, rows))
            outputs.write_text(f"{out}.sources.json", result.to_json())
    return result


def _panel(
    cohort: Sequence[tuple[SampleResults, str]],
    source: str | Path | None,
    unique: str | Path | None,
) -> Panel | None:
    """The common autosomal sites, for the build that most samples are on."""
    opened: list[Reads] = []
    for _, file in cohort:
        if len(opened) < _BUILDS_SURVEYED and Path(file).is_file():
            try:
                opened.append(Reads(file))
            except InputError:
                continue
    if not opened:
        return None
    build = Counter(reads.build for reads in opened).most_common(1)[0][0]
    typical = [reads for reads in opened if reads.build == build]
    if source is None or not is_large_vcf(source):
        panel = panel_for(typical[0], source)
    else:
        panel = _sampled_for_any(typical, common_sites(typical[0], source))
    return search_sites(in_unique(panel, unique), len(cohort)) or None


def _sampled_for_any(samples: Sequence[Reads], panel: Panel) -> Panel:
    """The part of a large panel that a sample's evidence holds. Some hold none, or are damaged."""
    for reads in samples:
        with suppress(InputError):
            if part := sampled(reads, panel, 1)[0]:
                return part
    return panel


def _counts(
    sample: SampleResults, file: str, panel: Panel, settings: Mapping[str, Any]
) -> AlleleCounts | str:
    """Or why the sample cannot be compared."""
    alpha = shown_alpha(next((each.contamination for each in own_estimates(sample)), None))
    intended = contaminant = np.zeros(0)
    if (ancestry := sample.ancestry()) and ancestry.panel == panel.name:
        intended = np.array(ancestry.intended.coordinates)
        contaminant = np.array(ancestry.contaminant.coordinates)
    try:
        reads = Reads(file, sample=sample.sample)
        if reads.holds_calls:
            depths = called_depths(reads, panel)
            if depths.is_swapped.sum() > _MOST_SWAPPED * np.count_nonzero(depths.counts[1]):
                return "The panel's REF is not the reference's, so a VCF's silence tells nothing."
            return AlleleCounts.of_calls(sample.sample, depths, alpha, intended, contaminant)
        evidence = match(
            reads,
            panel,
            settings.get(MAPQ_FLOOR.name, MIN_MAPQ),
            settings.get(BASEQ_FLOOR.name, MIN_BASEQ),
            methylation=settings.get(METHYLATION.name, False),
        ).evidence
    except ResourceError:
        raise
    except InputError as error:
        return str(error).replace(file, Path(file).name)
    codes = {each.code for result in sample.results.values() for each in result.warnings}
    imbalance = imbalance_of(codes, "tumour" in sample.kinds())
    return AlleleCounts.of(evidence, panel, alpha, intended, contaminant, imbalance)


def _warnings(left_out: dict[str, str], compared: int) -> list[ResultWarning]:
    warnings = []
    if left_out:
        first_reason = next(iter(left_out.values())).removesuffix(".")
        detail = f"{terminal.first_names(list(left_out))}. {first_reason}"
        warnings.append(warning(WarningCode.SAMPLES_LEFT_OUT, detail))
    if compared < 2:
        warnings.append(warning(WarningCode.TOO_FEW_SAMPLES))
    return warnings
