"""A sample's verdict, from its methods' assessments."""

from dataclasses import dataclass

from contamkit_cohort.estimates import MethodEstimate, ranked_estimates
from contamkit_cohort.methods import PILEUP, SOURCES
from contamkit_cohort.result import Verdict
from contamkit_cohort.sample_results import SampleResults

_MUCH_NARROWER = 0.25


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    reason: str
    estimate: MethodEstimate | None = None


def decide(sample: SampleResults, threshold: float) -> Decision:
    estimates = ranked_estimates(sample)
    if not estimates:
        return _without_estimate(sample)
    # Ancient samples are shallow, and which method suits them best goes by their depth alone.
    is_ancient = "ancient" in sample.kinds()
    chosen = _preferred(estimates, threshold, 1 if is_ancient else _MUCH_NARROWER)
    decision = _by_one(chosen, threshold)
    if decision.verdict == "contaminated":
        return decision
    # An estimate that may read low still settles it, if it is above the threshold.
    for floor in (each for each in estimates if each.cannot_pass or is_ancient):
        if (by_floor := _by_one(floor, threshold)).verdict == "contaminated":
            if decision.verdict != "pass":
                return by_floor
            reason = f"{decision.reason}, but the estimate from {floor.basis} is above it"
            return Decision("borderline", reason, decision.estimate)
    return decision


def _preferred(
    estimates: list[MethodEstimate], threshold: float, narrower: float
) -> MethodEstimate:
    """The first, unless another is so much narrower: none is picked for its answer."""
    chosen = estimates[0]
    for other in estimates[1:] if chosen.tool != SOURCES else ():
        is_sound = other.limit is None or _by_one(other, threshold).verdict == "pass"
        is_narrower = other.width < narrower * chosen.width
        if is_sound and is_narrower and not other.is_screen and other.tool != chosen.tool:
            chosen = other
    return chosen


def _by_one(estimate: MethodEstimate, threshold: float) -> Decision:
    found = estimate.contamination
    if found.ci_low > threshold:
        reason = f"the interval is above {threshold:g}"
        if estimate.cannot_condemn:
            return Decision("borderline", f"{reason}, but {estimate.cannot_condemn}", estimate)
        return Decision("contaminated", reason, estimate)
    if estimate.cannot_pass:
        return Decision("unknown", estimate.cannot_pass)
    if found.ci_high < threshold:
        return Decision("pass", f"the interval is below {threshold:g}", estimate)
    return Decision("borderline", f"the interval holds {threshold:g}", estimate)


def _without_estimate(sample: SampleResults) -> Decision:
    if sample.failures:
        return Decision(
            "failed", " ".join(f"{step}: {why}" for step, why in sample.failures.items())
        )
    results = [result for tool, result in sample.results.items() if tool != PILEUP]
    reasons = [f"{each.tool}: {warning.message}" for each in results for warning in each.warnings]
    return Decision("unknown", " ".join(reasons) or "no method gave an estimate")


def trusted_fraction(sample: SampleResults, decision: Decision) -> float | None:
    """What to correct genotypes for. None if there is no estimate, to trust or to distrust.

    Correcting for an estimate that reads high would turn true alleles into a contaminant's.
    """
    estimate = decision.estimate
    if estimate is None:
        return None
    if decision.verdict == "pass" or not estimate.cannot_condemn:
        return estimate.contamination.estimate
    sound = (each for each in ranked_estimates(sample) if not each.cannot_condemn)
    return next((each.contamination.estimate for each in sound), 0.0)
