"""--fail-on: an exit status of its own, for pipelines that must stop at a bad sample."""

from typing import get_args

from contamkit.contract.warning_codes import Severity, WarningCode
from contamkit.errors import ContamkitError, UsageError
from contamkit.terminal import first_names, printable
from contamkit_cohort.methods import sample_steps
from contamkit_cohort.pedigree_check import PEDIGREE_MISMATCH
from contamkit_cohort.result import CohortResult, Verdict

_COHORT_FLAGS = (
    "swap",
    "sex_mismatch",
    "methods_disagree",
    "duplicate",
    "source_ambiguous",
    PEDIGREE_MISMATCH,
)
_NEVER_A_FLAG = (
    WarningCode.SAMPLE_SWAP,
    WarningCode.SAMPLES_SKIPPED,
    WarningCode.SAMPLES_LEFT_OUT,
    WarningCode.SOURCES_FAILED,
)


def fail_on_choices() -> list[str]:
    """Every verdict but `pass`, and every flag."""
    verdicts = [verdict for verdict in get_args(Verdict) if verdict != "pass"]
    warnings = [
        code.value
        for code in WarningCode
        if code.severity != Severity.NOTE and code not in _NEVER_A_FLAG
    ]
    failures = [f"{step}_failed" for step in sample_steps()]
    return list(dict.fromkeys([*verdicts, *_COHORT_FLAGS, *warnings, *failures]))


class FailOnError(ContamkitError):
    """Everything ran and was written, and a sample has a verdict or flag that was ruled out."""

    exit_status = 3


class FailOn:
    def __init__(self, words: str | None) -> None:
        """Made before the work, so that a misspelt word does not wait for its end."""
        self._words = set((words or "").casefold().replace(",", " ").split())
        choices = fail_on_choices()
        if words is not None and not (self._words and self._words <= set(choices)):
            raise UsageError(f"--fail-on is {words!r}. Choose from: {', '.join(choices)}.")

    def check(self, result: CohortResult) -> None:
        caught = [
            f"{printable(row.sample)} ({', '.join(sorted(words))})"
            for row in result.details.samples
            if (words := self._words & {row.verdict, *row.flags})
        ]
        if caught:
            raise FailOnError(f"--fail-on caught {first_names(caught)}.")
