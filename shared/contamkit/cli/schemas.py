"""The JSON Schema of each result. `python -m contamkit.cli.schemas FOLDER` writes them."""

import json
import sys
from pathlib import Path

from contamkit.entry_points import installed
from contamkit.files.outputs import Outputs


def schema_text(name: str) -> str:
    """The schema of the result that is registered under `name`."""
    model = installed("contamkit.results")[name].load()
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **model.model_json_schema(mode="serialization"),
    }
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"


def write_schemas(folder: Path, names: list[str]) -> None:
    with Outputs() as outputs:
        for name in names:
            outputs.write_text(folder / f"{name}.schema.json", schema_text(name))


if __name__ == "__main__":
    write_schemas(Path(sys.argv[1]), sys.argv[2:] or list(installed("contamkit.results")))
