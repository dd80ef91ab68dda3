"""PREFIX.cleancall.json."""

from typing import Literal

from contamkit.contract.records import Record
from contamkit.contract.relationships import Relationship
from contamkit.results import Result

AlphaOrigin = Literal["sheet", "verifybamid2", "estimated", "assumed", "paired"]


class Region(Record):
    contig: str
    start: int
    """1-based."""
    end: int | None
    """Included. Null is the contig's end."""


class SampleCalls(Record):
    sample: str
    alpha: float
    """The fraction that was corrected for, after `--alpha-scale`."""
    alpha_origin: AlphaOrigin
    source: str | None
    """The contaminating sample, from the sheet or found in the reads, if it was used."""
    sex: Literal["female", "male"] | None
    genotypes: int
    """The records in which it has a call."""
    heterozygous: int
    bases: int
    """The sum of its DP."""
    flags: tuple[str, ...] = ()
    """The codes of the warnings that concern it."""
    source_relationship: Relationship | None = None
    """Of its contaminant to its own person, if they were called as kin."""


class SkippedSample(Record):
    sample: str
    reason: str


class CleancallDetails(Record):
    vcf: str
    """The file's name. It lies beside this result."""
    sites_from: Literal["panel", "reads"]
    region: Region | None
    positions_examined: int
    """The panel's sites, or the reference's bases, that were looked at."""
    positions_in_all: int
    """The same without a region. Gathered pieces must add up to it."""
    multiallelic_sites: int
    refined_sites: int | None
    """Null without `--refine`."""
    samples: tuple[SampleCalls, ...]
    skipped: tuple[SkippedSample, ...] = ()


class CleancallResult(Result[CleancallDetails]):
    """A cohort's genotypes, corrected for contamination (Flickinger et al. 2015).

    `sample` is "cohort", `contamination` is null, and `sites_used` counts the VCF's records.
    """

    tool: Literal["cleancall"] = "cleancall"
