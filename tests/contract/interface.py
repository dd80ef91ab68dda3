"""Everything that users' programs can rely on, one fact a line.

`python -m tests.contract.interface` adds what is new to interface.txt. It never removes a line.
"""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

from pydantic import BaseModel

from scripts.reference import commands, public_names

ROOT = Path(__file__).parents[2]
PINNED = Path(__file__).with_name("interface.txt")


def _commands():
    for name, command in commands():
        yield f"command {name}"
        flags = (flag for parameter in command.params for flag in parameter.opts)
        yield from (f"command {name} {flag}" for flag in flags if flag.startswith("--"))
    for script in distribution("contamkit").entry_points.select(group="console_scripts"):
        yield f"script {script.name}"


def _arguments(value):
    """Those that can be given by position have theirs pinned too."""
    is_model = inspect.isclass(value) and issubclass(value, BaseModel)
    if is_model or not (
        inspect.isfunction(value) or dataclasses.is_dataclass(value) or "__init__" in vars(value)
    ):
        return
    for place, (name, parameter) in enumerate(inspect.signature(value).parameters.items()):
        yield name if parameter.kind == parameter.KEYWORD_ONLY else f"{name}@{place}"


def _python():
    for module, names in public_names().items():
        for name in names:
            value = getattr(import_module(module), name)
            arguments = _arguments(value) if callable(value) else ()
            yield f"python {module}.{name}"
            yield from (f"python {module}.{name} {argument}" for argument in arguments)


def _json_fields():
    for file in ROOT.glob("shared/schemas/*.json"):
        schema = json.loads(file.read_text())
        yield from (
            f"json {field}" for field in _fields(schema, schema, file.name.partition(".")[0])
        )


def _fields(part, schema, path):
    if "$ref" in part:
        part = schema["$defs"][part["$ref"].rpartition("/")[2]]
    for name, field in part.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from _fields(field, schema, f"{path}.{name}")
    for inner in (*part.get("anyOf", ()), part.get("items"), part.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _fields(inner, schema, path)


def _nextflow():
    for group in json.loads((ROOT / "nextflow_schema.json").read_text())["$defs"].values():
        yield from (f"nextflow --{name}" for name in group["properties"])
    for module in ROOT.glob("nextflow/modules/*/main.nf"):
        emitted = re.findall(r"emit: (\w+)", module.read_text())
        yield from (f"nextflow {module.parent.name}.out.{name}" for name in emitted)


def current_interface():
    return {*_commands(), *_python(), *_json_fields(), *_nextflow()}


def pinned_interface():
    return set(PINNED.read_text().splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(pinned_interface() | current_interface())) + "\n")
