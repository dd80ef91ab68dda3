"""What the search for sources finds. Apart from the search, so that results load without it."""

from typing import Literal

from contamkit.contract.records import Record


class Candidate(Record):
    sample: str
    log_likelihood_ratio: float
    """Natural, against an unknown person, and scaled down for linkage."""


class SourceFinding(Record):
    sample: str
    finding: Literal["named", "ambiguous", "unknown"]
    source: str | None
    """Given only when it is `named`."""
    reason: str
    candidates: tuple[Candidate, ...]
    """The likeliest few, best first."""


class Duplicate(Record):
    samples: tuple[str, str]
    log_likelihood_ratio: float
    """Of one person against two, even if they are close kin."""
