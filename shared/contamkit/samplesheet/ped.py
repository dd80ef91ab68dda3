"""--ped: a PED or FAM file, which gives the samples their parents."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from contamkit.contract.pedigree import ROLES, Pedigree, Relative
from contamkit.contract.sample import Sample, Sex
from contamkit.errors import InputError
from contamkit.files.delimited import BLANKS, DELIMITERS, heading_key, split_line
from contamkit.files.encodings import require_legible
from contamkit.files.kinds import Kind, refuse_other_kinds
from contamkit.files.text import numbered_lines
from contamkit.samplesheet.parentage import pedigree_faults
from contamkit.samplesheet.rows import BLANK_CELLS, sex_named
from contamkit.samplesheet.tables import MOST_SAMPLES

_LAYOUT = "family, person, father, mother and sex"
_KINDS = Kind.PLINK_FAM, Kind.PLINK_PED, Kind.PLINK_PSAM
_PLACES = {"name": 1, "father": 2, "mother": 3, "sex": 4}
_HEADINGS = {
    "name": "iid indid individualid individual sampleid sample personid person id",
    "father": "pat pid father fatherid paternalid paternal dad dadid",
    "mother": "mat mid mother motherid maternalid maternal mom momid",
    "sex": "sex gender",
}
_NOBODY = {*BLANK_CELLS, "0", "0.0", "-9"}
# Genotypes may follow, by the million.
_LINE_START = 4000
_MOST_PEOPLE = 10 * MOST_SAMPLES


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    mother: str | None
    father: str | None
    sex: Sex | None


def with_ped(
    samples: Sequence[Sample], path: Path, warn: Callable[[str], None]
) -> tuple[list[Sample], list[Relative]]:
    """The samples with their parents and sexes, and their ancestors who are no sample."""
    rows = _read(path)
    named = [each.sample if each.sample in rows else each.patient for each in samples]
    if rows.keys().isdisjoint(named):
        cause = f"names none of the sheet's samples or patients. Its first is {next(iter(rows))!r}"
        raise InputError(f"{cause}; the second column must hold the names.", path)
    if absent := [at.sample for at, name in zip(samples, named, strict=True) if name not in rows]:
        count = f"{len(absent)} of the {len(samples)} samples"
        warn(f"{path.name}: it has no line for {count}, such as {absent[0]!r}.")
    samples = [
        _completed(sample, rows[name], path) if name is not None and name in rows else sample
        for sample, name in zip(samples, named, strict=True)
    ]
    others = {name: rows[name] for name in rows.keys() - set(named)}
    relatives = {
        name: Relative(name=name, mother=row.mother, father=row.father)
        for name, row in sorted(others.items())
        if row.mother or row.father
    }
    pedigree = Pedigree(samples, relatives.values())
    sexes = {name: row.sex for name, row in others.items() if row.sex}
    lines = {pedigree.person(name): row.line for name, row in rows.items()}
    for name, fault in pedigree_faults(pedigree, samples, sexes):
        raise InputError(fault, path, lines.get(pedigree.person(name)))
    ancestors = {name for sample in samples for name in pedigree.ancestors(sample.sample)}
    return samples, [each for name, each in relatives.items() if name in ancestors]


def _completed(sample: Sample, row: _Row, path: Path) -> Sample:
    given = {field: value for field in (*ROLES, "sex") if (value := getattr(row, field))}
    for field, value in given.items():
        if getattr(sample, field) not in (None, value):
            cause = f"the {field} of {sample.sample!r} is {value!r}, but {getattr(sample, field)!r}"
            raise InputError(f"{cause} in the sheet. Make them agree.", path, row.line)
    return sample.model_copy(update=given)


def _read(path: Path) -> dict[str, _Row]:
    refuse_other_kinds(path, f"a PED or FAM file, with the columns {_LAYOUT}", _KINDS)
    rows: dict[str, _Row] = {}
    for line, cells in _cells(path):
        name = cells["name"]
        if name in rows:
            cause = f"{name!r} is already on line {rows[name].line}."
            raise InputError(
                f"{cause} Give each person one line, and a name of their own.", path, line
            )
        if len(rows) == _MOST_PEOPLE:
            raise InputError(f"is over the limit of {_MOST_PEOPLE:,} people. Split it.", path)
        try:
            sex = None if cells["sex"].casefold() in BLANK_CELLS else sex_named(cells["sex"])
        except KeyError:
            cause = (
                f"the sex of {name!r} is {cells['sex'][:40]!r}. Write 1 (male), 2 (female) or 0."
            )
            raise InputError(f"{cause} The columns are {_LAYOUT}.", path, line) from None
        mother, father = (None if cells[at].casefold() in _NOBODY else cells[at] for at in ROLES)
        rows[name] = _Row(line, mother, father, sex)
    if not rows:
        raise InputError(f"lists no one. Its columns must be {_LAYOUT}.", path)
    require_legible(rows, path)
    return rows


def _cells(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    places, title = _PLACES, None
    for number, whole in numbered_lines(path):
        line = unicodedata.normalize("NFC", whole[:_LINE_START])
        splits = (split_line(line, mark) for mark in (*DELIMITERS, BLANKS) if mark in line)
        cells = next((each for each in splits if len(each) > places["mother"]), None)
        cells = cells or split_line(line, BLANKS)
        if header := _header(cells) or _header(split_line(line, BLANKS)):
            places, title = header, None
        elif any(cells) and not cells[0].startswith("#"):
            if len(cells) <= max(places[role] for role in ROLES) or not cells[places["name"]]:
                title = title or number
            elif title:
                break
            else:
                named = {key: cells[at] for key, at in places.items() if at < len(cells)}
                yield number, {"sex": "", **named}
    # A short line is a title only if a header follows it.
    if title:
        raise InputError(f"lacks some of the columns {_LAYOUT}.", path, title)


def _header(cells: list[str]) -> dict[str, int] | None:
    """People may be called `mother` and `father`, so a header must name the person's column too."""
    keys = list(map(heading_key, cells[:20]))
    places = {
        column: keys.index(key)
        for column, words in _HEADINGS.items()
        for key in words.split()[::-1]
        if key in keys
    }
    is_data = len(keys) > _PLACES["sex"] and keys[_PLACES["sex"]].isdigit()
    return places if places.keys() >= {"name", *ROLES} and not is_data else None
