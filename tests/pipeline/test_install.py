"""What a new user does first, on a copy of the source and outside this environment."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.cohort.cohorts import files_of, read_tsv, summary_of
from tests.pipeline.paths import ENGINE, ROOT, copy_of_the_source, installed_tool
from tests.pipeline.podman import BASE, require_base_image, with_host_kernels

pytestmark = pytest.mark.slow
START, OWN_READS, NEXTFLOW = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S)


def call(*command, cwd, **variables):
    # Neither this environment's commands nor an outer make's settings may help.
    own_commands = os.path.dirname(sys.executable)  # noqa: PTH120
    folders = [folder for folder in os.environ["PATH"].split(os.pathsep) if folder != own_commands]
    environment = {name: value for name, value in os.environ.items() if name[:4] != "MAKE"}
    environment.pop("SLOW", None)
    environment["PATH"] = os.pathsep.join(folders)
    environment |= variables
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository of the source as it is now, after the README's first commands."""
    folder = copy_of_the_source(tmp_path_factory.mktemp("clone"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in ("init", "add .", "commit -m source"):
        call("git", *identity, *command.split(), cwd=folder)
    # Only some of the tests, or this one would run itself.
    settings = {"PYTHON": sys.executable, "PYTEST_ARGS": "tests/library/test_outputs.py"}
    shown, _, tested = call("bash", "-ec", START, cwd=folder, **settings).partition("rootdir:")
    assert " passed" in tested
    return folder, folder / "results/demo", shown


def test_make_demo_shows_estimates_beside_the_truth(clone):
    folder, demo, shown = clone
    truth = {row["sample"]: float(row["alpha"]) for row in read_tsv(demo / "simulated/truth.tsv")}
    rows = summary_of(demo)
    assert list(rows) == list(truth)
    assert len(rows) >= 6
    verdicts, _, rescue = shown.partition("rescued by cleancall")
    lines = {line.split()[0]: line for line in verdicts.splitlines() if line.strip()}
    for name, row in rows.items():
        assert f"{truth[name]:.2%}" in lines[name]
        assert row["verdict"] not in ("failed", "unknown")
        assert row["verdict"] != ("pass" if truth[name] > 0.03 else "contaminated")
    assert rows["mixed_neighbour"]["source"] == "clean_male"
    assert (rows["tumour"]["method"], rows["ancient_male"]["method"]) == ("contest", "verifybamid2")
    assert {name: row["flags"] for name, row in rows.items() if row["flags"] != "NA"} == {
        "male_in_female": "male_dna",
        "bad_lane": "bad_read_group",
    }
    _, _, before, after = rescue.splitlines()[1].split()
    assert int(after) < int(before) / 3
    assert call("git", "status", "--porcelain", cwd=folder) == ""


def test_make_demo_takes_another_folder(clone):
    folder, demo, _ = clone
    call("make", "demo", "OUTDIR=results/a demo", cwd=folder)
    assert summary_of(folder / "results/a demo") == summary_of(demo)


def test_the_readmes_commands_run(clone):
    folder, demo, _ = clone
    call("bash", "-ec", OWN_READS, cwd=folder)
    alone = json.loads((folder / "results/one.verifybamid2.json").read_text())
    assert alone["contamination"]["estimate"] == pytest.approx(0.15, abs=0.02)
    assert list(summary_of(folder / "results/cohort")) == list(summary_of(demo))


@pytest.mark.usefixtures("nextflow")
def test_make_demo_nextflow_gives_the_same_results(clone):
    folder, demo, _ = clone
    call("bash", "-ec", NEXTFLOW, cwd=folder, OUTDIR="results/another demo")
    other = folder / "results/another demo"
    for pattern in ("samples/**/*", "cohort/*", "multiqc/*", "summary.tsv", "report.html"):
        assert files_of(other, pattern) == files_of(demo, pattern)


def test_a_wheel_from_git_is_audited_and_runs_the_demo_without_a_compiler(clone, tmp_path):
    folder, demo, _ = clone
    auditwheel = installed_tool("release", "auditwheel")
    patchelf = installed_tool("conda-forge", "patchelf")
    require_base_image()
    pip = [sys.executable, "-m", "pip", "--quiet"]
    call(*pip, "wheel", "--no-deps", f"git+file://{folder}", cwd=tmp_path)
    [built] = tmp_path.glob("*.whl")
    call(auditwheel, "repair", built, cwd=tmp_path, PATH=f"{patchelf.parent}:{os.defpath}")
    [wheel] = tmp_path.glob("wheelhouse/contamkit-*manylinux*.whl")
    assert any(name.endswith("LICENSE") for name in zipfile.ZipFile(wheel).namelist())
    pins = "-r", folder / "requirements/runtime.txt", "--only-binary=:all:"
    call(*pip, "download", "--no-deps", *pins, "--dest", "wheelhouse", cwd=tmp_path)
    script = f"""
        if command -v cc gcc; then exit 1; fi
        python3 -m venv /venv
        /venv/bin/pip install --no-index --no-compile -f wheelhouse wheelhouse/{wheel.name}
        /venv/bin/contamkit demo --outdir demo
    """
    options = "--rm", "--pull=never", f"--volume={tmp_path}:/data", "--workdir=/data"
    podman = with_host_kernels(tmp_path)
    call("podman", "run", *options, BASE, "sh", "-ec", script, cwd=tmp_path, **podman)
    assert summary_of(tmp_path / "demo") == summary_of(demo)


def test_without_java_the_engine_says_what_to_install(tmp_path):
    for command in ("bash", "cksum", "cut", "dirname", "readlink", "sed"):
        (tmp_path / command).symlink_to(shutil.which(command))
    environment = {"PATH": str(tmp_path), "HOME": str(tmp_path)}
    done = subprocess.run([ENGINE, "-v"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Java 17" in done.stderr
