"""What the search for sources finds. Apart from the search, so that results load without it."""

from typing import Literal

from contamkit.contract.pedigree import Expected
from contamkit.contract.records import Contamination, Record
from contamkit.contract.relationships import PairRelationship, ParentRole, Relationship
from contamkit.contract.warning_codes import WarningCode

SETTLED_BY_A_SOURCE = (
    WarningCode.NEAR_HALF,
    WarningCode.RELATED_CONTAMINANT,
    WarningCode.UNINFORMATIVE,
)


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


class PairedEstimate(Record):
    """The share of a sample's reads that are from a source whose own reads are at hand."""

    sample: str
    source: str
    contamination: Contamination
    """From 0 to 1."""
    relationship: Relationship
    """Of the two people, as the estimate allows for it."""
    is_named: bool
    """Whether the reads show this source. Otherwise it is only suspected."""
    is_refuted: bool
    """Whether an unknown person fits the foreign reads far better."""
    log_likelihood_ratio: float
    """Of this source against an unknown person."""

    def allowing_for(self, own: Contamination | None) -> Contamination:
        """With the sample's `own` estimate in view. That stands beside a source that is only
        suspected; and where it is higher, someone else's DNA is there too."""
        found = self.contamination
        if own is None or (self.is_named and own.ci_low <= found.ci_high):
            return found
        low = found.ci_low if self.is_named else min(found.ci_low, own.ci_low)
        estimate = own.estimate if own.ci_low > found.ci_high else found.estimate
        return Contamination(estimate=estimate, ci_low=low, ci_high=max(found.ci_high, own.ci_high))


class RelatedPair(Record):
    sample_a: str
    """The parent, where one is declared to be the other's."""
    sample_b: str
    kinship: float | None
    """0.5 for one person, 0.25 in the first degree, and 0 for strangers. Null if reads are few."""
    relationship: PairRelationship
    expected: Expected
    """By the samplesheet and the PED file."""
    is_contradicted: bool
    """Whether the reads rule out what was expected."""
    parent_role: ParentRole | None
