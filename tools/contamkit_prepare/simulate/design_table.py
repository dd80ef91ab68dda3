"""Samples from text: the rows of a design table, or the command's flags."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

from contamkit.errors import InputError, UsageError
from contamkit.files.delimited import find_header, split_line
from contamkit.files.encodings import require_legible
from contamkit.files.kinds import refuse_other_kinds
from contamkit.files.text import numbered_lines
from contamkit_prepare.simulate.consistency import check_cohort
from contamkit_prepare.simulate.design import (
    Contaminant,
    Sample,
    Segment,
    Sex,
    Tumour,
)

_EMPTY = ("", ".", "-", "na", "n/a", "#n/a", "none", "null")
_SEXES = {
    **dict.fromkeys(("female", "f", "xx", "2"), "female"),
    **dict.fromkeys(("male", "m", "xy", "1"), "male"),
}
_YES = ("1", "1.0", "true", "yes", "y")
_SEGMENT = re.compile(r"(\w+):(\d+)-(\d+):(\d+)/(\d+)")


def _number(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError("ambiguous: write decimals with a point, and thousands with no comma")
    try:
        value = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        raise ValueError("not a number") from None
    return value / 100 if text.endswith("%") else value


def _count(text: str) -> int:
    value = _number(text)
    if not value.is_integer():
        raise ValueError("not a whole number")
    return int(value)


def _yes(text: str) -> bool:
    if text.lower() not in (*_YES, "0", "0.0", "false", "no", "n"):
        raise ValueError("neither 1 (true, yes) nor 0 (false, no)")
    return text.lower() in _YES


def _sex(text: str) -> Sex:
    if text.lower() not in _SEXES:
        raise ValueError("neither female (F, XX, 2) nor male (M, XY, 1)")
    return cast(Sex, _SEXES[text.lower()])


def _ancestry(text: str) -> str:
    return text.upper().replace(" ", "")


def _segment(text: str) -> Segment:
    match = _SEGMENT.fullmatch(text)
    if match is None:
        raise ValueError("not a segment such as chr1:0-50000:2/0")
    start, end, first, second = map(int, match.groups()[1:])
    return Segment(match[1], start, end, (first, second))


def _chromosome_copies(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"(\w+):(\d+)", text)
    if match is None:
        raise ValueError("not a chromosome and its copies, such as chr2:3")
    return match[1], int(match[2])


_SAMPLE_COLUMNS: dict[str, Callable[[str], Any]] = {
    "depth": _number,
    "sex": _sex,
    "ancestry": _ancestry,
    "patient": str,
    "ancient": _yes,
    "damage": _number,
    "read_groups": _count,
    "libraries": _count,
    "bad_read_group": _count,
    "genotyped": _yes,
    "methylation": _yes,
    "plate": str,
    "well": str,
    "undeclared": _yes,
    "rna": _yes,
    "monoallelic": _number,
    "amplicons": _yes,
    "pcr_duplicates": _number,
    "umi_length": _count,
    "ffpe": _number,
    "oxidation": _number,
    "base_quality": _count,
    "quality_shift": _count,
    "no_qualities": _yes,
    "matches_as_equals": _yes,
    "genotype_depth": _number,
    "no_calls": _number,
    "failed_filters": _number,
    "strand_flips": _number,
    "gvcf": _yes,
    "mother": str,
    "father": str,
}
_LIST_COLUMNS: dict[str, Callable[[str], Any]] = {
    "aneuploidy": _chromosome_copies,
    "quality_bins": _count,
}
_CONTAMINANT_COLUMNS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "source": ("source", str),
    "contaminant_sex": ("sex", _sex),
    "contaminant_ancestry": ("ancestry", _ancestry),
}
_TUMOUR_COLUMNS = ("purity", "imbalanced", "segments")
COLUMNS = (
    "sample",
    "alpha",
    *_CONTAMINANT_COLUMNS,
    *_SAMPLE_COLUMNS,
    *_LIST_COLUMNS,
    *_TUMOUR_COLUMNS,
)


def _parse(column: str, text: str, parser: Callable[[str], Any]) -> Any:
    """The value of a cell, or None if it is empty. In a name, NA is a name."""
    text = text.strip()
    if text.lower() in (_EMPTY[:3] if parser is str else _EMPTY):
        return None
    try:
        return parser(text)
    except ValueError as error:
        raise UsageError(f"{column} is {text!r}, which is {error}.") from None


def _parse_list(row: Mapping[str, str], column: str, parser: Callable[[str], Any]) -> list[Any]:
    values = [_parse(column, text, parser) for text in row.get(column, "").split(";")]
    return values if any(value is not None for value in values) else []


def sample_from_row(row: Mapping[str, str]) -> Sample:
    """A sample from cells named as in `COLUMNS`. An empty or absent cell keeps its default."""
    settings = {
        column: value
        for column, parser in _SAMPLE_COLUMNS.items()
        if (value := _parse(column, row.get(column, ""), parser)) is not None
    }
    for column, parser in _LIST_COLUMNS.items():
        settings[column] = tuple(
            each for each in _parse_list(row, column, parser) if each is not None
        )
    return Sample(row["sample"], contaminants=_contaminants(row), tumour=_tumour(row), **settings)


def _contaminants(row: Mapping[str, str]) -> tuple[Contaminant, ...]:
    fractions = _parse_list(row, "alpha", _number)
    traits: list[dict[str, Any]] = [{} for _ in fractions]
    for column, (trait, parser) in _CONTAMINANT_COLUMNS.items():
        values = _parse_list(row, column, parser)
        if values and len(values) != len(fractions):
            raise UsageError(
                f"{column} has {len(values)} value(s) and alpha has {len(fractions)}."
                " Give one for each contaminant, with semicolons between them."
            )
        for own, value in zip(traits, values, strict=False):
            own[trait] = None if value == "outsider" else value
    return tuple(
        Contaminant(fraction, **own)
        for fraction, own in zip(fractions, traits, strict=True)
        if fraction
    )


def _tumour(row: Mapping[str, str]) -> Tumour | None:
    purity = _parse("purity", row.get("purity", ""), _number)
    imbalanced = _parse("imbalanced", row.get("imbalanced", ""), _number)
    segments = tuple(filter(None, _parse_list(row, "segments", _segment))) or None
    if purity is None:
        if imbalanced is not None or segments:
            raise UsageError("imbalanced and segments describe a tumour. Give its purity too.")
        return None
    return Tumour(purity, Tumour.imbalanced if imbalanced is None else imbalanced, segments)


def read_design(path: str | Path) -> list[Sample]:
    """Read the samples to simulate from a design table.

    Args:
        path: A table with a `sample` column and one row per sample, separated by tabs, commas or
            semicolons.

    Returns:
        The samples, for `simulate_cohort`.

    Examples:
        >>> from pathlib import Path
        >>> from contamkit_prepare.simulate import read_design
        >>> _ = Path("design.csv").write_text("sample,depth,alpha\\nclean,30,0\\nmixed,10,0.05")
        >>> [(each.name, each.stated_alpha) for each in read_design("design.csv")]
        [('clean', 0), ('mixed', 0.05)]
    """
    refuse_other_kinds(path, "a design table, with the column `sample`")
    lines = numbered_lines(path)
    found = find_header(lines, lambda cells: "sample" in _names(cells), "\t,;")
    if found is None:
        raise InputError("has no header with a `sample` column. Add one.", path)
    top, delimiter = found
    samples, number = [], top.number
    try:
        header = _header(top.cells)
        for number, line in lines:  # noqa: B007 - the error names it
            if not line.startswith("#") and any(cells := split_line(line, delimiter)):
                require_legible(cells, path)
                samples.append(sample_from_row(_row(header, cells)))
    except UsageError as error:
        raise InputError(str(error), path, number) from None
    try:
        check_cohort(samples)
    except UsageError as error:
        raise InputError(str(error), path) from None
    return samples


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]


def _header(cells: list[str]) -> list[str]:
    names = _names(cells)
    for name in filter(None, names):
        # A misspelt column would silently leave its default in force.
        if name not in COLUMNS:
            raise UsageError(f"there is no column {name!r}. Choose from: {', '.join(COLUMNS)}.")
        if names.count(name) > 1:
            raise UsageError(f"the column {name} is there twice.")
    return names


def _row(header: list[str], cells: list[str]) -> dict[str, str]:
    for index, cell in enumerate(cells):
        if cell and (index >= len(header) or not header[index]):
            raise UsageError(f"the value {cell!r} is under no column's name.")
    return {"sample": "", **dict(zip(header, cells, strict=False))}
