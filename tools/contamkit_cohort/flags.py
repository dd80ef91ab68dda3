"""What a lab should know of a sample besides its verdict. Each flag comes with a note."""

from collections.abc import Iterator, Sequence

from contamkit.contract.records import describe
from contamkit_cohort.findings import Findings
from contamkit_cohort.methods import SCREEN, XCONTAM
from contamkit_cohort.verdicts import SWAP_WARNING, Opinion, has_warning, opinions

FLAGS = (
    "swap",
    "sex_mismatch",
    "bad_read_group",
    "methods_disagree",
    "male_dna",
    "duplicate",
    "source_ambiguous",
)

_FLAG_OF_WARNING = {SWAP_WARNING: "swap", "bad_read_group": "bad_read_group"}
_SEX_OF = {"XX": "female", "XY": "male"}
_LEAST_GAP = 0.01
_LEAST_RELATIVE_GAP = 0.25


def inferred_sex(findings: Findings) -> str | None:
    """XX, XY or other: from the screen's read counts, or else from the X method."""
    screen, x = findings.results.get(SCREEN), findings.results.get(XCONTAM)
    if screen and screen.details.get("inferred_sex"):
        return str(screen.details["inferred_sex"])
    return "XX" if x and has_warning(x, "not_haploid") else None


def flags_of(
    findings: Findings, duplicates: Sequence[Findings], ruled_by: Opinion | None
) -> Iterator[tuple[str, str]]:
    for result in findings.results.values():
        for warning in result.warnings:
            if warning.code in _FLAG_OF_WARNING:
                yield _FLAG_OF_WARNING[warning.code], f"{result.tool}: {warning.message}"
    stated, seen = findings.planned and findings.planned.sex, inferred_sex(findings)
    if stated and _SEX_OF.get(seen or "", stated) != stated:
        yield "sex_mismatch", f"The sheet says {stated}, but the reads look {seen}."
    for other in opinions(findings):
        if ruled_by and _disagree(ruled_by, other):
            pair = (
                f"{each.tool} reads {describe(each.contamination)}" for each in (ruled_by, other)
            )
            yield "methods_disagree", ", but ".join(pair) + "."
    screen = findings.results.get(SCREEN)
    if screen and (screen.details.get("dosage") or {}).get("male_dna_found"):
        yield "male_dna", "A female sample has reads on Y."
    for twin in duplicates:
        if not _patient(findings) or _patient(findings) != _patient(twin):
            yield "duplicate", f"The same person as {twin.sample}."
    for step, reason in findings.failures.items():
        yield f"{step}_failed", f"{step} failed: {reason}"


def _patient(findings: Findings) -> str | None:
    return findings.planned.patient if findings.planned else None


def _plausible(opinion: Opinion) -> tuple[float, float]:
    """The autosomal fractions that an estimate allows."""
    low, high = opinion.contamination.ci_low, opinion.contamination.ci_high
    if opinion.tool in (XCONTAM, SCREEN):
        # A woman's DNA is twice as loud on a man's X as elsewhere.
        low /= 2 - low
    return 0 if opinion.doubt else low, 1 if opinion.one_sided else high


def _disagree(one: Opinion, other: Opinion) -> bool:
    lows, highs = zip(_plausible(one), _plausible(other), strict=True)
    return max(lows) - min(highs) > max(_LEAST_GAP, _LEAST_RELATIVE_GAP * max(lows))
