"""Sets of genome intervals, from BED files."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contamkit.arrays import Integers, Mask
from contamkit.contigs import canonical, contig_order
from contamkit.errors import InputError
from contamkit.sites import Sites
from contamkit.tables import Table, is_heading, is_number, read_table
from contamkit.text import first_line

Spans = tuple[Integers, Integers]
"""Starts and ends: 0-based, with the end left out."""


@dataclass(frozen=True, eq=False)
class Regions:
    spans: Mapping[str, Spans]
    """For each canonical contig name, sorted intervals that do not overlap."""

    def on(self, contig: str) -> Spans:
        nothing = np.zeros(0, np.int64)
        return self.spans.get(canonical(contig), (nothing, nothing))

    def contains(self, sites: Sites) -> Mask:
        inside = np.zeros(len(sites), bool)
        for contig, part in sites.by_contig():
            starts, ends = self.on(contig)
            position = sites.position[part] - 1
            opened = np.searchsorted(starts, position, "right")
            inside[part] = opened > np.searchsorted(ends, position, "right")
        return inside


def merge_spans(starts: Integers, ends: Integers) -> Spans:
    """Intervals in any order, with those that overlap or touch joined."""
    order = np.argsort(starts, kind="stable")
    starts, reach = starts[order], np.maximum.accumulate(ends[order])
    opens = np.ones(len(starts), bool)
    opens[1:] = starts[1:] > reach[:-1]
    return starts[opens], reach[np.roll(opens, -1)]


def read_regions(path: str | Path) -> Regions:
    """A BED file, or ANGSD's mask of X, which has starts and ends only."""
    first = first_line(path).split()
    if len(first) == 2 and all(map(is_number, first)):
        mask = read_table(path, "start and end", 2)
        table = Table(path, [["X"] * len(mask), *mask.columns], mask.lines)
    else:
        table = read_table(path, "contig, start and end", 3, ragged=True)
        if len(table) and all(is_heading(column[0]) for column in table.columns[1:]):
            table = table.rows_from(1)
    if not len(table):
        raise InputError("holds no region.", path)
    starts, ends = table.integers(1, "the start"), table.integers(2, "the end")
    backward = np.flatnonzero(ends < starts)
    if len(backward):
        raise table.error(backward[0], "the region ends before it starts.")
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(table.columns[0]):
        rows_of.setdefault(canonical(name), []).append(row)
    return Regions(
        {
            name: merge_spans(starts[rows_of[name]], ends[rows_of[name]])
            for name in sorted(rows_of, key=contig_order)
        }
    )
