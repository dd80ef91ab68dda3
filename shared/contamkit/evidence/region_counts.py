"""Read counts in unique regions, which an evidence file carries for the mappability screen."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class WindowCounts:
    reads: tuple[int, ...]
    """For each counted window, the primary reads that start in it, less flagged duplicates."""
    bases: tuple[int, ...]
    region_bases: int
    """The length of all the regions, counted or not."""


@dataclass(frozen=True)
class RegionCounts:
    autosomes: WindowCounts
    x: WindowCounts
    y: WindowCounts
    min_mapq: int
    unique_digest: str
    targets_digest: str | None
    copies: float = 1
    """The reads of a read's molecule, on average. A count's variance is so many times more."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "RegionCounts":
        def windows(part: dict[str, Any]) -> WindowCounts:
            pairs = [
                (int(n), int(size)) for n, size in zip(part["reads"], part["bases"], strict=True)
            ]
            if any(reads < 0 or bases < 1 for reads, bases in pairs):
                raise ValueError("a region count is out of range")
            reads, bases = zip(*pairs, strict=True) if pairs else ((), ())
            return WindowCounts(reads, bases, int(part["region_bases"]))

        return RegionCounts(
            windows(stored["autosomes"]),
            windows(stored["x"]),
            windows(stored["y"]),
            int(stored["min_mapq"]),
            stored["unique_digest"],
            stored["targets_digest"],
            max(float(stored.get("copies", 1)), 1),
        )
