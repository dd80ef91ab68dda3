"""Atomic outputs, safe tables, the result envelope and the error handler."""

import json
from pathlib import Path

import pytest
from pydantic import ValidationError

from contamkit.cli import new_app, run_app
from contamkit.contract.records import Contamination
from contamkit.errors import InputError, UsageError
from contamkit.files.outputs import Outputs, table_cell
from contamkit.results import AnyResult, input_names


def test_a_failure_keeps_the_old_files_and_leaves_no_new_one(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), Outputs() as outputs:
        outputs.write_text(tmp_path / "a", "new")
        outputs.write_text(tmp_path / "b", "new")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_text_stays_text_in_a_spreadsheet():
    cells = ["=1+1", " @x", "-1e-5", -0.25, "a\tb\n", None]
    assert list(map(table_cell, cells)) == ["'=1+1", "' @x", "-1e-5", "-0.25", "a b ", "NA"]


def test_a_urls_secret_is_not_recorded():
    names = input_names(reads="https://host/a.bam?token=secret", panel=[Path("/x/p")], other=None)
    assert names == {"reads": "a.bam", "panel": ["p"]}


@pytest.mark.parametrize("numbers", [(0.1, 0.1, 0.1), (0.5, 0, 0.2), (float("nan"), 0, 1)])
def test_an_interval_holds_its_estimate_and_has_width(numbers):
    with pytest.raises(ValidationError):
        Contamination(**dict(zip(("estimate", "ci_low", "ci_high"), numbers, strict=True)))


def test_a_result_without_an_estimate_must_say_why():
    with pytest.raises(ValidationError, match="needs a warning"):
        AnyResult(tool="x", sample="s", status="insufficient_data", details={})


def test_a_later_schema_asks_for_an_upgrade(tmp_path):
    (tmp_path / "x.json").write_text(json.dumps({"schema_version": 2}))
    with pytest.raises(InputError, match="Upgrade contamkit"):
        AnyResult.read(tmp_path / "x.json")


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("is bad.", "f", 3), 1, "f, line 3: is bad."),
        (UsageError("say more."), 2, "say more."),
        (OSError(28, "No space left on device", "out"), 1, "out: No space left on device"),
        (ZeroDivisionError("oops"), 1, "--debug"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_errors_become_a_line_and_a_status(capsys, error, status, message):
    app = new_app()

    @app.command()
    def fail():
        raise error

    assert run_app(app, [], "tool") == status
    printed = capsys.readouterr().err
    assert message in printed
    assert len(printed.splitlines()) <= 1
    if status != 130:
        with pytest.raises(type(error)):
            run_app(app, ["--debug"], "tool")
