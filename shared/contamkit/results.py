"""The envelope of every JSON result."""

from pathlib import Path, PurePath
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, JsonValue, ValidationError, model_validator

from contamkit import __version__
from contamkit.errors import InputError
from contamkit.text import read_text

Status = Literal["ok", "insufficient_data", "not_applicable"]
Details = TypeVar("Details")


class Record(BaseModel):
    """The base of everything in a result: frozen, and free of NaN."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
        defer_build=True,
    )


class Document(Record):
    """A record that is a JSON file of its own."""

    _kind: ClassVar[str] = "result"

    def to_json(self) -> str:
        return self.model_dump_json(indent=2) + "\n"

    @classmethod
    def read(cls, path: str | Path) -> Self:
        try:
            return cls.model_validate_json(read_text(path))
        except ValidationError as error:
            first = error.errors()[0]
            field = ".".join(str(part) for part in first["loc"])
            if field == "schema_version":
                cause = "has a schema_version that this release does not know. Upgrade contamkit."
            else:
                cause = f"is not a contamkit {cls._kind} ({field or 'file'}: {first['msg']})."
            raise InputError(cause, path) from error


class Contamination(Record):
    """The fraction of reads that come from another person, with its 95% interval."""

    estimate: float = Field(ge=0, le=1)
    ci_low: float = Field(ge=0, le=1)
    ci_high: float = Field(ge=0, le=1)

    @model_validator(mode="after")
    def _check_interval(self) -> Self:
        if not self.ci_low <= self.estimate <= self.ci_high or self.ci_low == self.ci_high:
            raise ValueError("the interval must hold the estimate and have a width")
        return self


class GroupEstimate(Record):
    """The estimate from one read group or library alone."""

    name: str
    contamination: Contamination | None
    sites_used: int


class ResultWarning(Record):
    code: str
    """A stable name for programs to test."""
    message: str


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
    details: Details
    provenance: Provenance = Field(default_factory=Provenance)

    @model_validator(mode="after")
    def _check_status(self) -> Self:
        if self.status != "ok" and (self.contamination is not None or not self.warnings):
            raise ValueError(f"status {self.status} needs a warning and no contamination")
        return self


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
