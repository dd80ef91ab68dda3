"""Joins the rows of one sample's lanes. Any other repeat of a name is a problem."""

from dataclasses import dataclass, field
from posixpath import normpath
from typing import Any

from contamkit.contract.sample import Lane, Sample

_OF_A_LANE = ("lane", "bam", "index")
_COLUMN_OF = {"tumour": "status"}


@dataclass(slots=True)
class SampleRows:
    """The rows of one name so far."""

    row: int
    values: dict[str, Any]
    lanes: dict[str, Lane] = field(default_factory=dict)
    files: dict[str, int] = field(default_factory=dict)

    def add(self, name: str, row: int, values: dict[str, Any]) -> str | None:
        """Take a further row, or say why not. A cell that is empty in one lane is no conflict."""
        repeat = f"sample {name!r} is already in row {self.row}."
        if "lane" not in values or "lane" not in self.values:
            return f"{repeat} Rename one, or if they are its lanes give each its own `lane`."
        if "bam" not in values or "bam" not in self.values:
            return f"{repeat} Only alignments can be lanes of one sample, and no pileup."
        if not self.lanes:
            self._keep(self.row, self.values)
        if earlier := self.lanes.get(values["lane"]):
            return (
                f"sample {name!r} is already in row {earlier.row}, as lane {earlier.lane!r}."
                " Rename the sample, or give each row its own `lane`."
            )
        if earlier_row := self.files.get(normpath(values["bam"])):
            return f"{values['bam']} is already in row {earlier_row}. Give each lane its own file."
        self._keep(row, values)
        conflicts = [
            f"`{_COLUMN_OF.get(key, key)}`"
            for key, value in values.items()
            if key not in _OF_A_LANE and self.values.setdefault(key, value) != value
        ]
        if conflicts:
            return f"{repeat} Its lanes disagree about {' and '.join(conflicts)}. Make them agree."
        return None

    def _keep(self, row: int, values: dict[str, Any]) -> None:
        self.lanes[values["lane"]] = Lane(lane=values["lane"], row=row, bam=values["bam"])
        self.files[normpath(values["bam"])] = row

    def sample(self, name: str, sample_id: str) -> Sample:
        lanes = tuple(self.lanes.values()) if len(self.lanes) > 1 else ()
        dropped = _OF_A_LANE if lanes else ("lane",)
        values = {key: value for key, value in self.values.items() if key not in dropped}
        return Sample(sample=name, id=sample_id, row=self.row, lanes=lanes, **values)
