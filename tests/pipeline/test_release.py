"""The workflows and the hooks are linted. Nothing here runs them."""

import os
import subprocess

import pytest

from tests.pipeline.paths import ROOT, installed_tool

WORKFLOWS = sorted(ROOT.glob(".github/workflows/*.yml"))


@pytest.mark.parametrize(
    ("folder", "command", "arguments"),
    [
        ("conda-forge", "actionlint", WORKFLOWS),
        ("conda-forge", "shellcheck", [".ci/run", ".ci/setup", "containers/build"]),
        ("release", "zizmor", ["--offline", "--strict-collection", "--pedantic", *WORKFLOWS]),
        ("release", "pre-commit", ["validate-config", ".pre-commit-config.yaml"]),
    ],
    ids=["actionlint", "shellcheck", "zizmor", "pre-commit"],
)
def test_the_linter_finds_nothing(folder, command, arguments):
    linter = installed_tool(folder, command)
    environment = os.environ | {"PATH": f"{linter.parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [linter, *arguments], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
