"""podman, and the base image that .ci/setup makes."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.pipeline.paths import ROOT

BASE = "localhost/contamkit-ci-debian:bookworm"
PODMAN = {"CONTAINERS_CONF": str(ROOT / ".ci/containers.conf")}


def call(*command):
    return subprocess.run(
        list(map(str, command)), env=os.environ | PODMAN, capture_output=True, text=True
    )


def require_base_image():
    if not shutil.which("podman") or call("podman", "image", "exists", BASE).returncode:
        pytest.skip("need podman and the base image of .ci/setup")


def with_host_kernels(folder):
    """PODMAN, with the host's choice of OpenBLAS kernels: their last digits differ."""
    chosen = [f"{key}={os.environ[key]}" for key in os.environ if key.startswith("OPENBLAS_")]
    settings = Path(PODMAN["CONTAINERS_CONF"]).read_text()
    path = folder / "containers.conf"
    path.write_text(settings.replace("[containers]", f"[containers]\nenv = {chosen}"))
    return PODMAN | {"CONTAINERS_CONF": str(path)}
