"""Carries what is written once to the files that repeat it: `make generate`.

That is the version, the results' JSON Schemas, the methods' settings and the cohort's flags as
Nextflow's parameters, the lowest versions as pins, and the manual's reference pages.
"""

import json
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from contamkit import __version__
from contamkit.contract.records import Document, Record

# The fields' docstrings describe them in the schemas. Reading them would cost every command a
# seventh of its start-up, so it is switched on only here, before any other record is defined.
for base in (Record, Document):
    base.model_config["use_attribute_docstrings"] = True

import reference  # noqa: E402

from contamkit.contract.settings import Setting  # noqa: E402
from contamkit.entry_points import installed  # noqa: E402
from contamkit_cohort.fail_on import fail_on_choices  # noqa: E402
from contamkit_cohort.methods import method_settings, setting_help  # noqa: E402

ROOT = Path(__file__).parents[1]
_BEFORE_THE_VERSION = {
    "nextflow/modules/*/main.nf": r"contamkit-\w+:",
    "nextflow/modules/*/environment.yml": r"contamkit==",
    "nextflow/modules/*/tests/*.snap": r'"contamkit",\s+"',
    "CITATION.cff": r"\nversion: ",
    "nextflow.config": r"\n +version += '",
    "docs/*.md": r"/contamkit-\w+:",
}
_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", Path: "string"}


def generated_files() -> Iterator[tuple[Path, str]]:
    """Each file, with the text that it should have."""
    for pattern, before in _BEFORE_THE_VERSION.items():
        for file in sorted(ROOT.glob(pattern)):
            text = file.read_text(encoding="utf-8")
            yield file, re.sub(rf"({before})\d[\w.]*", rf"\g<1>{__version__}", text)
    for name, entry in installed("contamkit.results").items():
        schema = entry.load().model_json_schema(mode="serialization")
        dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
        yield ROOT / f"shared/schemas/{name}.schema.json", _json(dialect | schema)
    yield ROOT / "requirements/lowest.txt", _lowest_versions()
    yield ROOT / "nextflow_schema.json", (parameters := _nextflow_schema())
    yield ROOT / "docs/reference/parameters.md", reference.parameters_page(json.loads(parameters))
    yield ROOT / "docs/reference/commands.md", reference.commands_page()
    yield ROOT / "docs/reference/warnings.md", reference.warnings_page()
    advice = ROOT / "docs/troubleshooting.md"
    yield advice, reference.with_remedies(advice.read_text(encoding="utf-8"))
    yield ROOT / "docs/reference/python.md", reference.python_page()
    yield ROOT / "nextflow/subworkflows/contamkit/settings.nf", _nextflow_settings()


def _json(content: object) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def _lowest_versions() -> str:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    bounds = [*project["dependencies"], *project["optional-dependencies"]["cloud"]]
    pins = "".join(f"{bound.replace('>=', '==')}\n" for bound in bounds)
    return f"# Written by `make generate`, for `make test LOWEST=1`.\n{pins}"


def _nextflow_schema() -> str:
    schema = json.loads((ROOT / "nextflow_schema.json").read_text(encoding="utf-8"))
    groups = schema["$defs"]
    groups["analysis"]["properties"]["fail_on"]["examples"] = fail_on_choices()
    groups["methods"]["properties"] = {
        name: _parameter(setting) for name, setting in method_settings().items()
    }
    return _json(schema)


def _parameter(setting: Setting) -> dict[str, object]:
    fields = {
        # A percentage is a string.
        "type": ["number", "string"] if setting.is_fraction else _JSON_TYPES[setting.kind],
        "description": setting_help(setting),
        "enum": setting.choices or None,
        "minimum": setting.low,
        "maximum": setting.high,
        **({"format": "file-path", "exists": True} if setting.kind is Path else {}),
    }
    return {name: value for name, value in fields.items() if value is not None}


def _nextflow_settings() -> str:
    """The subworkflow has its own list, so that it can be copied without the pipeline."""
    kinds: dict[type, str] = {bool: "switch", Path: "file"}
    rows = "".join(
        f"        {name}: '{kinds.get(setting.kind, 'value')}',\n"
        for name, setting in method_settings().items()
    )
    function = f"def methodSettings() {{\n    return [\n{rows}    ]\n}}\n"
    return f"// Written by `make generate`.\n\n{function}"


if __name__ == "__main__":
    files = dict(generated_files())
    if sys.argv[1:] == ["--print"]:
        print(json.dumps({str(path.relative_to(ROOT)): text for path, text in files.items()}))
    else:
        for path, content in files.items():
            path.write_text(content, encoding="utf-8")
