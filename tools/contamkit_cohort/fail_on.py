"""--fail-on: an exit status of its own, for pipelines that must stop at a bad sample."""

from typing import get_args

from contamkit.errors import ContamkitError, UsageError
from contamkit.terminal import printable
from contamkit_cohort.flags import FLAGS
from contamkit_cohort.result import CohortResult, Verdict

CHOICES = (*(verdict for verdict in get_args(Verdict) if verdict != "pass"), *FLAGS)
_NAMES_LISTED = 10


class GateError(ContamkitError):
    """Everything ran and was written, and a sample has a verdict or flag that was ruled out."""

    exit_status = 3


class Gate:
    def __init__(self, fail_on: str | None) -> None:
        """Made before the work, so that a misspelt word does not wait for its end."""
        self._words = set((fail_on or "").casefold().replace(",", " ").split())
        if fail_on is not None and not (self._words and self._words <= set(CHOICES)):
            raise UsageError(f"--fail-on is {fail_on!r}. Choose from: {', '.join(CHOICES)}.")

    def check(self, result: CohortResult) -> None:
        caught = [
            f"{printable(row.sample)} ({', '.join(sorted(words))})"
            for row in result.details.samples
            if (words := self._words & {row.verdict, *row.flags})
        ]
        if caught:
            more = f" and {len(caught) - _NAMES_LISTED} more" * (len(caught) > _NAMES_LISTED)
            raise GateError(f"--fail-on caught {', '.join(caught[:_NAMES_LISTED])}{more}.")
