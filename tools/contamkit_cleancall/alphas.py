"""Each sample's contamination: as given, or else by the paper's own estimate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.contract.records import Contamination, Record
from contamkit.contract.warning_codes import WarningCode
from contamkit.errors import InputError, UsageError
from contamkit.genome.contigs import is_autosome
from contamkit.panels import Panel
from contamkit.results import Result
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.paper_estimate import MOST_ALPHA, estimate_alpha
from contamkit.stats.source_findings import PairedEstimate
from contamkit.terminal import progress
from contamkit_cleancall.result import AlphaOrigin
from contamkit_cleancall.sample_reads import SampleReads
from contamkit_cleancall.samples import SampleSet, files_in
from contamkit_cleancall.variants import Variants

LEAST_SAMPLES_FOR_FREQUENCIES = 5
# A sample that was all someone else's would leave nothing to call.
MOST_PAIRED_ALPHA = 0.999

_LEAST_FREQUENCY = 0.01
_MOST_SITES_READ, _MOST_SITES_USED = 100_000, 20_000


@dataclass(frozen=True)
class Alpha:
    fraction: float
    origin: AlphaOrigin

    def scaled(self, scale: float) -> "Alpha":
        """Scaling never makes the contaminant the majority."""
        limit = max(self.fraction, MOST_ALPHA)
        return replace(self, fraction=round(min(self.fraction * scale, limit), 6))


class _Estimates(Record):
    """The part of verifybamid2's `details` that gives an alpha."""

    freemix: Contamination | None = None
    paired: PairedEstimate | None = None

    def fraction(self) -> float | None:
        """Never CHIPMIX, which is near 1 for a swap, although a swap is no mixture."""
        if self.paired is None or self.paired.is_refuted:
            return None if self.freemix is None else self.freemix.estimate
        return min(self.paired.allowing_for(self.freemix).estimate, MOST_PAIRED_ALPHA)


def read_alpha_results(paths: Sequence[str | Path]) -> dict[str, float | None]:
    """By sample, the paired estimate or else FREEMIX; None where verifybamid2 had too few reads."""
    found: dict[str, float | None] = {}
    for path in files_in(paths, ".verifybamid2.json"):
        result = Result[_Estimates].read(path)
        if result.tool != "verifybamid2":
            raise InputError(f"is a result of {result.tool}, not of verifybamid2.", path)
        fraction = result.details.fraction()
        if found.setdefault(result.sample, fraction) != fraction:
            raise InputError(f"is a second, different result for {result.sample!r}.", path)
    return found


def choose_alphas(
    cohort: SampleSet, results: dict[str, float | None], snps: Callable[[], Panel | None]
) -> list[Alpha]:
    """The sheet first, then a result, then the reads at `snps`, which no region may narrow."""
    alphas = [_given(member, results) for member in cohort.members]
    if None in alphas:
        if (found := snps()) is None:
            raise UsageError(
                f"fewer than {LEAST_SAMPLES_FOR_FREQUENCIES} samples give no frequencies to"
                " estimate contamination from. Give `alpha` in the sheet, --alpha-from, or a"
                " --panel that has frequencies."
            )
        panel = _common(found)

        def settle(index: int, member: SampleReads) -> Alpha | None:
            return alphas[index] or _estimated(member, panel)

        with progress("Estimating contamination", len(cohort)) as advance:
            for index, alpha in enumerate(cohort.each(settle)):
                alphas[index] = alpha
                advance(1)
    typical = median([alpha.fraction for alpha in alphas if alpha] or [0.0])
    for member, alpha in zip(cohort.members, alphas, strict=True):
        if alpha is None:
            member.flags.add(WarningCode.ALPHA_ASSUMED)
    return [alpha or Alpha(typical, "assumed") for alpha in alphas]


def _given(member: SampleReads, results: dict[str, float | None]) -> Alpha | None:
    if member.sample.alpha is not None:
        return Alpha(member.sample.alpha, "sheet")
    if (fraction := results.get(member.sample.sample)) is not None:
        return Alpha(fraction, "verifybamid2")
    if results:
        member.flags.add(WarningCode.NO_ALPHA_RESULT)
    return None


def _estimated(member: SampleReads, panel: Panel) -> Alpha | None:
    evidence = member.evidence(panel)
    # One read at a site says nothing of a mixture.
    panel = panel[_evenly(np.flatnonzero(evidence.depth >= 2), _MOST_SITES_USED)]
    counts = QualityCounts.of(evidence.at(panel.sites), panel.ref, panel.alt)
    fraction = estimate_alpha(counts, panel.frequency) if len(panel) else None
    return None if fraction is None else Alpha(fraction, "estimated")


def autosomal_snps(cohort: SampleSet, variants: Variants) -> Panel | None:
    """Biallelic, with the panel's frequencies or else the cohort's; None if it is too small."""
    usable = variants.sites.where_contig(is_autosome) & (variants.allele_counts == 2)
    panel = variants[usable].as_panel()
    if len(panel) and np.isnan(panel.frequency).all():
        if len(cohort) < LEAST_SAMPLES_FOR_FREQUENCIES:
            return None
        panel = panel[_evenly(np.arange(len(panel)), _MOST_SITES_READ)]
        panel = replace(panel, frequency=_cohort_frequency(cohort, panel))
    return panel


def _common(panel: Panel) -> Panel:
    common = np.flatnonzero(np.abs(panel.frequency - 0.5) <= 0.5 - _LEAST_FREQUENCY)
    return panel[_evenly(common, _MOST_SITES_READ)]


def _cohort_frequency(cohort: SampleSet, panel: Panel) -> Floats:
    """The mean share of ALT reads, over the samples that cover each site."""

    def shares(_: int, member: SampleReads) -> Floats:
        evidence = member.evidence(panel)
        ref, alt = evidence.allele_counts(panel.ref, panel.alt)
        return np.stack([alt / np.maximum(ref + alt, 1), ref + alt > 0])

    total = np.zeros((2, len(panel)))
    with progress("Counting alleles", len(cohort)) as advance:
        for part in cohort.each(shares):
            total += part
            advance(1)
    is_known = total[1] >= LEAST_SAMPLES_FOR_FREQUENCIES / 2
    return np.where(is_known, total[0] / np.maximum(total[1], 1), np.nan)


def _evenly(rows: Integers, most: int) -> Integers:
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]
