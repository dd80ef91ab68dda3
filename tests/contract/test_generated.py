"""What is written once has reached the files that repeat it."""

import subprocess

from contamkit import __version__
from scripts.generate import ROOT, generated_files


def test_generated_files_are_current():
    stale = [path.name for path, text in generated_files() if path.read_text() != text]
    assert stale == [], "run make generate"


def test_the_version_is_typed_in_one_place():
    search = [
        "git",
        "grep",
        "--files-with-matches",
        "--fixed-strings",
        "--word-regexp",
        __version__,
    ]
    found = subprocess.run(search, cwd=ROOT, capture_output=True, text=True).stdout.split()
    generated = {str(path.relative_to(ROOT)) for path, _ in generated_files()}
    typed = [
        name
        for name in found
        if name not in generated
        and not name.startswith(("tests/contract/stored/", "requirements/"))
    ]
    assert typed == ["shared/contamkit/__init__.py"]
