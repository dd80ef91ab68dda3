"""Where the pipeline's parts are, and the tools that .ci/setup installs."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
ENGINE = ROOT / "nextflow/engine/nextflow"
MODULES = sorted(path.parent for path in ROOT.glob("nextflow/modules/*/main.nf"))


def installed(name, what):
    """A path in the folder that .ci/setup fills."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    path = Path(os.environ.get("CONTAMKIT_CI_CACHE", user_cache / "contamkit-ci"), name)
    if not path.exists():
        pytest.skip(f"need {what}")
    return path


def installed_tool(venv, command):
    return installed(f"{venv}/bin/{command}", command)


def copy_of_the_source(folder):
    """What a clone would hold, if all were committed now."""
    if not (ROOT / ".git").exists():
        pytest.skip("need a git checkout")
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")
    for name in filter(lambda name: (ROOT / name).is_file(), names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder


def staged_inputs(launch_folder, task):
    """How many files the engine staged for a row of its trace."""
    [launcher] = launch_folder.glob(f"work/{task['hash']}*/.command.run")
    return len(re.findall(r"^ +(?:mkdir -p \S+ && )?ln -s ", launcher.read_text(), re.M))
