"""Who contaminates whom, by how much, and in how many copies, on each kind of contig."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers
from contamkit.contract.relationships import IbdSharing
from contamkit.genome.builds import pseudoautosomal
from contamkit.genome.contigs import canonical
from contamkit.samplesheet import Sex

Zone = Literal["autosome", "X", "Y", "MT"]

OUTSIDER, NOBODY = -1, -2
"""In place of a source: someone who is not in the cohort, and no contaminant at all."""

# An unknown sex, and so any outsider, gets the larger number: too much correction harms less
# than too little.
_PLOIDIES: dict[Zone, dict[Sex | None, int]] = {
    "autosome": {"male": 2, "female": 2, None: 2},
    "X": {"male": 1, "female": 2, None: 2},
    "Y": {"male": 1, "female": 0, None: 1},
    "MT": {"male": 1, "female": 1, None: 1},
}


def zones(contig: str, positions: Integers, build: str | None) -> Iterator[tuple[Zone, slice]]:
    """Runs of ascending positions in which nobody's ploidy changes."""
    name = canonical(contig)
    zone: Zone = next((each for each in _PLOIDIES if each == name), "autosome")
    shared = pseudoautosomal(build).get("X", []) if zone == "X" else []
    cuts = np.searchsorted(positions, np.ravel(shared), "right").tolist()
    for number, (start, stop) in enumerate(zip([0, *cuts], [*cuts, len(positions)], strict=True)):
        if stop > start:
            yield "autosome" if number % 2 else zone, slice(start, stop)


def without_rings(sources: Sequence[int]) -> list[int]:
    """The same sources, but a ring of three or more is cut at its first sample."""
    kept = list(sources)
    for first in range(len(kept)):
        seen, sample = {first}, kept[first]
        while sample >= 0 and sample not in seen:
            seen.add(sample)
            sample = kept[sample]
        if sample == first and len(seen) > 2:
            kept[first] = OUTSIDER
    return kept


@dataclass(frozen=True, eq=False)
class Mixing:
    """With each mutual pair's tables joined, the sources form a forest."""

    alpha: Floats
    ploidy: Bytes
    outsider_ploidy: int
    source: Integers
    """For each sample another's index, OUTSIDER or NOBODY."""
    mutual: tuple[tuple[int, int], ...]
    """The first of each pair holds both tables. The second then has the source NOBODY."""
    order: Integers
    """Every sample before its source."""
    kin: Mapping[int, IbdSharing] = field(default_factory=dict)
    """The samples whose contaminant is a relative. That is allowed for on the autosomes alone."""

    @staticmethod
    def of(
        alphas: Sequence[float],
        sources: Sequence[int],
        sexes: Sequence[Sex | None],
        zone: Zone = "autosome",
        kin: Mapping[int, IbdSharing] | None = None,
    ) -> "Mixing":
        """`alphas` are autosomal. Elsewhere each person gives reads by their number of copies."""
        ploidy = np.array([_PLOIDIES[zone][sex] for sex in sexes], np.uint8)
        outsider_ploidy = _PLOIDIES[zone][None]
        source, autosomal = np.array(without_rings(sources), np.int32), np.array(alphas, float)
        foreign = autosomal * np.where(source < 0, outsider_ploidy, ploidy[source.clip(0)])
        foreign[ploidy == 0] = 0
        alpha = foreign / np.maximum(foreign + (1 - autosomal) * ploidy, 1e-12)
        source[alpha == 0] = NOBODY
        mutual = tuple(
            (sample, partner)
            for sample, partner in enumerate(source.tolist())
            if partner > sample and source[partner] == sample
        )
        source[[partner for _, partner in mutual]] = NOBODY
        steps_to_root, above = np.zeros(len(source), int), source
        while (above >= 0).any():
            steps_to_root += above >= 0
            above = np.where(above >= 0, source[above.clip(0)], NOBODY)
        order = np.argsort(-steps_to_root, kind="stable").astype(np.int32)
        related = {at: each for at, each in (kin or {}).items() if source[at] != NOBODY}
        return Mixing(
            alpha,
            ploidy,
            outsider_ploidy,
            source,
            mutual,
            order,
            related if zone == "autosome" else {},
        )
