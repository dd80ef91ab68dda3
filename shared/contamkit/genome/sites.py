"""Sorted sets of genome positions, matched across files whatever their contigs are called."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contamkit.arrays import LAST_POSITION, POSITION_BITS, Bytes, Integers, Mask
from contamkit.genome.contigs import canonical, contig_order, counterparts, lettered, spellings

_MOST_IN_A_SET = 500_000


@dataclass(frozen=True, eq=False)
class Sites:
    """Distinct positions, sorted by contig and position. Make them with `from_rows` or `on`."""

    contigs: tuple[str, ...]
    contig: Integers
    """For each site, an index into `contigs`."""
    position: Integers
    """1-based."""

    @staticmethod
    def from_rows(
        contigs: Sequence[str], contig: Integers, position: Integers
    ) -> tuple["Sites", Integers]:
        """The sites of rows in any order, and for each site the first row that holds it."""
        names = sorted(spellings(contigs).values(), key=contig_order)
        rank = {canonical(name): index for index, name in enumerate(names)}
        ranks = np.array([rank[canonical(name)] for name in contigs], np.int64)
        keys = ranks[contig] << POSITION_BITS | position
        if np.all(keys[1:] > keys[:-1]):
            rows: Integers = np.arange(len(keys))
        else:
            keys, rows = np.unique(keys, return_index=True)
        ranked = (keys >> POSITION_BITS).astype(np.int32)
        return Sites(tuple(names), ranked, keys & LAST_POSITION), rows

    @staticmethod
    def from_names(contig_names: Sequence[str], position: Integers) -> tuple["Sites", Integers]:
        """As `from_rows`, for rows that each name their contig."""
        index = {name: number for number, name in enumerate(dict.fromkeys(contig_names))}
        contig = np.fromiter(map(index.__getitem__, contig_names), np.int32, len(contig_names))
        return Sites.from_rows(list(index), contig, np.asarray(position, np.int64))

    @staticmethod
    def on(contig: str, positions: Integers | Sequence[int]) -> "Sites":
        """Positions on one contig."""
        position = np.asarray(positions, np.int64)
        return Sites.from_rows([contig], np.zeros(len(position), np.int32), position)[0]

    @staticmethod
    def union(parts: Sequence["Sites"]) -> "Sites":
        first = np.cumsum([0] + [len(part.contigs) for part in parts])
        empty = [np.zeros(0, np.int64)]
        return Sites.from_rows(
            [name for part in parts for name in part.contigs],
            np.concatenate(empty + [part.contig + first[at] for at, part in enumerate(parts)]),
            np.concatenate(empty + [part.position for part in parts]),
        )[0]

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, chosen: Mask | Integers | slice) -> "Sites":
        """A subset, by mask, slice or ascending indices."""
        return Sites(self.contigs, self.contig[chosen], self.position[chosen])

    @cached_property
    def _keys(self) -> Integers:
        return self.contig.astype(np.int64) << POSITION_BITS | self.position

    def find(self, wanted: "Sites") -> Integers:
        """For each wanted site its index here, or -1."""
        if not len(self) or not len(wanted):
            return np.full(len(wanted), -1)
        rank = {name: index for index, name in enumerate(self.contigs)}
        names = counterparts(wanted.contigs, self.contigs)
        ranks = np.array([rank.get(names.get(name, ""), -1) for name in wanted.contigs], np.int64)
        keys = ranks[wanted.contig] << POSITION_BITS | wanted.position
        index = np.minimum(np.searchsorted(self._keys, keys), len(self) - 1)
        return np.where(self._keys[index] == keys, index, -1)

    def by_contig(self) -> Iterator[tuple[str, slice]]:
        """Each contig that has sites, with their slice."""
        bounds = np.searchsorted(self.contig, np.arange(len(self.contigs) + 1)).tolist()
        for name, start, stop in zip(self.contigs, bounds, bounds[1:], strict=False):
            if stop > start:
                yield name, slice(start, stop)

    def last_positions(self) -> dict[str, int]:
        return {name: int(self.position[part][-1]) for name, part in self.by_contig()}

    def where_contig(self, test: Callable[[str], bool]) -> Mask:
        """Which sites lie on a contig whose name passes `test`."""
        return np.array([test(name) for name in self.contigs], bool)[self.contig]

    def on_contig(self, name: str) -> Mask:
        """Asked for 23, it gives X where there is no 23. Asked for X, it never gives 23."""
        meaning = lettered([name], self.contigs).get(name) or canonical(name)
        return self.where_contig(lambda contig: canonical(contig) == meaning)

    def renamed(self, names: Mapping[str, str]) -> tuple["Sites", Integers]:
        """With some contigs under other names, and for each site its index here."""
        contigs = [names.get(name, name) for name in self.contigs]
        return Sites.from_rows(contigs, self.contig, self.position)

    def contig_names(self) -> list[str]:
        """The contig of each site."""
        return [self.contigs[index] for index in self.contig.tolist()]

    def with_flanks(self, width: int) -> "Sites":
        """These sites and the `width` positions on each side of them."""
        steps = np.arange(-width, width + 1)
        position = np.maximum(self.position[:, None] + steps, 1).ravel()
        return Sites.from_rows(self.contigs, np.repeat(self.contig, len(steps)), position)[0]


def position_bits(sites: Sites) -> Bytes:
    """A bit for each position up to the last, set where any contig has a site."""
    bits = np.zeros(int(sites.position.max(initial=0)) // 8 + 1, np.uint8)
    for start in range(0, len(sites), _MOST_IN_A_SET):
        part = sites.position[start : start + _MOST_IN_A_SET]
        np.bitwise_or.at(bits, part >> 3, (1 << (part & 7)).astype(np.uint8))
    return bits


def position_filter(within: Sites | None) -> Callable[[int], bool]:
    """A quick first sieve for records while streaming. It ignores the contig."""
    if within is None:
        return lambda _: True
    if len(within) < _MOST_IN_A_SET or (last := int(within.position.max())) >= 2**31:
        return set(within.position.tolist()).__contains__
    # A set takes 70 bytes a site; this takes a bit a base of the longest contig.
    marks = position_bits(within).data
    return lambda position: position <= last and marks[position >> 3] >> (position & 7) & 1 == 1
