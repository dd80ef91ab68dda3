"""Tables of counts without qualities: GATK's pileup summaries and ANGSD's .icnts.gz."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from contamkit.arrays import A, C, Integers
from contamkit.errors import InputError
from contamkit.evidence import MOST_DEPTH, Evidence, Pile, join_piles, plain_observations
from contamkit.evidence.third_alleles import misread_rate
from contamkit.files.tables import Table, read_table
from contamkit.files.text import numbered_lines, open_bytes
from contamkit.genome.panel import Panel
from contamkit.genome.sites import Sites

_GATK_COUNTS = ("ref_count", "alt_count", "other_alt_count")
_GATK_COLUMNS = ("contig", "position", *_GATK_COUNTS, "allele_frequency")
_GATK_SAMPLE = "#<METADATA>SAMPLE="
_HEADER_LINES = 20
_ANGSD_RECORD_BYTES = 20
_ANGSD_RECORDS_A_READ = 1 << 20
_ANGSD_QUALITY = 30
_MOST_READS_A_SITE = 100_000_000
_SITES_A_PILE = 512


def is_gatk_table(path: str | Path) -> bool:
    top = islice(numbered_lines(path), _HEADER_LINES)
    return any("ref_count" in line.lower() for _, line in top)


def gatk_sample(path: str | Path) -> str | None:
    return next(_named_samples(islice(numbered_lines(path), _HEADER_LINES)), (0, None))[1]


def _named_samples(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        if _GATK_SAMPLE in line and (name := line.partition(_GATK_SAMPLE)[2].strip('" \t')):
            yield number, name


def _require_one_sample(path: str | Path) -> None:
    first = None
    for number, name in _named_samples(numbered_lines(path)):
        if name != (first := first or name):
            cause = f"joins the tables of two samples, {first!r} and {name!r}."
            raise InputError(f"{cause} Join only the shards of one.", path, number)


def _without_headers(table: Table, contig_column: int) -> Table:
    """Shards joined by `cat` each bring their own."""
    header = table.first_row()
    words, run = table.runs(contig_column)
    is_header = np.array([word == header[contig_column] for word in words])[run]
    for row in np.flatnonzero(is_header).tolist():
        if table.rows_from(row).first_row() != header:
            raise table.error(row, "this shard's columns are not those of the first.")
    if not is_header[1:].any():
        return table.rows_from(1)
    cells, rows = table._cells, np.flatnonzero(~is_header)
    lines = [cells.lines[row] for row in rows.tolist()]
    kept = cells._replace(starts=cells.starts[rows], ends=cells.ends[rows], lines=lines)
    return replace(table, _cells=kept)


def read_gatk_table(path: str | Path, sample: str) -> tuple[Evidence, Panel]:
    """The counts, and the frequencies that the table carries.

    All bases get one quality, from the rate of third alleles, which are 2/3 of all errors.
    """
    table = read_table(path, ", ".join(_GATK_COLUMNS), len(_GATK_COLUMNS))
    names = [name.lower() for name in table.first_row()]
    if missing := [name for name in _GATK_COLUMNS if name not in names]:
        raise InputError(f"lacks the GATK column {', '.join(missing)}.", path)
    _require_one_sample(path)
    table = _without_headers(table, names.index("contig"))
    sites, rows = Sites.from_rows(
        *table.runs(names.index("contig")),
        table.integers(names.index("position"), "position", low=1),
    )
    counts = np.column_stack(
        [table.integers(names.index(name), name, high=_MOST_READS_A_SITE) for name in _GATK_COUNTS]
    )[rows]
    frequency = table.numbers(names.index("allele_frequency"), "allele_frequency", 0, 1)[rows]
    error_rate = 3 * misread_rate(counts[:, 2].sum(), counts.sum(), 0.5, 500)
    quality = min(max(round(-10 * math.log10(error_rate)), 2), 45)
    ref, alt = (np.full(len(sites), base, np.uint8) for base in (A, C))
    panel = Panel(Path(path).name, sites, ref, alt, frequency)
    return replace(_from_counts(sample, sites, counts, quality), names_bases=False), panel


def read_angsd_counts(path: str | Path, sample: str, within: Sites | None) -> Evidence:
    """The file names no contig: it is the only one of `within`, or else X."""
    contigs = [] if within is None else [name for name, _ in within.by_contig()]
    contig = contigs[0] if len(contigs) == 1 else "X"
    kept, last = [np.zeros((0, 5), np.int32)], 0
    with open_bytes(path) as stream:
        while content := stream.read(_ANGSD_RECORD_BYTES * _ANGSD_RECORDS_A_READ):
            if len(content) % _ANGSD_RECORD_BYTES:
                raise InputError("is neither text nor whole ANGSD counts. Is it cut short?", path)
            records = np.frombuffer(content, "<i4").reshape(-1, 5)
            if records.min() < 0 or records[:, 1:].max() > _MOST_READS_A_SITE:
                raise InputError("is neither text nor ANGSD counts.", path)
            if (np.diff(records[:, 0], prepend=last) <= 0).any():
                cause = "has positions out of order, as when ANGSD counts several contigs."
                raise InputError(f"{cause} Run it again with -r for one contig.", path)
            last = records[-1, 0]
            if within is not None:
                records = records[within.find(Sites.on(contig, records[:, 0])) >= 0]
            kept.append(records)
    records = np.vstack(kept)
    return _from_counts(sample, Sites.on(contig, records[:, 0]), records[:, 1:], _ANGSD_QUALITY)


def _from_counts(sample: str, sites: Sites, counts: Integers, quality: int) -> Evidence:
    def piles() -> Iterator[Pile]:
        for start in range(0, len(counts), _SITES_A_PILE):
            part = counts[start : start + _SITES_A_PILE].astype(np.int64)
            # Scaled down first, or one absurd count would be spelled out base by base.
            part //= np.maximum(part.sum(axis=1, keepdims=True) // (4 * MOST_DEPTH), 1)
            codes = np.tile(np.arange(part.shape[1], dtype=np.uint8), len(part))
            yield part.sum(axis=1), plain_observations(np.repeat(codes, part.ravel()), quality)

    offsets, observations, cap = join_piles(piles())
    return Evidence(sample, sites, offsets, observations, depth_cap=cap, has_qualities=False)
