"""Whether an index is that of a CRAM, and its reads are in order.

samtools indexes a CRAM whose slices hold reads in any order, and a query then stops at the first
read past its region. So a few containers are checked at the start, and the rest as they are read.
"""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from itertools import pairwise

import numpy as np

from contamkit.alignment import native
from contamkit.alignment.cram_containers import SEVERAL_CONTIGS, UNPLACED, Container, Containers
from contamkit.alignment.cram_excerpts import CramFrame
from contamkit.alignment.cram_index import LARGEST_CONTAINER_HEADER, CramIndex
from contamkit.alignment.cram_positions import positions_in
from contamkit.alignment.raw import RawFile, evenly_spaced
from contamkit.alignment.unfit import disorder, unfit_index
from contamkit.arrays import POSITION_BITS, Integers
from contamkit.files.scratch import Scratch
from contamkit.files.text import is_url

_LOCAL_PROBES, _REMOTE_PROBES = 16, 3
_FIRST_DECODED = 2
# Neighbouring slices overlap by a read. More means long reads, or two files joined.
_LONGEST_PLAIN_OVERLAP = 600


class CramFit:
    def __init__(self, index: CramIndex, path: str, fasta: str, label: str) -> None:
        self.index, self._path, self._fasta, self._label = index, path, fasta, label
        self._checked: set[int] = set()
        follows = (np.diff(index.contig) == 0) & (index.contig[1:] >= 0)
        overlaps = follows & (index.end[:-1] - index.start[1:] > _LONGEST_PLAIN_OVERLAP)
        self._overlapping = {*index.container[:-1][overlaps], *index.container[1:][overlaps]}

    def check_sample(self) -> None:
        index, count = self.index, len(self.index.offsets)
        probes = _REMOTE_PROBES if is_url(self._path) else _LOCAL_PROBES
        ends = index.offsets + index.body_sizes
        holes = np.flatnonzero(index.offsets[1:] - ends[:-1] > LARGEST_CONTAINER_HEADER)
        first = range(min(_FIRST_DECODED, count))
        chosen = {*first, *evenly_spaced(np.arange(count), probes), *evenly_spaced(holes, probes)}
        self._check(chosen, from_start=True)
        is_placed = index.contig >= 0
        contig, start = index.contig[is_placed], index.start[is_placed]
        if (np.diff(_keys(contig, start)) < 0).any():
            raise disorder(self._label)

    def check_over(self, contig: int, starts: Integers, ends: Integers) -> None:
        """The containers that these intervals need. At a URL each would cost a request."""
        wanted = {*self.index.containers_over(contig, starts, ends).tolist()} - self._checked
        if wanted and not is_url(self._path):
            self._check(wanted)

    def lacks_checksums(self, contig: int) -> bool:
        """Whether it lies in a slice of several contigs, which holds no MD5 of its reference."""
        index = self.index
        own = index.container[index.rows_on[contig]]
        numbers = {own[0], own[-1]}
        if is_url(self._path):
            return any(np.ptp(index.contig[index.rows_of(number)]) for number in numbers)
        with self._containers() as containers:
            found = [containers.at(int(index.offsets[number])) for number in numbers]
        return any(container.contig == SEVERAL_CONTIGS for container in found)

    @cached_property
    def substitution_codes(self) -> list[Integers]:
        """Of containers from all over the file. Some writers choose them anew for each."""
        placed = np.unique(self.index.container[self.index.contig >= 0])
        probes = _REMOTE_PROBES if is_url(self._path) else _LOCAL_PROBES
        with self._containers() as containers:
            return [
                containers.substitution_codes(containers.at(int(self.index.offsets[number])))
                for number in evenly_spaced(placed, probes)
            ]

    @cached_property
    def frame(self) -> CramFrame:
        with self._opened() as raw:
            return CramFrame.of(raw)

    @contextmanager
    def _opened(self) -> Iterator[RawFile]:
        try:
            with closing(RawFile(self._path)) as raw:
                yield raw
        except ValueError as error:
            raise unfit_index(str(error), self._label) from error

    @contextmanager
    def _containers(self) -> Iterator[Containers]:
        with self._opened() as raw:
            yield Containers(raw)

    def _positions_in(self, containers: list[Container]) -> list[Integers]:
        if not is_url(self._path):
            return positions_in(self._path, self._fasta, containers)
        scratch = Scratch()
        with self._opened() as raw, scratch.subfolder(self._label) as folder:
            copies = self.frame.write(raw, containers, folder / "excerpt")
            return positions_in(str(folder / "excerpt"), self._fasta, copies)

    def _check(self, numbers: set[int], from_start: bool = False) -> None:
        offsets = self.index.offsets
        beside = {
            near for number in numbers & self._overlapping for near in (number - 1, number + 1)
        }
        doubtful: dict[int, Container] = {}
        with self._containers() as containers:
            if from_start:
                self._require_no_reads(containers, containers.first_offset(), 0)
            for number in sorted(numbers | (beside & self._overlapping)):
                container = containers.at(int(offsets[number]))
                self._compare(container, self.index.rows_of(number))
                self._require_no_reads(containers, container.next_offset, number + 1)
                if container.contig != UNPLACED and (
                    number < _FIRST_DECODED
                    or number in self._overlapping
                    or not containers.is_written_as_sorted(container)
                ):
                    doubtful[number] = container
        if doubtful and native.htslib() is not None:
            found = self._positions_in(list(doubtful.values()))
            self._check_reads(zip(doubtful, found, strict=False))
        self._checked |= numbers

    def _require_no_reads(self, containers: Containers, offset: int, until: int) -> None:
        stop = int(self.index.offsets[until]) if until < len(self.index.offsets) else None
        if containers.with_reads(offset, stop):
            raise ValueError("it leaves reads out")

    def _compare(self, container: Container, rows: slice) -> None:
        index = self.index
        fits = {*index.slice_start[rows].tolist()} == {*container.slices}
        if container.contig != SEVERAL_CONTIGS:
            fits &= bool((index.contig[rows] == container.contig).all())
        if container.contig >= 0:
            first, stop = container.start - 1, container.start - 1 + container.span
            fits &= bool(index.start[rows].min() <= first and index.end[rows].max() >= stop)
        if not fits:
            raise ValueError("a slice is not where it says")

    def _check_reads(self, reads: Iterable[tuple[int, Integers]]) -> None:
        index, placed = self.index, [(number, each[each[:, 0] >= 0].T) for number, each in reads]
        keys = [(number, _keys(*each)) for number, each in placed if each.size]
        if any((np.diff(own) < 0).any() for _, own in keys) or any(
            one[-1] > other[0] for (_, one), (_, other) in pairwise(keys)
        ):
            raise disorder(self._label)
        for number, own in keys:
            rows = index.rows_of(number)
            begun = np.sort(_keys(index.contig[rows], index.start[rows]))
            ended = np.sort(_keys(index.contig[rows], index.end[rows]))
            if (np.searchsorted(begun, own, "right") <= np.searchsorted(ended, own)).any():
                raise unfit_index("it leaves reads out", self._label)


def _keys(contig: Integers, position: Integers) -> Integers:
    keys: Integers = contig << POSITION_BITS | np.maximum(position, 0)
    return keys
