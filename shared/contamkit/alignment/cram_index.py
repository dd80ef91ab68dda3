"""A .crai index, which has a row for each contig in each slice."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contamkit.alignment.unfit import NotAnIndexError, UnfitIndexError
from contamkit.arrays import Integers
from contamkit.files.text import first_bytes, open_bytes

_COLUMNS = 6
LARGEST_CONTAINER_HEADER = 200


@dataclass(frozen=True, eq=False)
class CramIndex:
    """The rows are in the order of the file. Positions are 0-based, with `end` left out."""

    contig: Integers
    start: Integers
    end: Integers
    container: Integers
    """An index into `offsets`."""
    slice_start: Integers
    slice_end: Integers
    """In bytes from the container's body."""
    offsets: Integers
    """Of the containers."""

    def rows_of(self, container: int) -> slice:
        return slice(*np.searchsorted(self.container, [container, container + 1]))

    @cached_property
    def rows_on(self) -> dict[int, Integers]:
        """For each contig that has reads."""
        order = np.argsort(self.contig, kind="stable")
        contigs, firsts = np.unique(self.contig[order], return_index=True)
        groups = zip(contigs.tolist(), np.split(order, firsts)[1:], strict=True)
        return {contig: rows for contig, rows in groups if contig >= 0}

    @cached_property
    def body_sizes(self) -> Integers:
        """Of each container."""
        sizes = np.zeros(len(self.offsets), np.int64)
        np.maximum.at(sizes, self.container, self.slice_end)
        return sizes

    def extents(self, containers: Integers) -> tuple[Integers, Integers]:
        """Where each starts, and about where it ends. The index omits its header's size."""
        starts = self.offsets[containers]
        stops = starts + self.body_sizes[containers] + LARGEST_CONTAINER_HEADER
        following = self.offsets[np.minimum(containers + 1, len(self.offsets) - 1)]
        return starts, np.where(following > starts, np.minimum(stops, following), stops)

    def slices_over(
        self, contig: int, starts: Integers, ends: Integers
    ) -> tuple[Integers, Integers]:
        """For each interval, the first and the number of the contig's `rows_on` that it needs."""
        rows = self.rows_on.get(contig, self.container[:0])
        first = np.searchsorted(np.maximum.accumulate(self.end[rows]), starts, "right")
        return first, np.maximum(np.searchsorted(self.start[rows], ends) - first, 0)

    def spans_over(self, contig: int, starts: Integers, ends: Integers) -> list[tuple[int, int]]:
        """Sorted intervals that have reads, joined unless a slice lies between theirs."""
        first, count = self.slices_over(contig, starts, ends)
        first, count, starts, ends = (each[count > 0] for each in (first, count, starts, ends))
        opens = np.flatnonzero(first > np.append(-1, first + count)[:-1])
        closes = np.append(opens, len(first))[1:] - 1
        return list(zip(starts[opens].tolist(), ends[closes].tolist(), strict=True))

    def containers_over(self, contig: int, starts: Integers, ends: Integers) -> Integers:
        """Those with reads in any of these sorted intervals."""
        rows = self.rows_on.get(contig, self.container[:0])
        begun = np.searchsorted(starts, self.end[rows])
        is_met = begun > np.searchsorted(ends, self.start[rows], "right")
        return np.unique(self.container[rows[is_met]])


def read_cram_index(path: str, contig_count: int) -> CramIndex:
    if first_bytes(path).translate(None, b"0123456789- \t\r\n"):
        cause = "is not a .crai index. Make one with `samtools index`."
        raise NotAnIndexError(cause, path)
    with open_bytes(path) as stream:
        content = stream.read()
    try:
        rows = np.array(content.split(), np.int64).reshape(-1, _COLUMNS)
        if len(rows) and not -1 <= rows[:, 0].min() <= rows[:, 0].max() < contig_count:
            raise ValueError("a contig is not the header's")
    except (ValueError, OverflowError) as error:
        cause = "is truncated, or the index of another file. Make it again with `samtools index`."
        raise UnfitIndexError(cause, path) from error
    contig, first, span, offset, slice_start, size = rows[np.lexsort((rows[:, 4], rows[:, 3]))].T
    offsets, container = np.unique(offset, return_inverse=True)
    start = first - 1
    return CramIndex(
        contig, start, start + span, container, slice_start, slice_start + size, offsets
    )
