"""Where the pipeline's parts are, and the tools that .ci/setup installs."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
ENGINE = ROOT / "nextflow/engine/nextflow"
MODULES = sorted(path.parent for path in ROOT.glob("nextflow/modules/*/main.nf"))


def installed_tool(venv, command):
    user_cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    path = Path(
        os.environ.get("CONTAMKIT_CI_CACHE", user_cache / "contamkit-ci"), venv, "bin", command
    )
    if not path.exists():
        pytest.skip(f"run .ci/setup to install {command}")
    return path
