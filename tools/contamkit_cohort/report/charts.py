"""The report's figures, as coordinates for its template to draw."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from contamkit.contract.assessment import AncestryPoint
from contamkit.contract.relationships import IDENTICAL, SHARING, kinship_of
from contamkit_cohort.result import SummaryRow
from contamkit_cohort.sample_results import SampleResults

Point = tuple[float, float]
Sample = tuple[SummaryRow, SampleResults]

_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 464, 14, 300
_LABEL_ROOM = (34, 11)
_WELL = re.compile(r"([A-P])0*([1-9]|1\d|2[0-4])")
_WELL_PITCH = 28
_EXPECTED_KINSHIP = {
    name: kinship_of(sharing) for name, sharing in [*SHARING.items(), ("same_person", IDENTICAL)]
}
_SIDEWAYS = 0.024


@dataclass(frozen=True)
class Mark:
    at: Point
    title: str
    verdict: str = ""
    towards: Point | None = None


@dataclass
class Scatter:
    x_title: str
    y_title: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    landmarks: list[Mark]
    """Those with a `verdict` of "named" have room for their title."""
    marks: list[Mark]


@dataclass
class Plate:
    name: str
    rows: str
    columns: int
    wells: list[Mark] = field(default_factory=list)
    arrows: list[Mark] = field(default_factory=list)


def interval_position(fraction: float) -> float:
    """A percentage of the bar's width. The square root gives room to the small fractions."""
    return round(100 * math.sqrt(min(fraction, 0.5) / 0.5), 1)


def histogram_path(sample: SampleResults) -> str | None:
    """Bars in a box of 200 by 60. The square root keeps homozygotes from hiding the rest."""
    histograms = (each.allele_fractions for each in sample.assessments().values())
    if not (counts := next(filter(any, histograms), None)):
        return None
    width = 200 / len(counts)
    return "".join(
        f"M{number * width:g} 60v{-60 * math.sqrt(count / max(counts)):.0f}h{width - 1:g}V60z"
        for number, count in enumerate(counts)
    )


class _Axis:
    def __init__(self, values: Sequence[float], start: float, end: float) -> None:
        margin = (max(values) - min(values)) * 0.08 or 1
        self._low, self._high = min(values) - margin, max(values) + margin
        self._start, self._end = start, end

    def place(self, value: float) -> float:
        share = (value - self._low) / (self._high - self._low)
        return round(self._start + share * (self._end - self._start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        rough = (self._high - self._low) / 6
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * times for times in (1, 2, 5, 10) if unit * times >= rough)
        counts = range(math.ceil(self._low / step), math.floor(self._high / step) + 1)
        return [(self.place(count * step), f"{count * step:g}") for count in counts]


def _scatter(titles: tuple[str, str], landmarks: Mapping[str, Point], marks: list[Mark]) -> Scatter:
    points = [*landmarks.values(), *(at for mark in marks for at in (mark.at, mark.towards) if at)]
    xs, ys = zip(*points, strict=True)
    across, up = _Axis(xs, _LEFT, _RIGHT), _Axis(ys, _BOTTOM, _TOP)

    def place(point: Point) -> Point:
        return across.place(point[0]), up.place(point[1])

    placed: list[Mark] = []
    for name, point in landmarks.items():
        at = place(point)
        is_crowded = any(
            other.verdict
            and all(abs(a - b) < room for a, b, room in zip(at, other.at, _LABEL_ROOM, strict=True))
            for other in placed
        )
        placed.append(Mark(at, name, "" if is_crowded else "named"))
    # Clean samples first, so that the others are drawn on top.
    in_order = sorted(marks, key=lambda mark: mark.verdict != "pass")
    drawn = [
        Mark(place(m.at), m.title, m.verdict, m.towards and place(m.towards)) for m in in_order
    ]
    return Scatter(*titles, across.ticks(), up.ticks(), placed, drawn)


def ancestry(samples: Sequence[Sample]) -> Scatter | None:
    """Of the samples that share the commonest panel: coordinates on two panels do not compare."""
    fitted = [
        (row, found)
        for row, sample in samples
        if (found := sample.ancestry()) and len(found.intended.coordinates) > 1
    ]
    if not fitted:
        return None
    commonest = Counter(found.panel for _, found in fitted).most_common(1)[0][0]
    marks, populations = [], dict[str, Point]()
    for row, found in fitted:
        if found.panel == commonest:
            title, towards = f"{row.sample}: nearest {found.intended.population or 'unknown'}", None
            if row.verdict in ("contaminated", "borderline"):
                title += f"; contaminant nearest {found.contaminant.population or 'unknown'}"
                towards = _on_two_pcs(found.contaminant)
            marks.append(Mark(_on_two_pcs(found.intended), title, row.verdict, towards))
            populations |= {each.population or "": _on_two_pcs(each) for each in found.populations}
    return _scatter(("PC1", "PC2"), populations, marks)


def _on_two_pcs(point: AncestryPoint) -> Point:
    return point.coordinates[0], point.coordinates[1]


def dosage(samples: Sequence[Sample]) -> Scatter | None:
    marks = []
    for row, sample in samples:
        found = next(iter(sample.sex_findings()), None)
        if found and found.x and found.y:
            x, y = found.x.estimate, found.y.estimate
            marks.append(Mark((x, y), f"{row.sample}: X {x:.2f}, Y {y:.2f}", row.verdict))
    expected = {"XX": (2.0, 0.0), "XY": (1.0, 1.0)}
    return _scatter(("Copies of X", "Copies of Y"), expected, marks) if marks else None


def kinship(samples: Sequence[Sample]) -> Scatter | None:
    """The pairs of one expected kinship are spread sideways, so that each can be seen."""
    pairs = {(at.sample_a, at.sample_b): at for _, sample in samples for at in sample.pairs}
    marks = []
    for number, pair in enumerate(pairs.values()):
        if pair.kinship is not None:
            expected = _EXPECTED_KINSHIP[pair.expected] + _SIDEWAYS * (number * 0.618 % 1 - 0.5)
            found, declared = (at.replace("_", " ") for at in (pair.relationship, pair.expected))
            title = f"{pair.sample_a} and {pair.sample_b}: {found} ({pair.kinship:.3f})"
            title += f"; expected {declared}"
            is_mismatch = pair.is_contradicted and pair.expected != "unrelated"
            tone = (
                "contaminated" if is_mismatch else "borderline" if pair.is_contradicted else "pass"
            )
            marks.append(Mark((expected, pair.kinship), title, tone))
    degrees = {"unrelated": 0.0, "2nd degree": 0.125, "1st degree": 0.25, "one person": 0.5}
    landmarks = {name: (value, value) for name, value in degrees.items()}
    return _scatter(("Expected kinship", "Kinship found"), landmarks, marks) if marks else None


def plates(samples: Sequence[Sample]) -> list[Plate]:
    """96 wells, or 384 where a well needs it. An arrow runs from a source to what it reached."""
    found: dict[str, Plate] = {}
    places: dict[str, tuple[str, Point]] = {}
    for row, sample in samples:
        planned = sample.planned
        well = planned and _WELL.fullmatch((planned.well or "").upper().replace(" ", ""))
        if planned and planned.plate and well:
            plate = found.setdefault(planned.plate, Plate(planned.plate, "ABCDEFGH", 12))
            if well[1] > "H" or int(well[2]) > 12:
                plate.rows, plate.columns = "ABCDEFGHIJKLMNOP", 24
            at = (int(well[2]) + 0.5) * _WELL_PITCH, (ord(well[1]) - ord("A") + 1.5) * _WELL_PITCH
            source = f", from {row.source}" if row.source else ""
            plate.wells.append(
                Mark(at, f"{well[0]} {row.sample}: {row.verdict}{source}", row.verdict)
            )
            places[row.sample] = plate.name, at
    for row, _ in samples:
        start, end = places.get(row.source or ""), places.get(row.sample)
        if start and end and start[0] == end[0] and start[1] != end[1]:
            found[end[0]].arrows.append(
                Mark(start[1], f"{row.source} to {row.sample}", towards=end[1])
            )
    return list(found.values())
