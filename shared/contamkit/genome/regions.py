"""Sets of genome intervals, from BED files."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contamkit.arrays import Integers, Mask
from contamkit.errors import InputError
from contamkit.files.tables import Table, is_heading, is_number, read_table
from contamkit.files.text import first_line
from contamkit.genome.builds import build_of
from contamkit.genome.contigs import canonical, contig_order
from contamkit.genome.sites import Sites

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
    is_mask = len(first) == 2 and all(map(is_number, first))
    if is_mask:
        table = read_table(path, "start and end", 2)
    else:
        table = read_table(path, "contig, start and end", 3, ragged=True)
        if all(map(is_heading, table.first_row()[1:])):
            table = table.rows_from(1)
    if not len(table):
        raise InputError("holds no region.", path)
    column = 0 if is_mask else 1
    starts, ends = table.integers(column, "the start"), table.integers(column + 1, "the end")
    backward = np.flatnonzero(ends < starts)
    if len(backward):
        raise table.error(backward[0], "the region ends before it starts.")
    rows_of = {"X": np.arange(len(table))} if is_mask else rows_by_contig(table, 0)
    return Regions(
        {
            name: merge_spans(starts[rows_of[name]], ends[rows_of[name]])
            for name in sorted(rows_of, key=contig_order)
        }
    )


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
