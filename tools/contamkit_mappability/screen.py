"""The three screens for one sample: from its reads, unique regions and panels to a result."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Literal

import numpy as np

from contamkit.arrays import Mask
from contamkit.builds import pseudoautosomal
from contamkit.contigs import is_autosome
from contamkit.errors import InputError, UsageError
from contamkit.genotypes import MISSING, Genotypes, read_genotypes
from contamkit.intervals import short_span_warnings, with_interval
from contamkit.matching import Matched, check_build, check_contigs, match, panel_for
from contamkit.options import listed
from contamkit.outputs import Outputs, check_prefix
from contamkit.panels import Panel
from contamkit.parallel import thread_count
from contamkit.reads import Reads
from contamkit.region_counts import RegionCounts, check_regions_fit, count_regions, regions_digest
from contamkit.regions import Regions, read_regions
from contamkit.results import Contamination, Provenance, ResultWarning, Status, input_names
from contamkit.sites import Sites
from contamkit_mappability import dosage as counting
from contamkit_mappability.discordance import MOST_CONSENSUS_SHARE, discordance, whole_genome_share
from contamkit_mappability.result import (
    Basis,
    Discordance,
    Dosage,
    InferredSex,
    ScreenDetails,
    ScreenResult,
)
from contamkit_mappability.screen_warnings import warning
from contamkit_mappability.settings import ScreenSettings

Sex = Literal["XX", "XY"]

_SWAP_SHARE = 0.7


def screen_sample(
    reads: Reads,
    unique: str | Path,
    panels: str | Path | Panel | Sequence[str | Path | Panel] = (),
    *,
    out: str | Path | None = None,
    genotypes: str | Path | None = None,
    genotypes_sample: str | None = None,
    targets: str | Path | None = None,
    sex: Sex | None = None,
    settings: ScreenSettings | None = None,
    threads: int | None = None,
) -> ScreenResult:
    """Run each screen that the inputs allow. `sex` is used only where the reads leave it open.

    With `out`, also write PREFIX.mappability-screen.json.
    """
    if out is not None:
        check_prefix(out)
    panels = listed(panels)
    settings, workers = settings or ScreenSettings(), thread_count(threads)
    if sex not in (None, "XX", "XY"):
        raise UsageError(f"sex is {sex!r}. Choose from: XX, XY.")
    regions = read_regions(unique)
    check_regions_fit(regions, "--unique", reads.contig_lengths, reads.label)
    panel = _usable_panel(reads, panels, regions)
    known = None
    if genotypes is not None:
        if panel is None:
            raise UsageError("--genotypes needs --panel, for the frequencies of the alleles.")
        name, exact = genotypes_sample or reads.sample, genotypes_sample is not None
        known = read_genotypes(genotypes, name, exact=exact, within=panel.sites)
        check_contigs(reads, Path(genotypes).name, known.contig_lengths)
    warnings: list[ResultWarning] = []
    counts = _region_counts(reads, regions, targets, settings, workers, warnings)
    dosage = None if counts is None else _dosage(counts, warnings)
    inferred = None if dosage is None else counting.infer_sex(dosage.x, dosage.y)
    assumed = _assumed_sex(inferred, sex, warnings)
    if dosage is not None and dosage.y is not None and assumed != "XY":
        fraction = counting.male_fraction(dosage.y, settings.y_baseline)
        found = fraction.ci_low > 0 if assumed == "XX" else None
        dosage = dosage.model_copy(update={"male_fraction": fraction, "male_dna_found": found})
    on_x = on_autosomes = None
    if panel is not None:
        on_x, on_autosomes = _discordances(
            reads, panel, known, assumed == "XY", settings, workers, warnings
        )
    basis, contamination = _headline(assumed, dosage, on_x, on_autosomes, warnings)
    status: Status = "insufficient_data" if contamination is None else "ok"
    if contamination is None and inferred == "other" and known is None:
        status = "not_applicable"
    sites_used = {
        "autosomal_discordance": on_autosomes and on_autosomes.sites,
        "x_discordance": on_x and on_x.sites,
        "male_fraction": dosage and dosage.y_windows,
    }
    result = ScreenResult(
        sample=reads.sample,
        status=status,
        contamination=contamination,
        sites_used=sites_used.get(basis or "") or 0,
        warnings=tuple(warnings),
        details=ScreenDetails(
            inferred_sex=inferred,
            basis=basis,
            dosage=dosage,
            x_discordance=on_x,
            autosomal_discordance=on_autosomes,
        ),
        provenance=Provenance(
            parameters={**asdict(settings), "sex": sex},
            inputs=input_names(
                reads=reads.source,
                unique=unique,
                panel=[each.name if isinstance(each, Panel) else each for each in panels] or None,
                genotypes=genotypes,
                targets=targets,
            ),
        ),
    )
    if out is not None:
        with Outputs() as outputs:
            outputs.write_text(f"{out}.mappability-screen.json", result.to_json())
    return result


def _usable_panel(
    reads: Reads, sources: Sequence[str | Path | Panel], unique: Regions
) -> Panel | None:
    """The panels as one, at the unique sites that are not pseudoautosomal."""
    if not sources and reads.own_panel is None:
        return None
    panels = [panel_for(reads, source) for source in sources] or [panel_for(reads, None)]
    for panel in panels:
        check_build(reads, panel)
    sites, rows = Sites.from_names(
        [name for panel in panels for name in panel.sites.contig_names()],
        np.concatenate([panel.sites.position for panel in panels]),
    )
    ref, alt, frequency = (
        np.concatenate([getattr(panel, column) for panel in panels])[rows]
        for column in ("ref", "alt", "frequency")
    )
    build = reads.build or next((panel.build for panel in panels if panel.build), None)
    usable = unique.contains(sites)
    for start, end in pseudoautosomal(build).get("X", []):
        usable &= ~(sites.on_contig("X") & (sites.position > start) & (sites.position <= end))
    name = " and ".join(panel.name for panel in panels)
    return Panel(name, sites, ref, alt, frequency, build=panels[0].build)[usable]


def _region_counts(
    reads: Reads,
    unique: Regions,
    targets: str | Path | None,
    settings: ScreenSettings,
    threads: int,
    warnings: list[ResultWarning],
) -> RegionCounts | None:
    captured = None if targets is None else read_regions(targets)
    if reads.alignment is not None:
        return count_regions(reads.alignment, unique, captured, threads, settings.min_mapq)
    counts = reads.stored.region_counts if reads.stored else None
    if counts is None:
        warnings.append(warning("no_region_counts"))
        return None
    for option, given, stored in (
        ("--unique", unique, counts.unique_digest),
        ("--targets", captured, counts.targets_digest),
    ):
        if given is not None and regions_digest(given) != stored:
            cause = f"was not counted in these {option} regions. Run `contamkit pileup` with them."
            raise InputError(cause, reads.label)
    if counts.min_mapq != settings.min_mapq:
        warnings.append(warning("counted_mapq", mapq=counts.min_mapq))
    return counts


def _dosage(counts: RegionCounts, warnings: list[ResultWarning]) -> Dosage:
    autosomes, on_x, on_y = map(counting.density, (counts.autosomes, counts.x, counts.y))
    x = y = None
    if sum(counts.autosomes.reads) < counting.LEAST_AUTOSOMAL_READS:
        warnings.append(warning("few_autosomal_reads", reads=sum(counts.autosomes.reads)))
    elif counting.is_uneven(counts.autosomes, targeted=counts.targets_digest is not None):
        warnings.append(warning("uneven_coverage"))
    elif on_x.bases and not on_x.reads and not on_y.reads:
        warnings.append(warning("no_sex_chromosome_reads"))
    else:
        x, y = (counting.copies(part, autosomes) if part.bases else None for part in (on_x, on_y))
        if y is None:
            warnings.append(warning("no_y_regions"))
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


def _assumed_sex(
    inferred: InferredSex | None, stated: Sex | None, warnings: list[ResultWarning]
) -> Sex | None:
    if inferred == "other":
        warnings.append(warning("unusual_dosage"))
    elif inferred is not None:
        if stated not in (None, inferred):
            warnings.append(warning("sex_mismatch", stated=stated, inferred=inferred))
        return inferred
    elif stated is None:
        warnings.append(warning("unknown_sex"))
    return stated


def _discordances(
    reads: Reads,
    panel: Panel,
    known: Genotypes | None,
    is_male: bool,
    settings: ScreenSettings,
    threads: int,
    warnings: list[ResultWarning],
) -> tuple[Discordance | None, Discordance | None]:
    """F on a male's X, against the consensus, and on the autosomes, against known genotypes."""
    on_x = panel.sites.on_contig("X") & is_male
    alt_copies = np.full(len(panel), MISSING)
    if known is not None:
        alt_copies[:] = known.dosage(panel.sites, panel.ref, panel.alt)
    homozygous = panel.sites.where_contig(is_autosome) & np.isin(alt_copies, (0, 2))
    wanted = on_x | homozygous
    if not wanted.any():
        return None, None
    matched = match(reads, panel[wanted], settings.min_mapq, settings.min_baseq, threads)
    warnings += matched.warnings
    ref_reads, alt_reads = matched.evidence.allele_counts(matched.panel.ref, matched.panel.alt)
    # A tie goes to the commoner allele.
    consensus = alt_reads + matched.panel.frequency - 0.5 > ref_reads
    return (
        _at_deep_sites(matched, on_x[wanted], consensus, settings, warnings),
        _at_deep_sites(matched, homozygous[wanted], alt_copies[wanted] == 2, settings, warnings),
    )


def _at_deep_sites(
    matched: Matched,
    chosen: Mask,
    has_alt: Mask,
    settings: ScreenSettings,
    warnings: list[ResultWarning],
) -> Discordance | None:
    chosen = chosen & (matched.evidence.depth >= settings.min_depth)
    if not chosen.any():
        return None
    panel, has_alt = matched.panel[chosen], has_alt[chosen]
    warnings += [each for each in short_span_warnings(panel.sites) if each not in warnings]
    return discordance(
        panel.sites,
        matched.evidence.base_counts()[chosen],
        np.where(has_alt, panel.alt, panel.ref),
        np.where(has_alt, panel.ref, panel.alt),
        np.where(has_alt, 1 - panel.frequency, panel.frequency),
        settings.error_baseline,
        # A table of counts may lump all third alleles together.
        by_substitution=matched.evidence.has_qualities,
    )


def _headline(
    sex: Sex | None,
    dosage: Dosage | None,
    on_x: Discordance | None,
    on_autosomes: Discordance | None,
    warnings: list[ResultWarning],
) -> tuple[Basis | None, Contamination | None]:
    """The estimate of the screen that sees the most kinds of contaminant."""
    if dosage is not None and dosage.male_dna_found and dosage.male_fraction:
        warnings.append(warning("male_dna", fraction=dosage.male_fraction.estimate))
    for where, found in (("X", on_x), ("the autosomes", on_autosomes)):
        if found is not None and found.above_baseline:
            warnings.append(warning("discordance_above_baseline", where=where, f=found.f))
    if on_autosomes is not None and on_autosomes.corrected is not None:
        if on_autosomes.corrected.estimate < _SWAP_SHARE:
            return "autosomal_discordance", on_autosomes.corrected
        warnings.append(warning("swap"))
    if on_x is not None and on_x.corrected is not None:
        share = whole_genome_share(on_x.corrected, dosage.x if dosage else None)
        if on_x.corrected.estimate > MOST_CONSENSUS_SHARE:
            warnings.append(warning("lower_bound"))
            share = with_interval(share.estimate, share.ci_low, max(share.ci_high, 0.5))
        return "x_discordance", share
    if sex == "XX" and dosage is not None and dosage.male_fraction is not None:
        warnings.append(warning("male_dna_only"))
        return "male_fraction", dosage.male_fraction
    warnings.append(warning("no_screen"))
    return None, None
