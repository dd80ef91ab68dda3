"""Read counts in unique regions, which an evidence file carries for the mappability screen."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from contamkit.regions import Regions

if TYPE_CHECKING:
    from contamkit.alignment import AlignmentFile


@dataclass(frozen=True)
class RegionCounts:
    reads: dict[str, int]
    """For each canonical contig name, the reads that start in its regions."""
    bases: dict[str, int]
    """The length of those regions."""

    def to_json(self) -> dict[str, Any]:
        return {"reads": self.reads, "bases": self.bases}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "RegionCounts":
        return RegionCounts(stored["reads"], stored["bases"])


def count_regions(
    alignment: "AlignmentFile", unique: Regions, targets: Regions | None, threads: int
) -> RegionCounts:
    from contamkit.alignment import count_reads

    regions = targets or unique
    counts = count_reads(alignment, regions, min_mapq=20, threads=threads)
    return RegionCounts(
        {name: int(reads.sum()) for name, reads in counts.items()},
        {name: int((regions.on(name)[1] - regions.on(name)[0]).sum()) for name in counts},
    )
