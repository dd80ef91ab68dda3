"""The conda profile, through micromamba."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from contamkit import __version__
from tests.cohort.cohorts import summary_of, write_sheet
from tests.pipeline.paths import copy_of_the_source

pytestmark = pytest.mark.slow

MICROMAMBA = "conda.useMicromamba = true\n"


def prefixes_in(log):
    return re.findall(r"Creating env using micromamba: .* \[cache (.*)\]", log)


def test_the_environment_is_built_from_a_read_only_checkout(nextflow, simulated, tmp_path):
    if not shutil.which("micromamba"):
        pytest.skip("need micromamba")
    folder, _, mixed = simulated
    checkout = copy_of_the_source(tmp_path / "checkout")
    (tmp_path / "nextflow.config").write_text(MICROMAMBA)
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": "s", "bam": mixed}])
    own_commands = str(Path(sys.executable).parent)
    path = [each for each in os.environ["PATH"].split(os.pathsep) if each != own_commands]
    # Permissions would not stop root.
    mounted = 'mount --bind -o ro "$0" "$0" && exec "$@"'
    run = nextflow.run(
        tmp_path,
        *("-profile", "conda", "--input", sheet, "--panel", folder / "panel"),
        script=checkout / "main.nf",
        through=["unshare", "-rm", "sh", "-c", mounted, checkout],
        environment={"PATH": os.pathsep.join(path), "CFLAGS": "-O0"},
    )
    assert summary_of(run.outdir)["s"]["verdict"] == "contaminated"
    [prefix] = prefixes_in(run.log)
    assert list(Path(prefix).glob("lib/python*/site-packages/obstore"))


def test_another_version_gets_another_environment(nextflow, tmp_path):
    """The engine names it before it calls micromamba, which here only fails."""
    checkout = copy_of_the_source(tmp_path / "checkout")
    (tmp_path / "nextflow.config").write_text(MICROMAMBA)
    (tmp_path / "micromamba").symlink_to(shutil.which("false"))

    def prefix():
        options = {"script": checkout / "main.nf", "status": 1}
        path = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
        run = nextflow.run(tmp_path, "-profile", "test,conda", environment=path, **options)
        return prefixes_in(run.log)[0]

    first = prefix()
    assert prefix() == first
    version = checkout / "shared/contamkit/__init__.py"
    version.write_text(version.read_text().replace(__version__, "99.0"))
    assert prefix() != first
