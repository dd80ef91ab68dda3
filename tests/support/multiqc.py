"""Real MultiQC, which lives in an environment of its own."""

import json
import os
import shutil
import subprocess

import pytest


def run_multiqc(folder):
    """Run it over a folder, and return all that it parsed."""
    multiqc = os.environ.get("CONTAMKIT_MULTIQC") or shutil.which("multiqc")
    if not multiqc:
        pytest.skip("need MultiQC (CONTAMKIT_MULTIQC)")
    command = [multiqc, "--no-version-check", "--no-ai", "--strict", "."]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads((folder / "multiqc_data/multiqc_data.json").read_text())
