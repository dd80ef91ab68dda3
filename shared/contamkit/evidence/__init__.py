"""Evidence: the bases that a sample's reads show at a set of sites."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from contamkit.arrays import UNKNOWN, Bytes, Integers, Mask, offsets_of, ranges
from contamkit.contract.reading import Reading
from contamkit.evidence.duplication import Duplication
from contamkit.evidence.region_counts import RegionCounts
from contamkit.genome.sites import Sites

OBSERVATION = np.dtype(
    [
        ("base", np.uint8),  # 0 to 3 for A, C, G, T, on the reference's strand
        ("quality", np.uint8),
        ("mapq", np.uint8),
        ("flags", np.uint8),
        ("from_5prime", np.uint8),  # bases between this one and each end of the read as
        ("from_3prime", np.uint8),  # sequenced, soft clips included, up to FAR_FROM_END
        ("read_group", "<u2"),
    ]
)
Observations = NDArray[np.void]

REVERSE, SECOND_MATE, PAIRED, IMPROPER_PAIR = 1, 2, 4, 8
SAME_AS_REFERENCE, BESIDE_SAME = 8, 128
"""The base `=`, and the flag of a base whose neighbour in the read is `=`. Only the readers give
them: `Reads.evidence` has replaced the one and cleared the other."""
OF_REFERENCE, CHARR_CALL = 16, 32
"""Flags in evidence from a VCF: the reference's base, and a site that CHARR uses."""
FAR_FROM_END = 31
UNKNOWN_MAPQ = 255
HIGHEST_QUALITY = 93

MOST_DEPTH = 8192
MOST_OBSERVATIONS = 16_000_000
_LEAST_DEPTH_CAP = 128
_OBSERVATIONS_A_PIECE = 1 << 20


@dataclass(frozen=True)
class ReadGroup:
    name: str
    library: str


NO_READ_GROUP = ReadGroup("unassigned", "unassigned")


@dataclass(frozen=True, eq=False)
class Evidence:
    """Site i's bases are `observations[offsets[i]:offsets[i + 1]]`. A site may have none."""

    sample: str
    sites: Sites
    offsets: Integers
    observations: Observations
    read_groups: tuple[ReadGroup, ...] = (NO_READ_GROUP,)
    contig_lengths: Mapping[str, int] = field(default_factory=dict)
    """From the alignment's header; empty for text."""
    min_mapq: int = 0
    min_baseq: int = 0
    depth_cap: int | None = None
    """The depth that deeper sites were thinned to, if there were any."""
    has_qualities: bool = True
    """False for tables of counts, whose qualities, strands and read ends are stand-ins."""
    names_bases: bool = True
    """False for a GATK table, whose REF is held as A, its ALT as C and the rest as G."""
    region_counts: RegionCounts | None = None
    duplication: tuple[Duplication, ...] = ()
    """Of the libraries whose reads were merged into molecules, or are amplicons."""
    reading: Reading | None = None
    """With --precision. The sites that it left unread have no bases."""
    lacked_reference: bool = False
    """True if it is from a CRAM that was decoded with a panel's REF, and has only panels' sites."""
    from_calls: Literal["plain", "balance_filtered"] | None = None
    """For a VCF's allele depths, which are there only at its variants."""
    name_in_reads: str | None = None
    """The alignment's one SM, where the sample was given another name."""

    @cached_property
    def depth(self) -> Integers:
        return np.diff(self.offsets)

    def named(self, sample: str) -> "Evidence":
        return replace(self, sample=sample)

    def site_index(self) -> Integers:
        """For each observation, its site."""
        return np.repeat(np.arange(len(self.sites), dtype=np.int32), self.depth)

    def pieces(self) -> Iterator[tuple[slice, "Evidence"]]:
        """Runs of sites with about a million bases, so that work on each base needs little RAM."""
        marks = np.arange(_OBSERVATIONS_A_PIECE, self.offsets[-1], _OBSERVATIONS_A_PIECE)
        bounds = sorted({*np.searchsorted(self.offsets, marks).tolist(), len(self.sites)})
        for start, stop in zip([0, *bounds], bounds, strict=False):
            yield slice(start, stop), self.run(start, stop)

    def run(self, start: int, stop: int) -> "Evidence":
        """The sites from `start` up to `stop`, without a copy."""
        offsets = self.offsets[start : stop + 1]
        return replace(
            self,
            sites=self.sites[start:stop],
            offsets=offsets - offsets[0],
            observations=self.observations[offsets[0] : offsets[-1]],
        )

    def base_counts(self) -> Integers:
        """Shape (sites, 4): the reads that show A, C, G and T."""
        counts = np.zeros((len(self.sites), 4), np.int64)
        for part, piece in self.pieces():
            cells = piece.site_index() * 4 + piece.observations["base"]
            counts[part] = np.bincount(cells, minlength=4 * len(piece.sites)).reshape(-1, 4)
        return counts

    def allele_counts(self, ref: Bytes, alt: Bytes) -> tuple[Integers, Integers]:
        """The reads that show each site's REF, and those that show its ALT."""
        counts, rows = self.base_counts(), np.arange(len(self.sites))
        return counts[rows, ref], counts[rows, alt]

    def at(self, sites: Sites) -> "Evidence":
        """The evidence at exactly these sites. Those that were not read have no bases."""
        index = self.sites.find(sites)
        if (np.diff(found := index[index >= 0]) <= 0).any():
            depth = np.append(self.depth, 0)[index]
            bases = pick(self.observations, ranges(self.offsets[found], self.depth[found]))
            return replace(self, sites=sites, offsets=offsets_of(depth), observations=bases)
        if len(sites) == len(self.sites) and (index >= 0).all():
            return replace(self, sites=sites)
        wanted = np.zeros(len(self.sites) + 1, bool)
        wanted[index] = True
        return replace(
            self,
            sites=sites,
            offsets=offsets_of(np.append(self.depth, 0)[index]),
            observations=pick(self.observations, np.repeat(wanted[:-1], self.depth)),
        )

    def keep(self, chosen: Mask) -> "Evidence":
        """Only the chosen observations, at the same sites."""
        if chosen.all():
            return self
        depth = np.zeros(len(self.sites), np.int64)
        for part, piece in self.pieces():
            kept = chosen[self.offsets[part.start] : self.offsets[part.stop]]
            depth[part] = np.diff(offsets_of(kept.view(np.uint8))[piece.offsets])
        observations = pick(self.observations, chosen)
        return replace(self, offsets=offsets_of(depth), observations=observations)

    def filtered(self, min_mapq: int, min_baseq: int) -> "Evidence":
        """Without the bases under either floor. Tables of counts were filtered by their maker."""
        if not self.has_qualities:
            return self
        passing = self.observations["mapq"] >= min_mapq
        passing &= self.observations["quality"] >= min_baseq
        return replace(
            self.keep(passing),
            min_mapq=max(min_mapq, self.min_mapq),
            min_baseq=max(min_baseq, self.min_baseq),
        )

    def by_read_group(self) -> Iterator[tuple[str, "Evidence"]]:
        return self._split([group.name for group in self.read_groups])

    def by_library(self) -> Iterator[tuple[str, "Evidence"]]:
        return self._split([group.library for group in self.read_groups])

    def _split(self, labels: list[str]) -> Iterator[tuple[str, "Evidence"]]:
        """The evidence of each label that has any. A lone label gets this very object."""
        for label in dict.fromkeys(labels):
            members = np.array([other == label for other in labels])
            chosen = members[self.observations["read_group"]]
            if chosen.any():
                yield label, self.keep(chosen)

    def with_alleles(self, ref: Bytes, alt: Bytes) -> "Evidence":
        """Give a GATK table's counts these alleles. Other evidence has real bases already."""
        if self.names_bases:
            return self
        other = np.argmax((np.arange(4) != ref[:, None]) & (np.arange(4) != alt[:, None]), axis=1)
        bases = np.column_stack([ref, alt, other]).astype(np.uint8)
        observations = self.observations.copy()
        observations["base"] = bases[self.site_index(), observations["base"]]
        return replace(self, observations=observations, names_bases=True).keep(
            observations["base"] != UNKNOWN
        )


def pick(observations: Observations, chosen: Mask | Integers) -> Observations:
    """Index as 64-bit words, which numpy does many times faster than records."""
    return observations.view(np.uint64)[chosen].view(OBSERVATION)


def is_top_strand(observations: Observations) -> Mask:
    """Which bases were read from the molecule's top strand, whichever mate shows them."""
    flags = observations["flags"]
    is_top: Mask = (flags & REVERSE != 0) == (flags & SECOND_MATE != 0)
    return is_top


def plain_observations(base: Bytes, quality: Bytes | int) -> Observations:
    """Observations from a source that tells nothing of the reads."""
    observations = np.zeros(len(base), OBSERVATION)
    observations["base"], observations["quality"] = base, quality
    observations["mapq"] = UNKNOWN_MAPQ
    observations["from_5prime"] = observations["from_3prime"] = FAR_FROM_END
    return observations


Pile = tuple[Integers, Observations]
"""The depths of consecutive sites, and their bases."""


def join_piles(piles: Iterable[Pile]) -> tuple[Integers, Observations, int | None]:
    """Offsets, observations and the depth cap, if one was needed to keep memory bounded.

    The cap halves while there are more than MOST_OBSERVATIONS bases.
    """
    cap, deepest = MOST_DEPTH, 0
    depths: list[Integers] = [np.zeros(0, np.int64)]
    # One array, resized in place: joining a list of them would hold every base twice.
    words = np.zeros(0, np.uint64)
    for pile in piles:
        deepest = max(deepest, int(pile[0].max(initial=0)))
        depth, bases = _thin(pile, cap)
        depths.append(depth)
        filled = len(words)
        words.resize(filled + len(bases), refcheck=False)
        words[filled:] = bases.view(np.uint64)
        while len(words) > MOST_OBSERVATIONS and cap > _LEAST_DEPTH_CAP:
            cap //= 2
            words.resize(_thin_in_place(depths, words, cap), refcheck=False)
    return (
        offsets_of(np.concatenate(depths)),
        words.view(OBSERVATION),
        cap if deepest > cap else None,
    )


def _thin_in_place(depths: list[Integers], words: Integers, cap: int) -> int:
    """Returns the number of bases that are left, at the start of `words`."""
    taken = kept = 0
    for index, depth in enumerate(depths):
        count = int(depth.sum())
        depths[index], bases = _thin((depth, words[taken : taken + count].view(OBSERVATION)), cap)
        words[kept : kept + len(bases)] = bases.view(np.uint64)
        taken, kept = taken + count, kept + len(bases)
    return kept


def _thin(pile: Pile, cap: int) -> Pile:
    """Evenly spaced bases, which are a fair sample even of a pile that is sorted by allele."""
    depth, observations = pile
    if depth.max(initial=0) <= cap:
        return pile
    thinned = np.minimum(depth, cap)
    rank = ranges(np.zeros_like(thinned), thinned)
    spaced = (2 * rank + 1) * np.repeat(depth, thinned) // np.repeat(2 * thinned, thinned)
    return thinned, pick(observations, np.repeat(offsets_of(depth)[:-1], thinned) + spaced)
