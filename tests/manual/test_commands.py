"""Every command of the tutorial and the recipes runs, and prints what the page shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from contamkit_cohort.fail_on import fail_on_choices
from tests.cohort.cohorts import summary_of
from tests.pipeline.paths import ENGINE, ROOT
from tests.support.clouds import mocked_cloud

DOCS = ROOT / "docs"
_BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
_OWN_TESTS = ("cloud.md", "own-pipeline.md", "vcf-only.md")


def follow(page, folder, **variables):
    """In one shell. A block with a title is a file, and a `text` block ends the output so far."""
    script, expected = [], []
    for language, title, text in _BLOCK.findall(page.read_text()):
        if title:
            script.append(f"cat > {title} <<'EOF'\n{text}EOF")
        elif language == "text":
            script.append("echo '<shown>'")
            expected.append(text)
        else:
            script.append({"sh": text, "python": f"python - <<'EOF'\n{text}EOF"}[language])
    path = os.pathsep.join(
        [str(Path(sys.executable).parent), str(ENGINE.parent), os.environ["PATH"]]
    )
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", "\n".join(script)],
        cwd=folder,
        env=os.environ | {"PATH": path, "CLONE": str(ROOT), "LC_ALL": "C.UTF-8"} | variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    printed = done.stdout.split("<shown>\n")[:-1]
    assert [text[-len(shown) :] for text, shown in zip(printed, expected, strict=True)] == expected


@pytest.fixture
def simulated(demo, tmp_path):
    return shutil.copytree(demo / "simulated", tmp_path / "simulated")


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    follow(DOCS / "tutorial.md", tmp_path)


@pytest.mark.parametrize(
    "name", sorted({page.name for page in DOCS.glob("recipes/*.md")} - set(_OWN_TESTS))
)
def test_a_recipe(simulated, name):
    follow(DOCS / "recipes" / name, simulated)


def test_the_recipe_for_vcfs(simulated):
    if not shutil.which("bcftools"):
        pytest.skip("need bcftools")
    follow(DOCS / "recipes/vcf-only.md", simulated)


@pytest.mark.slow
@pytest.mark.usefixtures("nextflow")
def test_the_recipe_for_a_module(simulated):
    follow(DOCS / "recipes/own-pipeline.md", simulated)


@pytest.mark.slow
@pytest.mark.usefixtures("nextflow")
def test_the_recipe_for_a_cloud(simulated):
    (simulated / "account.config").write_text("params.outdir = 'in the bucket'")
    with mocked_cloud(simulated) as cloud:
        variables = cloud.endpoints | cloud.identity | {"CLOUD": "standard", "PANEL": "panel"}
        follow(DOCS / "recipes/cloud.md", simulated, **variables)
    rows = summary_of(simulated / "in the bucket").values()
    assert [(row["verdict"], row["source"]) for row in rows] == [
        ("pass", "NA"),
        ("contaminated", "clean_male"),
    ]


def test_each_verdict_and_flag_has_its_advice():
    listed = set(re.findall(r"^\| `(\w+)`", (DOCS / "troubleshooting.md").read_text(), re.M))
    words = {re.sub(r".+_failed", "STEP_failed", word) for word in ["pass", *fail_on_choices()]}
    assert words - listed == set()
