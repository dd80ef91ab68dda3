"""Fixtures for all tests: the real command, and the folder of real data."""

import fcntl
import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from contamkit import terminal
from contamkit.cli import main
from tests.cohort.cohorts import run_command
from tests.pipeline.engine import Nextflow
from tests.pipeline.paths import ENGINE
from tests.support.clouds import NO_IDENTITY

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest files start first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.parent.name != "pipeline")


@pytest.fixture(scope="session")
def data():
    """The folder of real, public test data."""
    folder = os.environ.get("CONTAMKIT_TEST_DATA")
    if not folder:
        pytest.skip("need the real data (CONTAMKIT_TEST_DATA)")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def nextflow():
    if not shutil.which("java"):
        pytest.skip("need Java")
    started = subprocess.run([ENGINE, "-v"], capture_output=True, text=True)
    if started.returncode:
        pytest.skip("need Java 17 and Maven, to fetch Nextflow")
    return Nextflow()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder of `contamkit demo`, made once for all workers. Tests leave it as it is."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (shared / "demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "demo/report.html").exists():
            run_command("demo", "--outdir", shared / "demo")
    return shared / "demo"


@pytest.fixture(scope="session", autouse=True)
def _private_panel_cache(tmp_path_factory):
    """No test reads the user's cache, or downloads from anywhere but loopback."""
    os.environ["CONTAMKIT_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["CONTAMKIT_MIRROR"] = "http://127.0.0.1:9"


@pytest.fixture(scope="session", autouse=True)
def _no_cloud_identity():
    """No test signs in as the user, or asks a machine's metadata service."""
    for name in list(os.environ):
        if name.startswith(("AWS_", "AZURE_", "GOOGLE_", "GCS_", "HTS_S3_", "IDENTITY_")):
            del os.environ[name]
    os.environ.update(NO_IDENTITY)


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str


@pytest.fixture
def contamkit(capfd):
    """Run the real `main`: `contamkit("pileup", "--bam", path, ...)`."""

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        terminal.set_quiet(True)
        return Outcome(status, *capfd.readouterr())

    return run


@pytest.fixture
def result_of(contamkit, tmp_path):
    """Run a tool with `--out tmp_path/out`, require success, and return its JSON."""

    def run(tool, *arguments):
        outcome = contamkit(*tool.split(), *arguments, "--out", tmp_path / "out")
        assert outcome.status == 0, outcome.stderr
        return json.loads((tmp_path / f"out.{tool.replace(' ', '-')}.json").read_text())

    return run
