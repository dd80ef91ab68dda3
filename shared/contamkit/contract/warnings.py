"""A warning as a result holds it."""

from typing import Any

from pydantic import Field, model_validator

from contamkit.contract.records import Record
from contamkit.contract.warning_codes import Severity, WarningCode


class ResultWarning(Record):
    code: WarningCode | str = Field(union_mode="left_to_right")
    """A stable name for programs to test. A later release, or a plug-in, may have others."""
    message: str
    severity: Severity = Severity.NOTE

    @model_validator(mode="before")
    @classmethod
    def _severity_of_code(cls, stored: Any) -> Any:
        """Results of release 0.1.0 state none."""
        if isinstance(stored, dict) and stored.get("code") in list(WarningCode):
            return {"severity": WarningCode(stored["code"]).severity, **stored}
        return stored


def warning(code: WarningCode, detail: str | None = None) -> ResultWarning:
    """The code's text, what is particular to this sample, and the remedy."""
    finding = code.text if detail is None else f"{code.text}: {detail}"
    return ResultWarning(code=code, message=f"{finding}. {code.remedy}")


# Their remedies seek the cause elsewhere.
_TOO_LITTLE = (
    WarningCode.NO_COVERED_SITES,
    WarningCode.FEW_COVERED_SITES,
    WarningCode.FEW_HOMOZYGOUS_SITES,
    WarningCode.NO_USABLE_SITES,
    WarningCode.UNINFORMATIVE,
    WarningCode.FEW_GENOTYPES,
    WarningCode.NO_SCREEN,
    WarningCode.NO_READS,
    WarningCode.NO_CALLS,
)


def blaming_floors(warnings: tuple[ResultWarning, ...]) -> tuple[ResultWarning, ...]:
    """Where a floor took the bases, it comes first, and is the remedy for having too few."""
    floor = WarningCode.UNDER_QUALITY_FLOOR
    if not any(each.code == floor for each in warnings):
        return warnings

    def reworded(each: ResultWarning) -> ResultWarning:
        if each.code not in _TOO_LITTLE:
            return each
        message = each.message.replace(WarningCode(each.code).remedy, floor.remedy)
        return each.model_copy(update={"message": message})

    return tuple(sorted(map(reworded, warnings), key=lambda each: each.code != floor))
