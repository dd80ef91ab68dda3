"""Outliers of CY and F across a cohort, which is how Huang et al. (2014) mean them to be read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

from contamkit.errors import InputError
from contamkit_mappability.result import ScreenResult

Screen = Literal["cy", "x_f", "autosomal_f"]

LEAST_COHORT = 5
OUTLYING_Z = 3.5

_MAD_TO_SD = 1.4826
# Clean samples differ in their error rates by about this share, which a few may not show.
_LEAST_RELATIVE_SPREAD = 0.1
_READS_A_PAIR = 2


@dataclass(frozen=True)
class Standing:
    """How one sample compares with its cohort in one screen."""

    sample: str
    screen: Screen
    """`cy`, `x_f` or `autosomal_f`."""
    value: float
    """The sample's CY or F."""
    outlier: bool
    judged_by: Literal["cohort", "baseline"]
    """What decided `outlier`: the cohort, or the baseline if the cohort is too small."""
    above_baseline: bool
    cohort_median: float | None = None
    robust_z: float | None = None
    """How far `value` is above `cohort_median`, in robust standard deviations."""


@dataclass(frozen=True)
class _Measure:
    sample: str
    screen: Screen
    value: float
    per_read: float
    """What one more read would add to the value."""
    above_baseline: bool


def find_outliers(results: Sequence[ScreenResult]) -> list[Standing]:
    """Find the samples that stand out from their cohort in each screen.

    CY is compared among females, F on X among males, and autosomal F among all who have it. A
    screen with fewer than five samples is judged by its baseline instead.

    Args:
        results: The results of `screen_sample`, one for each sample.

    Returns:
        A `Standing` for each sample in each screen that applies to it.

    Examples:
        >>> from pathlib import Path
        >>> from contamkit_mappability import ScreenResult, find_outliers
        >>> paths = Path("samples").glob("*/*.mappability-screen.json")
        >>> standings = find_outliers([ScreenResult.read(path) for path in paths])
        >>> [each.sample for each in standings if each.screen == "cy" and each.outlier]
        ['male_in_female']
    """
    seen: set[str] = set()
    for result in results:
        if result.sample in seen:
            raise InputError(f"the sample {result.sample!r} has two results. Give one for each.")
        seen.add(result.sample)
    groups: dict[Screen, list[_Measure]] = {"cy": [], "x_f": [], "autosomal_f": []}
    for result in sorted(results, key=lambda result: result.sample):
        for measure in _measures(result):
            groups[measure.screen].append(measure)
    return [standing for group in groups.values() for standing in _standings(group)]


def _measures(result: ScreenResult) -> Iterator[_Measure]:
    details, dosage = result.details, result.details.dosage
    if dosage is not None and dosage.cy is not None and dosage.cy_per_read is not None:
        # A swapped male belongs among the females that he was taken for.
        said_female = result.provenance.parameters.get("sex") == "XX"
        if said_female or details.inferred_sex == "XX":
            is_high = bool(dosage.male_dna_found) or details.inferred_sex == "XY"
            yield _Measure(result.sample, "cy", dosage.cy, dosage.cy_per_read, is_high)
    screens: tuple[Screen, Screen] = ("x_f", "autosomal_f")
    found = (details.x_discordance, details.autosomal_discordance)
    for screen, each in zip(screens, found, strict=True):
        if each is not None and each.corrected is not None:
            yield _Measure(result.sample, screen, each.f, 1 / each.reads, each.above_baseline)


def _standings(group: Sequence[_Measure]) -> Iterator[Standing]:
    if len(group) < LEAST_COHORT:
        for each in group:
            is_high = each.above_baseline
            yield Standing(each.sample, each.screen, each.value, is_high, "baseline", is_high)
        return
    centre = median(each.value for each in group)
    spread = _MAD_TO_SD * median(abs(each.value - centre) for each in group)
    for each in group:
        # Clean females may all have a CY of 0, and a stray read must not stand out from that.
        counting_error = each.per_read * math.sqrt(_READS_A_PAIR * (centre / each.per_read + 2))
        z = (each.value - centre) / max(spread, counting_error, _LEAST_RELATIVE_SPREAD * centre)
        yield Standing(
            each.sample,
            each.screen,
            each.value,
            z > OUTLYING_Z,
            "cohort",
            each.above_baseline,
            centre,
            z,
        )
