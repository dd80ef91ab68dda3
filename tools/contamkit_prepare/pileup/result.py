"""PREFIX.pileup.json."""

from typing import Literal

from contamkit.contract.reading import Reading
from contamkit.contract.records import Record
from contamkit.results import Result


class PileupDetails(Record):
    evidence_file: str
    build: str | None
    sites: int
    """All that were read; `sites_used` counts those with a base."""
    bases: int
    read_groups: tuple[str, ...]
    """Those with a base."""
    reading: Reading | None = None
    """How much of the alignment was read, with --precision."""


class PileupResult(Result[PileupDetails]):
    """What an evidence file holds."""

    tool: Literal["pileup"] = "pileup"
