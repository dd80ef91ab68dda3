"""A sample's verdict, from the method that suits its data."""

from dataclasses import dataclass

from contamkit.contract.records import Contamination
from contamkit.results import AnyResult
from contamkit_cohort.findings import Findings
from contamkit_cohort.methods import CONTEST, PILEUP, SCREEN, VERIFYBAMID2, XCONTAM
from contamkit_cohort.result import Verdict

SWAP_WARNING = "sample_swap"

_MUCH_NARROWER = 0.25
_MISLED_BY = {
    "converted_reads": "the reads look like bisulfite, which passes for contamination",
}


@dataclass(frozen=True)
class Opinion:
    tool: str
    contamination: Contamination
    one_sided: bool = False
    """It can show contamination but not rule it out."""
    doubt: str | None = None
    """Why it may read high on this sample, so that it can clear the sample but not condemn it."""


@dataclass(frozen=True)
class Ruling:
    verdict: Verdict
    reason: str
    opinion: Opinion | None = None


def has_warning(result: AnyResult, code: str) -> bool:
    return any(warning.code == code for warning in result.warnings)


def opinions(findings: Findings) -> list[Opinion]:
    """Each tool's estimate, the best suited first."""
    planned = findings.planned
    order = [CONTEST, VERIFYBAMID2, XCONTAM, SCREEN]
    if planned and planned.ancient:
        order.insert(0, XCONTAM)
    results = [findings.results[tool] for tool in dict.fromkeys(order) if tool in findings.results]
    is_swapped = any(has_warning(result, SWAP_WARNING) for result in results)
    found = (_opinion(result, findings, is_swapped) for result in results)
    return sorted(
        (each for each in found if each), key=lambda each: bool(each.one_sided or each.doubt)
    )


def _opinion(result: AnyResult, findings: Findings, is_swapped: bool) -> Opinion | None:
    contamination, basis = result.contamination, result.details.get("basis")
    if is_swapped and result.tool == VERIFYBAMID2:
        # Against the wrong person's genotypes everything is contamination. The reads alone tell.
        alone = result.details.get("freemix")
        contamination = Contamination(**alone) if alone else None
    elif is_swapped and (result.tool == CONTEST or basis == "autosomal_discordance"):
        return None
    if contamination is None:
        return None
    doubt = next((why for code, why in _MISLED_BY.items() if has_warning(result, code)), None)
    if result.tool == VERIFYBAMID2 and findings.planned:
        if findings.planned.tumour:
            doubt = "a tumour's allelic imbalance passes for contamination"
        elif findings.planned.ancient:
            doubt = "damage passes for contamination"
    return Opinion(result.tool, contamination, basis == "male_fraction", doubt)


def judge(contamination: Contamination, threshold: float) -> tuple[Verdict, str]:
    if contamination.ci_high < threshold:
        return "pass", f"the interval is below {threshold:g}"
    if contamination.ci_low > threshold:
        return "contaminated", f"the interval is above {threshold:g}"
    return "borderline", f"the interval holds {threshold:g}"


def rule(findings: Findings, threshold: float) -> Ruling:
    heard = opinions(findings)
    if not heard:
        return _without_estimate(findings)
    chosen = heard[0]
    for other in heard[1:]:
        # By width alone, so that no method is picked for the answer that it gives.
        is_sound = not other.one_sided and not other.doubt and other.tool != SCREEN
        if is_sound and _width(other) < _MUCH_NARROWER * _width(chosen):
            chosen = other
    verdict, reason = judge(chosen.contamination, threshold)
    if chosen.one_sided and verdict != "contaminated":
        return Ruling("unknown", "only male DNA could be looked for, so a female's may be there")
    if chosen.doubt and verdict == "contaminated":
        return Ruling("borderline", f"{reason}, but {chosen.doubt}", chosen)
    return Ruling(verdict, reason, chosen)


def _width(opinion: Opinion) -> float:
    return opinion.contamination.ci_high - opinion.contamination.ci_low


def _without_estimate(findings: Findings) -> Ruling:
    if findings.failures:
        return Ruling(
            "failed", " ".join(f"{step}: {why}" for step, why in findings.failures.items())
        )
    results = [result for tool, result in findings.results.items() if tool != PILEUP]
    reasons = [f"{each.tool}: {warning.message}" for each in results for warning in each.warnings]
    return Ruling("unknown", " ".join(reasons) or "no method gave an estimate")
