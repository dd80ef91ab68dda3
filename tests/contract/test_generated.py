"""What is written once has reached the files that repeat it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from contamkit import __version__

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def generated():
    command = [sys.executable, ROOT / "scripts/generate.py", "--print"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def test_generated_files_are_current(generated):
    stale = [name for name, text in generated.items() if (ROOT / name).read_text() != text]
    assert stale == [], "run make generate"


def test_the_version_is_typed_in_one_place(generated):
    search = [
        "git",
        "grep",
        "--files-with-matches",
        "--fixed-strings",
        "--word-regexp",
        __version__,
    ]
    found = subprocess.run(search, cwd=ROOT, capture_output=True, text=True).stdout.split()
    typed = [
        name
        for name in found
        if name not in generated
        and not name.startswith(
            ("tests/contract/stored/", "tests/contract/test_compat", "requirements/", "CHANGELOG")
        )
    ]
    assert typed == ["shared/contamkit/__init__.py"]


def test_the_changelog_starts_with_this_version():
    headings = re.findall(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)
    assert headings[0] == __version__
