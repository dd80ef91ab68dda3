"""What the methods corrected for in one sample, and the plots that show it."""

import math
from dataclasses import dataclass

from contamkit.contract.error_profile import ErrorProfile
from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning
from contamkit_cohort.result import SummaryRow
from contamkit_cohort.sample_results import SampleResults

LABELS: dict[str, str] = {
    WarningCode.MISCALIBRATED_QUALITIES: "qualities",
    WarningCode.DAMAGED_BASES: "damage",
    WarningCode.CONVERTED_READS: "bisulfite",
    WarningCode.ALLELIC_IMBALANCE: "imbalance",
    WarningCode.DUPLICATES_MERGED: "duplicates",
    WarningCode.UMIS_MERGED: "UMIs",
    WarningCode.EMPTY_GENOTYPES: "genotypes",
    WarningCode.FILTERED_GENOTYPES: "genotypes",
    WarningCode.OVERCONFIDENT_GENOTYPES: "genotypes",
    WarningCode.STRAND_FLIPS: "genotypes",
}
_HEIGHT, _WIDTH = 60, 200
_BEST_QUALITY = 50


@dataclass(frozen=True)
class Bar:
    label: str
    height: float
    title: str
    is_marked: bool


@dataclass(frozen=True)
class Corrections:
    labels: list[str]
    findings: list[ResultWarning]
    """One for each kind, from the method that gave the verdict if it found that kind."""
    uncorrected: Contamination | None
    substitutions: list[Bar]
    highest_rate: float
    qualities: list[tuple[float, float, str]]
    """Each class's place by its stated and its measured quality, and its title."""


def corrections_of(row: SummaryRow, sample: SampleResults) -> Corrections | None:
    results = sorted(sample.results.values(), key=lambda each: each.tool != row.method)
    findings: dict[str, ResultWarning] = {}
    for result in results:
        for each in result.warnings:
            if each.code in LABELS:
                findings.setdefault(each.code, each)
    if not findings:
        return None
    assessments = [each.assessment for each in results if each.assessment]
    profiles = [each.errors for each in assessments if each.errors]
    damaged = next((each for each in profiles if each.damage), None)
    miscalibrated = next((each for each in profiles if not each.is_calibrated), None)
    highest = max((each.rate for each in damaged.substitutions), default=0) if damaged else 0
    shown = sample.assessments().get(row.method or "")
    return Corrections(
        list(dict.fromkeys(LABELS[code] for code in findings)),
        list(findings.values()),
        shown.uncorrected if shown else None,
        _bars(damaged, highest) if damaged and highest else [],
        highest,
        _quality_points(miscalibrated) if miscalibrated else [],
    )


def _bars(errors: ErrorProfile, highest: float) -> list[Bar]:
    raised = {each.substitution for each in errors.damage}
    return [
        Bar(
            each.substitution,
            round(_HEIGHT * each.rate / highest, 1),
            f"{each.substitution}: {each.rate:.2%}",
            each.substitution in raised or each.rate > highest / 2,
        )
        for each in errors.substitutions
    ]


def _quality_points(errors: ErrorProfile) -> list[tuple[float, float, str]]:
    points = []
    for each in errors.qualities:
        # A class without errors is at least as good as its size can show.
        rates = each.stated_error, max(each.measured_error, 1 / (each.bases + 1))
        stated, measured = (-10 * math.log10(rate) for rate in rates)
        x, y = (min(quality / _BEST_QUALITY, 1) for quality in (stated, measured))
        title = f"{each.bases:,} bases claim Q{stated:.0f}, and are Q{measured:.0f}"
        points.append((round(_WIDTH * x, 1), round(_HEIGHT * (1 - y), 1), title))
    return points
