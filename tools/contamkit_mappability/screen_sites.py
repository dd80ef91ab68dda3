"""The screens that work at a panel's sites: which sites, and which allele is the sample's own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from contamkit.arrays import Floats, Mask
from contamkit.contract.warnings import ResultWarning
from contamkit.evidence import Evidence
from contamkit.files.vcf_genotypes import MISSING
from contamkit.genome.builds import pseudoautosomal
from contamkit.genome.contigs import is_autosome
from contamkit.genome.regions import Regions
from contamkit.genome.sites import Sites
from contamkit.genotypes import Genotypes, calls_at_panel
from contamkit.panels import Panel
from contamkit.reads import Reads
from contamkit.reads.matching import Matched, check_build, match, panel_for, readable_panel
from contamkit.stats.error_model import ErrorModel, fit_errors
from contamkit.stats.error_rates import ErrorRate
from contamkit.stats.intervals import short_span_warnings
from contamkit.stats.known_genotypes import weigh_genotypes
from contamkit_mappability.discordance import discordance
from contamkit_mappability.result import Discordance
from contamkit_mappability.settings import ScreenSettings

_NEGLIGIBLE = 0.01


def usable_panel(
    reads: Reads, sources: Sequence[str | Path | Panel], unique: Regions, threads: int
) -> Panel | None:
    """The panels as one, at the unique sites that are not pseudoautosomal."""
    if not sources and reads.own_panel is None:
        return None
    panels = [readable_panel(reads, source, threads) for source in sources] or [
        panel_for(reads, None)
    ]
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


def discordances(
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
    calls = None if known is None else calls_at_panel(known, panel, reads.reference)
    called = np.zeros(len(panel), bool)
    if calls is not None:
        called = panel.sites.where_contig(is_autosome) & (calls.dosage != MISSING)
        warnings += calls.warnings
    wanted = on_x | called
    if not wanted.any():
        return None, None
    matched = match(
        reads, panel[wanted], settings.min_mapq, settings.min_baseq, threads, settings.methylation
    )
    warnings += matched.warnings
    ref_reads, alt_reads = matched.evidence.allele_counts(matched.panel.ref, matched.panel.alt)
    # A tie goes to the commoner allele.
    consensus = alt_reads + matched.panel.frequency - 0.5 > ref_reads
    on_autosomes, errors = None, fit_errors(matched.evidence, matched.panel, matched.conversions)
    warnings += errors.warnings()
    if calls is not None:
        autosomal = replace(calls, dosage=np.where(called, calls.dosage, MISSING), warnings=())
        weighed = weigh_genotypes(autosomal[wanted], matched.panel, matched.evidence, errors)
        warnings += weighed.warnings
        as_ref, _, as_alt = np.nan_to_num(weighed.posterior)
        certainty = np.maximum(as_ref, as_alt)
        on_autosomes = _at_deep_sites(
            matched, errors, certainty, as_alt > as_ref, settings, warnings
        )
    found = _at_deep_sites(matched, errors, 1.0 * on_x[wanted], consensus, settings, warnings)
    return found, on_autosomes


def _at_deep_sites(
    matched: Matched,
    errors: ErrorModel,
    certainty: Floats,
    has_alt: Mask,
    settings: ScreenSettings,
    warnings: list[ResultWarning],
) -> Discordance | None:
    """A site's reads count by the `certainty` that the sample has only the one allele there."""
    chosen = (certainty > _NEGLIGIBLE) & (matched.evidence.depth >= settings.min_depth)
    if not chosen.any():
        return None
    panel, has_alt = matched.panel[chosen], has_alt[chosen]
    warnings += [each for each in short_span_warnings(panel.sites) if each not in warnings]

    def of(evidence: Evidence, error: ErrorRate | None = None) -> Discordance:
        return discordance(
            panel.sites,
            evidence.base_counts()[chosen] * certainty[chosen, None],
            np.where(has_alt, panel.alt, panel.ref),
            np.where(has_alt, panel.ref, panel.alt),
            np.where(has_alt, 1 - panel.frequency, panel.frequency),
            settings.error_baseline,
            # A table of counts may lump all third alleles together.
            by_substitution=evidence.has_qualities,
            error=error,
        )

    found = of(matched.evidence)
    if not errors.damage.patterns:
        return found
    # F stays the paper's.
    undamaged = of(errors.without_damage(matched.evidence, matched.panel), errors.measured)
    return found.model_copy(update={"corrected": undamaged.corrected})
