"""Sets of genome intervals, from BED files and their like."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from contamkit.arrays import LAST_POSITION, POSITION_BITS, Integers, Mask
from contamkit.errors import InputError
from contamkit.files.tables import Table
from contamkit.genome.builds import build_of
from contamkit.genome.contigs import canonical, contig_order, counterparts
from contamkit.genome.region_files import region_rows
from contamkit.genome.sites import Sites

Spans = tuple[Integers, Integers]
"""Starts and ends: 0-based, with the end left out."""

MOST_REGIONS = 15_000_000
"""Once those that overlap or touch are joined."""
MOST_CONTIGS = 500_000
_ROWS_BETWEEN_MERGES = 1_000_000


@dataclass(frozen=True, eq=False)
class Regions:
    spans: Mapping[str, Spans]
    """For each canonical contig name, sorted intervals that do not overlap."""

    def on(self, contig: str) -> Spans:
        nothing = np.zeros(0, np.int64)
        return self.spans.get(canonical(contig), (nothing, nothing))

    def contains(self, sites: Sites) -> Mask:
        inside, names = np.zeros(len(sites), bool), counterparts(sites.contigs, self.spans)
        for contig, part in sites.by_contig():
            starts, ends = self.on(names.get(contig, contig))
            position = sites.position[part] - 1
            opened = np.searchsorted(starts, position, "right")
            inside[part] = opened > np.searchsorted(ends, position, "right")
        return inside


def merge_spans(starts: Integers, ends: Integers) -> Spans:
    """Intervals in any order, with those that overlap or touch joined."""
    if np.all(starts[1:] > ends[:-1]) and np.all(ends >= starts):
        return starts, ends
    order = np.argsort(starts, kind="stable")
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    opens = np.ones(len(starts), bool)
    opens[1:] = starts[1:] > reach[:-1]
    return starts[opens], reach[np.roll(opens, -1)]


def read_regions(path: str | Path) -> Regions:
    """The regions of --unique. Of a bedGraph, those that score 1."""
    return _read(path, are_targets=False)


def read_targets(path: str | Path) -> Regions:
    """The regions of --targets. Of a bedGraph, those that score above 0."""
    return _read(path, are_targets=True)


def _read(path: str | Path, *, are_targets: bool) -> Regions:
    """Rows are joined as they come, so that a track with a row for each base takes no more memory.

    While they wait the contigs lie on one axis, with each one's number above the positions' bits.
    """
    numbers: dict[str, int] = {}
    joined: dict[int, Spans] = {}
    waiting: list[Spans] = []
    for rows in region_rows(path, are_targets=are_targets):
        names = rows.contigs
        own = {name: numbers.setdefault(canonical(name), len(numbers)) for name in set(names)}
        if len(numbers) > MOST_CONTIGS:
            raise InputError(f"is over the limit of {MOST_CONTIGS:,} contigs.", path)
        shift = np.array([own[name] for name in names])[rows.contig] << POSITION_BITS
        kept = rows.ends >= 0
        waiting.append(merge_spans((rows.starts + shift)[kept], (rows.ends + shift)[kept]))
        if sum(len(starts) for starts, _ in waiting) > _ROWS_BETWEEN_MERGES:
            _join(joined, waiting, path)
    _join(joined, waiting, path)
    named = {name: joined[number] for name, number in numbers.items() if number in joined}
    return Regions({name: named[name] for name in sorted(named, key=contig_order)})


def _join(joined: dict[int, Spans], waiting: list[Spans], path: str | Path) -> None:
    """Move what is waiting into its contigs."""
    if not waiting:
        return
    starts, ends = merge_spans(*map(np.concatenate, zip(*waiting, strict=True)))
    waiting.clear()
    bounds = np.flatnonzero(np.diff(starts >> POSITION_BITS, prepend=-1, append=-1))
    for low, high in pairwise(bounds.tolist()):
        number = int(starts[low]) >> POSITION_BITS
        spans = starts[low:high] & LAST_POSITION, ends[low:high] & LAST_POSITION
        if number in joined:
            spans = _union(joined.pop(number), spans)
        joined[number] = spans
    if sum(len(starts) for starts, _ in joined.values()) > MOST_REGIONS:
        cause = f"is over the limit of {MOST_REGIONS:,} separate regions."
        raise InputError(f"{cause} Drop the shortest, or sort it.", path)


def _union(old: Spans, new: Spans) -> Spans:
    """In a sorted file, all but the last of the old ones end before the new ones start."""
    apart = int(np.searchsorted(old[1], new[0][0]))
    rest = merge_spans(np.append(old[0][apart:], new[0]), np.append(old[1][apart:], new[1]))
    return np.append(old[0][:apart], rest[0]), np.append(old[1][:apart], rest[1])


def rows_by_contig(table: Table, column: int) -> dict[str, Integers]:
    """The rows of each canonical name in a column, in the file's order."""
    names, run = table.runs(column)
    numbers: dict[str, int] = {}
    contig = np.array([numbers.setdefault(canonical(name), len(numbers)) for name in names])[run]
    rows = np.split(np.argsort(contig, kind="stable"), np.cumsum(np.bincount(contig))[:-1])
    return dict(zip(numbers, rows, strict=True))


def regions_digest(regions: Regions) -> str:
    """The same for the same bases, however their file was sorted, split or spelt."""
    digest = hashlib.sha256()
    for name in sorted(regions.spans):
        digest.update(name.encode() + np.array(regions.spans[name], "<i8").tobytes())
    return digest.hexdigest()[:16]


def check_regions_fit(
    regions: Regions, option: str, lengths: Mapping[str, int], label: str
) -> None:
    """Refuse regions of another genome than that of the reads, which `label` names."""
    shared = [name for name in lengths if len(regions.on(name)[0])]
    reads_build = build_of(lengths) or "an unknown build"
    remedy = f"The reads are on {reads_build}. Use regions of the same reference."
    if lengths and not shared:
        raise InputError(f"has none of the contigs in {option}. {remedy}", label)
    for name in shared:
        end = int(regions.on(name)[1][-1])
        # hg19 and GRCh37 differ in their mitochondrion alone.
        if end > lengths[name] and canonical(name) != "MT":
            sign = f"{option} reaches {name}:{end}, but that contig has {lengths[name]} bases"
            raise InputError(f"is on another genome: {sign}. {remedy}", label)
