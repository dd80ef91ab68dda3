"""A setting that changes a result: declared once, for its tool's flag and for both runners."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from contamkit.errors import UsageError

Value = bool | int | float | str | Path

MIN_MAPQ = 20
MIN_BASEQ = 13
"""The floors of a tool whose paper states none."""


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Setting:
    name: str
    """Nextflow's parameter and, with hyphens, the flag of `contamkit run`."""
    kind: type[Value]
    """`bool` for a switch, and `Path` for a file."""
    help: str
    tool_name: str | None = None
    """Its name in the tool's own command, if that would be ambiguous in a run."""
    choices: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None
    needs: str | None = None
    """Another setting, without which it has no effect."""

    @property
    def tool_flag(self) -> str:
        return flag_for(self.tool_name or self.name)

    @property
    def is_fraction(self) -> bool:
        """Then its flags also take a percentage."""
        return self.kind is float and self.high is not None and self.high <= 1

    def checked(self, value: object) -> Value:
        """A run's value, as its `kind`."""
        flag = flag_for(self.name)
        accepted = {float: (int, float), Path: (str, Path)}.get(self.kind, self.kind)
        if not isinstance(value, accepted) or isinstance(value, bool) != (self.kind is bool):
            raise UsageError(f"{flag} is {value!r}, which is no {self.kind.__name__}.")
        if self.choices and value not in self.choices:
            raise UsageError(f"{flag} is {value!r}. Choose from: {', '.join(self.choices)}.")
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if isinstance(value, int | float) and not (low <= value <= high and math.isfinite(value)):
            raise UsageError(f"{flag} is {value}, but must be from {low:g} to {high:g}.")
        convert: Callable[..., Value] = self.kind
        return convert(value)


MAPQ_FLOOR = Setting("min_mapq", int, "Lowest mapping quality used.", low=0, high=255)
BASEQ_FLOOR = Setting("min_baseq", int, "Lowest base quality used.", low=0, high=93)
METHYLATION = Setting(
    "methylation", bool, "The reads are bisulfite or EM-seq. Default: detected from the reads."
)
READ_SETTINGS = (MAPQ_FLOOR, BASEQ_FLOOR, METHYLATION)
"""Those of every step that works from a sample's bases."""
PRECISION = Setting(
    "precision",
    float,
    "Read an alignment only until the 95% interval is within ± this. Default: read every site.",
    low=0.0001,
    high=0.5,
)
