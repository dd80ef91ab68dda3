"""The base of every JSON record, and the estimate that most of them hold."""

from pathlib import Path
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from contamkit.errors import InputError
from contamkit.files.text import read_text


class Record(BaseModel):
    """The base of everything in a result: frozen, and free of NaN."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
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


def describe(contamination: Contamination | None) -> str:
    """An estimate and its interval, as percentages for people to read."""
    if contamination is None:
        return "-"
    return (
        f"{contamination.estimate:.2%} ({contamination.ci_low:.2%} to {contamination.ci_high:.2%})"
    )
