"""HapMap X tables, as ANGSD and contaminationX ship them: 0-based, on GRCh37, with a strand."""

from pathlib import Path

import numpy as np

from contamkit.arrays import COMPLEMENT, Bytes, encode_bases
from contamkit.files.tables import SITE_TABLE, Table, read_table
from contamkit.files.text import numbered_lines
from contamkit.genome.builds import GRCH37, build_in_name
from contamkit.genome.panel import Panel, snp_rows
from contamkit.genome.sites import Sites

_LAYOUT = "position, allele, its frequency, strand and the other allele"


def is_hapmap_table(path: str | Path) -> bool:
    rows = (line.split() for _, line in numbered_lines(path) if not line.startswith("#"))
    fields = next(rows, [])
    return len(fields) == 5 and fields[3].strip('"') in ("+", "-")


def read_hapmap_panel(path: str | Path) -> Panel:
    table = read_table(path, _LAYOUT, 5, limit=SITE_TABLE)
    strand = _single_letters(table, 3)
    minus = strand == ord("-")
    if len(wrong := np.flatnonzero(~minus & (strand != ord("+")))):
        cause = f"the strand must be + or -, not {table.words(3)[wrong[0]]!r}."
        raise table.error(wrong[0], cause)
    first, second = (encode_bases(_single_letters(table, column).tobytes()) for column in (1, 4))
    ref, alt = (np.where(minus, COMPLEMENT[allele], allele) for allele in (first, second))
    usable = snp_rows(ref, alt)
    position = table.integers(0, "the position")[usable] + 1
    sites, kept = Sites.from_rows(["X"], np.zeros(len(usable), np.int32), position)
    rows = usable[kept]
    frequency = 1 - table.numbers(2, "the frequency", 0, 1)[rows]
    name = Path(path).name
    return Panel(name, sites, ref[rows], alt[rows], frequency, build=build_in_name(name) or GRCH37)


def _single_letters(table: Table, column: int) -> Bytes:
    """Zero for a longer cell."""
    first, second = table.letters(column, 2)
    return np.where(second == 0, first, 0)
