"""PREFIX.panel.json."""

from typing import Literal

from contamkit.contract.records import Record
from contamkit.results import Result


class PanelDetails(Record):
    people: int
    pcs: int
    populations: dict[str, int]
    """The people with each label."""


class PanelResult(Result[PanelDetails]):
    """What `contamkit panel build` made. `sample` is the panel's name."""

    tool: Literal["panel"] = "panel"
