"""How much of an alignment was read for --precision."""

from pydantic import Field

from contamkit.contract.records import Record


class Reading(Record):
    precision: float
    """The half-width of the interval that was asked for."""
    sites: int
    """The panel's autosomal sites."""
    sites_read: int
    share_of_file: float = Field(ge=0, le=1)
    """Of its bytes: those that the index gives for the sites that were read."""

    @property
    def is_partial(self) -> bool:
        return self.sites_read < self.sites
