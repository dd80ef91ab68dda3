"""Tables that give each reference person a population."""

import unicodedata
from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files.delimited import Row, delimiter_in, heading_key, split_line
from contamkit.files.encodings import require_legible
from contamkit.files.kinds import Kind, refuse_other_kinds
from contamkit.files.text import numbered_lines, require_size, text_blocks
from contamkit.terminal import first_names

LARGEST_LABELS = 50_000_000
MOST_LABELS = 1_000_000

# The likeliest first.
_SAMPLE_HEADINGS = (
    *("sample", "sampleid", "samplename", "iid", "individual", "individualid", "ind", "indid"),
    *("geneticid", "s", "id", "name"),
)
_POPULATION_HEADINGS = (
    *("population", "pop", "populationcode", "popcode", "populationid", "popid", "populationname"),
    *("popname", "label", "populationlabel", "poplabel", "breed", "group", "groupid", "cluster"),
    *("ancestry", "ethnicity", "superpopulation", "superpop", "superpopulationcode", "region"),
)
_SEX_HEADINGS = ("sex", "gender")
_ROWS_EXAMINED = 50


def read_labels(path: str | Path, people: Collection[str] = ()) -> dict[str, str]:
    """Each person's population: by the header, or without one from the first two columns.

    `people` are those who are wanted. They show a column of names whose heading is not a usual one.
    """
    refuse_other_kinds(path, "a table of samples and populations", [Kind.PLINK_PSAM])
    require_size(path, LARGEST_LABELS)
    if any(above + text.count("\n") > MOST_LABELS for above, text in text_blocks(path)):
        raise InputError(f"is over the limit of {MOST_LABELS:,} rows. Keep the panel's.", path)
    rows = _rows(path)
    top = list(islice(rows, _ROWS_EXAMINED))
    header, name_at, label_at = _layout(top, set(people), path)
    labels = {}
    for row in chain(top, rows):
        if _is_comment(row) or (
            header and (row.number <= header.number or row.cells == header.cells)
        ):
            continue
        if len(row.cells) <= max(name_at, label_at):
            raise InputError("expected a sample and its population.", path, row.number)
        if row.cells[name_at] and row.cells[label_at]:
            labels[row.cells[name_at]] = unicodedata.normalize("NFC", row.cells[label_at])
    require_legible(chain(labels, set(labels.values())), path)
    return labels


def _rows(path: str | Path) -> Iterator[Row]:
    for number, line in numbered_lines(path):
        # A name may hold a bar.
        if any(cells := split_line(line, delimiter_in(line, "\t,;"))):
            yield Row(number, cells)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#")


def _layout(top: list[Row], people: set[str], path: str | Path) -> tuple[Row | None, int, int]:
    """The header, and the places of the name and of the population."""
    body = [row.cells for row in top if not _is_comment(row)]
    header = None
    for row in top:
        if not _is_comment(row) and not people.isdisjoint(row.cells):
            break
        cells = row.cells[1:] if row.cells[0] == "#" else row.cells
        keys = set(map(heading_key, cells))
        known = [not keys.isdisjoint(each) for each in (_SAMPLE_HEADINGS, _POPULATION_HEADINGS)]
        # A title or a comment may hold such words too.
        is_as_wide = len(cells) > 1 and any(len(cells) == len(other) for other in body[-3:])
        if is_as_wide and (all(known) or (any(known) and body and row.cells is body[0])):
            header = Row(row.number, cells)
    if header is None:
        # EIGENSTRAT's .ind has the sex in between.
        is_ind = bool(body) and all(len(row) == 3 and row[1] in ("M", "F", "U") for row in body)
        return None, 0, 2 if is_ind else 1
    keys_in_order = list(map(heading_key, header.cells))
    name_at, label_at = (
        next((keys_in_order.index(key) for key in usual if key in keys_in_order), None)
        for usual in (_SAMPLE_HEADINGS, _POPULATION_HEADINGS)
    )
    others = [at for at, key in enumerate(keys_in_order) if key and at not in (name_at, label_at)]
    if name_at is None:
        listed = (
            at for at in others if any(not people.isdisjoint(row[at : at + 1]) for row in body)
        )
        name_at = next(chain(listed, others), 0)
    others = [at for at in others if at != name_at and keys_in_order[at] not in _SEX_HEADINGS]
    if label_at is None and len(others) != 1:
        cause = f"has no column of populations among {first_names(header.cells)}."
        raise InputError(f"{cause} Name it `population`.", path, header.number)
    return header, name_at, others[0] if label_at is None else label_at
