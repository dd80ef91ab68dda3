"""The images, and the pipeline in them under podman."""

import json
import os
import shutil
from pathlib import Path

import pytest

from contamkit import __version__
from contamkit_cohort.methods import tool_names
from tests.cohort.cohorts import (
    EXOME_PANEL,
    assert_exome_mixtures,
    exome_sheet,
    files_of,
    read_tsv,
    run_command,
    summary_of,
    write_sheet,
)
from tests.pipeline.paths import ROOT
from tests.pipeline.podman import BASE, PODMAN, call, require_base_image, with_host_kernels
from tests.support.clouds import NO_IDENTITY, SCHEMES, mocked_cloud

pytestmark = pytest.mark.slow
REGISTRY = "localhost/contamkit-test"
PROFILE = ["-profile", "podman", "--registry", REGISTRY]
DOCKER = Path("/usr/bin/docker")
TOOLS = sorted({path.parent.name for path in ROOT.glob("containers/*/Dockerfile")} - {"base"})


def in_image(tool, *command, options=()):
    """Run a command as nobody in particular, with a read-only root and no network."""
    confined = ["--rm", "--pull=never", "--user=4321:4321", "--read-only", "--network=none"]
    image = f"{REGISTRY}/contamkit-{tool}:{__version__}"
    done = call("podman", "run", *confined, "--read-only-tmpfs=false", *options, image, *command)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module", autouse=True)
def _images():
    require_base_image()
    built = call(
        "make", "-C", ROOT, "images", "ENGINE=podman", f"BASE={BASE}", f"REGISTRY={REGISTRY}"
    )
    assert built.returncode == 0, built.stdout + built.stderr


@pytest.mark.parametrize("tool", TOOLS)
def test_an_image_holds_the_library_and_one_tool(tool):
    listing = in_image(
        tool, "sh", "-c", "contamkit --help && ! command -v gcc && ls /opt/contamkit"
    )
    packages = [word for word in listing.split() if word.startswith("contamkit_")]
    assert packages == [f"contamkit_{tool}"]


def test_a_tool_runs_alone_as_any_user(simulated, tmp_path):
    folder, _, mixed = simulated
    readable = shutil.copytree(folder, tmp_path / "data")
    readable.chmod(0o755)
    (tmp_path / "out").mkdir()
    (tmp_path / "out").chmod(0o777)
    in_image(
        "verifybamid2",
        *("contamkit-verifybamid2", "--bam", f"/data/{mixed.relative_to(folder)}"),
        *("--panel", "/data/panel", "--out", "/out/s"),
        options=[f"--volume={readable}:/data:ro", f"--volume={tmp_path}/out:/out"],
    )
    result = tmp_path / "out/s.verifybamid2.json"
    assert result.stat().st_uid != 0
    assert json.loads(result.read_text())["contamination"]["ci_low"] > 0.05


def test_real_exome_mixtures_match_the_original(nextflow, data, tmp_path):
    arguments = ["--input", exome_sheet(tmp_path, data), "--panel", data / EXOME_PANEL]
    podman = with_host_kernels(tmp_path)
    run = nextflow.run(tmp_path, *PROFILE, *arguments, parser="v2", environment=podman)
    assert_exome_mixtures(run.outdir)
    assert {task["step"]: task["container"] for task in run.tasks} == {
        step: f"{REGISTRY}/contamkit-{tool}:{__version__}"
        for step, tool in {
            "plan": "cohort",
            "verifybamid2": "verifybamid2",
            "sources": "cohort",
            "report": "cohort",
        }.items()
    }
    run_command("run", *arguments, "--outdir", tmp_path / "local")
    assert files_of(run.outdir, "samples/**/*") == files_of(tmp_path / "local", "samples/**/*")


def test_tasks_need_no_shared_file_system(nextflow, data, tmp_path):
    """As in the cloud: a task sees copies of its declared inputs, and nothing else."""
    reads = data / "reads/1000g-chr20"
    calls = reads / "joint_calls.vcf.gz"
    rows = [
        {"sample": "NA06984", "cram": reads / "NA06984.cram"},
        {"sample": "NA12829", "bam": reads / "mixture.bam", "genotypes": calls},
    ]
    (tmp_path / "unique.bed").write_text("20\t20000000\t20250000\n")
    arguments = [
        *("--input", write_sheet(tmp_path / "s.csv", rows), "--panel", calls),
        *("--fasta", data / "reference/20.fa.gz"),
        *("--unique", tmp_path / "unique.bed", "--targets", tmp_path / "unique.bed"),
        *("--x-panel", data / "panels/hapmap-x/HapMapCEU.gz", "--tools", ",".join(tool_names())),
    ]
    (tmp_path / "cloud.config").write_text("process { stageInMode = 'copy'; scratch = true }")

    parameters = ["--x_panel" if each == "--x-panel" else each for each in arguments]
    options = "-c", "cloud.config", "--shards", 2
    run = nextflow.run(
        tmp_path, *PROFILE, *options, *parameters, environment=with_host_kernels(tmp_path)
    )

    launchers = [path.read_text() for path in tmp_path.glob("work/*/*/.command.run")]
    commands = [line for text in launchers for line in text.splitlines() if "podman run" in line]
    assert len(commands) == len(run.tasks)
    assert not any(str(data) in command for command in commands)
    for file in ("mixture.bam", "mixture.bam.bai", "NA06984.cram", "NA06984.cram.crai"):
        assert sum(f"{reads / file} " in text for text in launchers) == 1
    run_command("run", *arguments, "--outdir", tmp_path / "local")
    for pattern in ("samples/**/*", "cohort/*", "summary.tsv"):
        assert files_of(run.outdir, pattern) == files_of(tmp_path / "local", pattern)
    assert not list(run.outdir.rglob("*.error.txt"))
    assert {task["container"] for task in run.tasks} == {
        f"{REGISTRY}/contamkit-{tool}:{__version__}" for tool in TOOLS
    }


def test_an_image_states_its_platform():
    image = f"{REGISTRY}/contamkit-prepare:{__version__}"
    [found] = json.loads(call("podman", "image", "inspect", image).stdout)
    assert found["Labels"]["org.contamkit.platform"] == f"{found['Os']}/{found['Architecture']}"
    assert found["Labels"]["org.opencontainers.image.version"] == __version__


def test_the_docker_profile_reads_a_store_with_the_jobs_identity(nextflow, simulated, tmp_path):
    """Through podman's `docker` command, as a user without a home."""
    folder, _, mixed = simulated
    if b"podman" not in (DOCKER.read_bytes()[:1000] if DOCKER.exists() else b""):
        pytest.skip("need podman's docker command")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/docker").symlink_to(DOCKER)
    rows = [{"sample": each, "bam": f"{each}://bams/{mixed.name}"} for each in SCHEMES]
    arguments = "--input", write_sheet(tmp_path / "s.csv", rows), "--panel", folder / "panel"
    with mocked_cloud(folder) as cloud:
        variables = NO_IDENTITY | cloud.endpoints | cloud.identity
        (tmp_path / "nextflow.config").write_text(
            "".join(f"env.{name} = '{value}'\n" for name, value in variables.items())
            + "process { withName: CONTAMKIT_PILEUP { containerOptions = '--network=host' } }"
        )
        run = nextflow.run(
            tmp_path,
            *("-profile", "docker", "--registry", REGISTRY, "--read_in_place", *arguments),
            environment=PODMAN | {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}"},
        )
    assert [row["verdict"] for row in summary_of(run.outdir).values()] == 3 * ["contaminated"]
    launchers = [path.read_text() for path in tmp_path.glob("work/*/*/.command.run")]
    assert all("docker run" in text for text in launchers)


@pytest.fixture
def _default_name():
    """Lends an image the name that `make images` gives by default, unless one has it."""
    name = f"contamkit-verifybamid2:{__version__}"
    is_free = call("podman", "image", "exists", f"localhost/{name}").returncode
    if is_free:
        call("podman", "tag", f"{REGISTRY}/{name}", f"localhost/{name}")
    yield
    if is_free:
        call("podman", "untag", f"{REGISTRY}/{name}", f"localhost/{name}")


@pytest.mark.usefixtures("_default_name")
@pytest.mark.parametrize(
    ("setting", "registry"),
    [
        ("", "localhost"),
        (f"process.ext.registry = '{REGISTRY}'", REGISTRY),
        (f"podman.registry = '{REGISTRY}'", REGISTRY),
    ],
)
def test_a_module_copied_alone_runs_from_a_bam(nextflow, simulated, tmp_path, setting, registry):
    folder, _, mixed = simulated
    image = f"contamkit-verifybamid2:{__version__}"
    shutil.copytree(ROOT / "nextflow/modules/verifybamid2bam", tmp_path / "module")
    (tmp_path / "nextflow.config").write_text(
        f"podman.enabled = true\npodman.runOptions = '--pull=never'\n{setting}"
    )
    (tmp_path / "main.nf").write_text(f"""
        include {{ CONTAMKIT_VERIFYBAMID2BAM as VERIFYBAMID }} from './module/main'
        workflow {{
            def reads = [[id: 'test', single_end: false], file('{mixed}'), file('{mixed}.bai')]
            def svd = ['UD', 'mu', 'bed'].collect {{ part -> file('{folder}/panel.' + part) }}
            VERIFYBAMID(reads, svd, [], file('{folder}/reference.fa'))
            VERIFYBAMID.out.self_sm.mix(VERIFYBAMID.out.ancestry)
                .subscribe {{ _meta, made -> made.copyTo(made.name) }}
        }}
    """)
    nextflow.run(tmp_path, script=tmp_path / "main.nf", parser="v2", environment=PODMAN)
    [launcher] = tmp_path.glob("work/*/*/.command.run")
    assert f" {registry}/{image} " in launcher.read_text()
    [row] = read_tsv(tmp_path / "test.selfSM")
    assert float(row["FREEMIX"]) == pytest.approx(0.1, abs=0.02)
    assert (tmp_path / "test.Ancestry").is_file()
