"""The envelope of every JSON result."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Any, Generic, Literal, Self, TypeVar
from urllib.parse import urlsplit

from pydantic import Field, JsonValue, field_validator, model_validator

from contamkit import __version__
from contamkit.contract.assessment import Assessment
from contamkit.contract.records import Contamination, Document, Record
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, blaming_floors

__all__ = [
    "AnyResult",
    "Contamination",
    "GroupEstimate",
    "Provenance",
    "Result",
    "ResultWarning",
    "Status",
    "input_names",
]


Status = Literal["ok", "insufficient_data", "not_applicable"]
Details = TypeVar("Details")


class GroupEstimate(Record):
    """The estimate from one read group or library alone."""

    name: str
    contamination: Contamination | None
    sites_used: int


class Provenance(Record):
    parameters: dict[str, JsonValue] = Field(default_factory=dict)
    """The settings that can change the result."""
    inputs: dict[str, str | list[str]] = Field(default_factory=dict)
    """Each input's file name, without its folder, which differs between runners."""


class Result(Document, Generic[Details]):
    """What one tool found in one sample. Each tool subclasses it with its own `details`."""

    schema_version: Literal[1] = 1
    tool: str
    version: str = __version__
    sample: str
    status: Status
    contamination: Contamination | None = None
    sites_used: int = Field(default=0, ge=0)
    warnings: tuple[ResultWarning, ...] = ()
    assessment: Assessment | None = None
    """What a cohort's verdict rests on. Null in a result that is not of one sample, and in those
    of release 0.1.0."""
    details: Details
    provenance: Provenance = Field(default_factory=Provenance)

    _blame_floors = field_validator("warnings")(blaming_floors)

    @model_validator(mode="after")
    def _check_status(self) -> Self:
        if self.status != "ok" and (self.contamination is not None or not self.warnings):
            raise ValueError(f"status {self.status} needs a warning and no contamination")
        return self

    def has_warning(self, code: WarningCode) -> bool:
        return any(warning.code == code for warning in self.warnings)

    def with_assessment(self, assess: Callable[[Self], Assessment]) -> Self:
        return self.model_copy(update={"assessment": assess(self)})


class AnyResult(Result[dict[str, Any]]):
    """Any tool's result, with `details` as plain JSON."""


def input_names(**inputs: object) -> dict[str, str | list[str]]:
    """`Provenance.inputs` from paths and URLs. A URL's query, which may be a secret, is cut."""

    def name(source: object) -> str:
        text = str(source)
        return PurePath(urlsplit(text).path if "://" in text else text).name

    return {
        role: [name(each) for each in source] if isinstance(source, list | tuple) else name(source)
        for role, source in inputs.items()
        if source is not None
    }
