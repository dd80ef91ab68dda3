"""The screen that works from counts of reads: where they come from, and whether they will do."""

from pathlib import Path

from contamkit.alignment.region_counting import count_regions
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.errors import InputError
from contamkit.evidence.region_counts import RegionCounts
from contamkit.genome.regions import Regions, read_targets, regions_digest
from contamkit.reads import Reads
from contamkit_mappability import dosage as counting
from contamkit_mappability.result import Dosage
from contamkit_mappability.settings import ScreenSettings


def read_counts(
    reads: Reads,
    unique: Regions,
    targets: str | Path | None,
    settings: ScreenSettings,
    threads: int,
    warnings: list[ResultWarning],
) -> RegionCounts | None:
    captured = None if targets is None else read_targets(targets)
    if reads.alignment is not None:
        return count_regions(reads.alignment, unique, captured, threads, settings.min_mapq)
    counts = reads.stored.region_counts if reads.stored else None
    if counts is None:
        warnings.append(warning(WarningCode.NO_REGION_COUNTS))
        return None
    for option, given, stored in (
        ("--unique", unique, counts.unique_digest),
        ("--targets", captured, counts.targets_digest),
    ):
        if given is not None and regions_digest(given) != stored:
            cause = f"was not counted in these {option} regions. Run `contamkit pileup` with them."
            raise InputError(cause, reads.label)
    if counts.min_mapq != settings.min_mapq:
        warnings.append(warning(WarningCode.COUNTED_MAPQ, str(counts.min_mapq)))
    return counts


def dosage_of(counts: RegionCounts, warnings: list[ResultWarning]) -> Dosage:
    autosomes, on_x, on_y = (
        counting.density(part, counts.copies) for part in (counts.autosomes, counts.x, counts.y)
    )
    x = y = None
    if sum(counts.autosomes.reads) < counting.LEAST_AUTOSOMAL_READS:
        warnings.append(
            warning(WarningCode.FEW_AUTOSOMAL_READS, f"only {sum(counts.autosomes.reads)}")
        )
    elif counting.is_uneven(
        counts.autosomes, targeted=counts.targets_digest is not None, copies=counts.copies
    ):
        warnings.append(warning(WarningCode.UNEVEN_COVERAGE))
    elif on_x.bases and not on_x.reads and not on_y.reads:
        warnings.append(warning(WarningCode.NO_SEX_CHROMOSOME_READS))
    else:
        x, y = (counting.copies(part, autosomes) if part.bases else None for part in (on_x, on_y))
        if y is None:
            warnings.append(warning(WarningCode.NO_Y_REGIONS))
    per_read = counting.cy_per_read(counts)
    return Dosage(
        cy=None if per_read is None else per_read * sum(counts.y.reads),
        cy_per_read=per_read,
        x=x,
        y=y,
        male_fraction=None,
        male_dna_found=None,
        autosomal_reads=sum(counts.autosomes.reads),
        x_reads=sum(counts.x.reads),
        y_reads=sum(counts.y.reads),
        autosomal_bases=sum(counts.autosomes.bases),
        x_bases=sum(counts.x.bases),
        y_bases=sum(counts.y.bases),
        y_windows=on_y.windows,
        y_windows_dropped=on_y.dropped,
    )
