"""Genetic maps, in the layouts of SHAPEIT, IMPUTE, Eagle, HapMap and PLINK."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.errors import InputError
from contamkit.files.kinds import refuse_other_kinds
from contamkit.files.tables import SITE_TABLE, Table, is_heading, read_table
from contamkit.files.text import first_line
from contamkit.genome.contigs import canonical
from contamkit.genome.regions import rows_by_contig

_CENTIMORGANS_A_BASE = 1e-6
_ANY_CONTIG = ""
_PLINK_COLUMNS = {"contig": 0, "distance": 2, "position": 3}
_HEADINGS = {
    "contig": r"chr(om(osome)?)?",
    "position": r"(p?pos(ition)?|bp)(\W?bp\W?)?",
    "distance": r"cm|gposition|(genetic.?)?map(\W?cm\W?)?",
}
_LAYOUTS = "a header that names the position and cM columns, or PLINK's contig, ID, cM and position"


@dataclass(frozen=True, eq=False)
class GeneticMap:
    """Without a file, and beyond a file's ends, a megabase is a centimorgan."""

    path: str | Path | None = None
    contigs: Mapping[str, tuple[Integers, Floats]] = field(default_factory=dict)

    def centimorgans(self, contig: str, positions: Integers) -> Floats:
        if self.path is None:
            return positions * _CENTIMORGANS_A_BASE
        name = canonical(contig)
        # PLINK and Eagle number the human X.
        for key in (name, "23" if name == "X" else name, _ANY_CONTIG):
            if key in self.contigs:
                known, distances = self.contigs[key]
                beyond = positions - np.clip(positions, known[0], known[-1])
                return np.asarray(
                    np.interp(positions, known, distances) + beyond * _CENTIMORGANS_A_BASE
                )
        raise InputError(f"has no contig {contig}. Give a map that covers it.", self.path)


def read_genetic_map(path: str | Path | None) -> GeneticMap:
    if path is None:
        return GeneticMap()
    refuse_other_kinds(path, "a genetic map")
    table = read_table(path, _LAYOUTS, 2, limit=SITE_TABLE)
    columns, table = _columns(table)
    if not len(table):
        raise InputError("holds no position.", path)
    positions = table.integers(columns["position"], "the position")
    distances = table.numbers(columns["distance"], "cM")
    if "contig" in columns:
        rows_of = rows_by_contig(table, columns["contig"])
    else:
        rows_of = {_ANY_CONTIG: np.arange(len(table))}
    contigs = {}
    for name, listed in rows_of.items():
        rows = listed[np.lexsort((distances[listed], positions[listed]))]
        falls = np.flatnonzero(np.diff(distances[rows]) < 0)
        if len(falls):
            cause = "cM falls as the position rises. Give distances from the start, not rates."
            raise table.error(rows[falls[0] + 1], cause)
        if distances[rows[0]] == distances[rows[-1]] and len(rows) > 1:
            raise table.error(rows[0], "every cM of this contig is the same, so it is no map.")
        contigs[name] = positions[rows], distances[rows]
    return GeneticMap(path, contigs)


def _columns(table: Table) -> tuple[Mapping[str, int], Table]:
    """Where each kind of value is, and the rows under the header."""
    top = table.first_row()
    has_header = all(map(is_heading, top))
    words = top if has_header else first_line(table.path).lstrip("#").split()
    found = {
        kind: place
        for kind, pattern in _HEADINGS.items()
        for place, word in enumerate(words[: len(top)])
        if re.fullmatch(pattern, word, re.IGNORECASE)
    }
    if {"position", "distance"} <= found.keys():
        return found, table.rows_from(int(has_header))
    if not has_header and len(top) == len(_PLINK_COLUMNS) + 1:
        return _PLINK_COLUMNS, table
    raise InputError(f"is not a genetic map: it needs {_LAYOUTS}.", table.path)
