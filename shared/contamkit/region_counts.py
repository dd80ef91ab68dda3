"""Read counts in unique regions, which an evidence file carries for the mappability screen."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from contamkit.contigs import canonical
from contamkit.regions import Regions

if TYPE_CHECKING:
    from contamkit.alignment import Alignment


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
    alignment: "Alignment", unique: Regions, targets: Regions | None, threads: int
) -> RegionCounts:
    regions = targets or unique
    counts = alignment.count_reads(regions, min_mapq=20, threads=threads)
    return RegionCounts(
        {canonical(name): int(reads.sum()) for name, reads in counts.items()},
        {canonical(name): int((regions.on(name)[1] - regions.on(name)[0]).sum()) for name in counts},
    )
