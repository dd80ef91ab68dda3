"""What a cloud asks of the pipeline: settings in files, disk, few objects a task, one download."""

import shutil
from collections import Counter

import pytest

from tests.cohort.cohorts import files_of, run_command, summary_of, write_sheet
from tests.pipeline.paths import ROOT, staged_inputs
from tests.pipeline.servers import web_server

pytestmark = pytest.mark.slow

CLOUDS = ("awsbatch", "googlebatch", "azurebatch")


def test_bundles_bound_what_a_task_stages_and_change_no_result(nextflow, simulated, tmp_path):
    folder, clean, mixed = simulated
    rows = [{"sample": f"it's {n}", "bam": bam} for n, bam in enumerate([mixed, *4 * [clean]])]
    (tmp_path / "unique.bed").write_text("chr1\t0\t20000\nchrX\t0\t2000\n")
    arguments = [
        *(
            "--input",
            write_sheet(tmp_path / "s.csv", rows),
            "--panel",
            folder / "panel_sites.vcf.gz",
        ),
        *("--unique", tmp_path / "unique.bed", "--tools", "verifybamid2,mappability,cleancall"),
    ]
    run = nextflow.run(tmp_path, *arguments, "--bundle_size", 8, "--shards", 2, parser="v2")
    steps = Counter(task["step"] for task in run.tasks)
    assert (steps["bundleresults"], steps["bundlereads"], steps["bundlescreens"]) == (2, 1, 1)
    assert max(staged_inputs(tmp_path, task) for task in run.tasks) == 8
    run_command("run", *arguments, "--outdir", tmp_path / "local")
    for pattern in ("samples/**/*", "cohort/*", "summary.tsv", "report.html"):
        assert files_of(run.outdir, pattern) == files_of(tmp_path / "local", pattern)


def test_disk_follows_the_size_of_the_reads(nextflow, simulated, tmp_path):
    folder, *_ = simulated
    for name, gigabytes in (("genome", 90), ("L1", 10), ("L2", 20)):
        with (tmp_path / f"{name}.bam").open("wb") as sparse:
            sparse.truncate(gigabytes << 30)
    rows = [{"sample": "genome", "bam": "genome.bam"}]
    rows += [{"sample": "lanes", "lane": lane, "bam": f"L{lane}.bam"} for lane in (1, 2)]
    rows += [{"sample": "in_place", "bam": "s3://bucket/genome.bam"}]
    arguments = "--input", write_sheet(tmp_path / "s.csv", rows), "--panel", folder / "panel"
    run = nextflow.run(tmp_path, *arguments, "--read_in_place", "-stub-run")
    asked = {task["tag"]: task["disk"] for task in run.tasks if task["step"] == "pileup"}
    assert asked == {"genome": "120 GB", "lanes": "150 GB", "in_place": "30 GB"}


def test_a_catalogue_panel_is_fetched_once_without_a_home(nextflow, data, tmp_path):
    (mirror := tmp_path / "mirror/resource/exome").mkdir(parents=True)
    for part in data.glob("panels/verifybamid/1000g.phase3.10k.b37.exome.*"):
        shutil.copy(part, mirror)
    shutil.copy(data / "panels/verifybamid/1000g.pop", mirror.parent)
    homeless = "unset CONTAMKIT_CACHE XDG_CACHE_HOME; export HOME=/dev/null TMPDIR=$PWD"
    (tmp_path / "nextflow.config").write_text(f"process.beforeScript = '{homeless}'")
    reads = {"pileup": data / "exome-mixtures/mix05.pileup.gz"}
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": name, **reads} for name in "ab"])
    with web_server(tmp_path / "mirror") as (url, downloads):
        arguments = "--input", sheet, "--panel", "1000g-exome-b37"
        run = nextflow.run(tmp_path, *arguments, environment={"CONTAMKIT_MIRROR": url})
    assert list(Counter(downloads).values()) == 5 * [1]
    assert {row["verdict"] for row in summary_of(run.outdir).values()} == {"contaminated"}


@pytest.mark.parametrize("parser", ["v1", "v2"])
def test_parameters_in_a_config_file_are_obeyed(nextflow, tmp_path, parser):
    (tmp_path / "site.config").write_text(
        """
        params { demo = true; outdir = 'elsewhere'; registry = 'images.invalid/lab' }
        process.resourceLimits = [cpus: 1, memory: 1.GB]
    """.replace("; ", "\n")
    )
    done = nextflow(
        tmp_path, "run", ROOT / "main.nf", "-c", "site.config", "-stub-run", parser=parser
    )
    assert done.returncode == 0, done.stdout
    assert not (tmp_path / "results").exists()
    for name in ("summary.tsv", "samples/tumour/tumour.evidence", "pipeline_info/versions.tsv"):
        assert (tmp_path / "elsewhere" / name).is_file()
    trace = (tmp_path / "elsewhere/pipeline_info/trace.tsv").read_text().splitlines()[1:]
    assert len(trace) == done.stdout.count("Submitted process")
    assert all("\timages.invalid/lab/contamkit-" in row for row in trace)


@pytest.mark.parametrize("cloud", CLOUDS)
def test_a_cloud_without_a_registry_stops_at_once(nextflow, tmp_path, cloud):
    run = nextflow.run(tmp_path, "-profile", f"test,{cloud}", status=1)
    assert "give --registry" in run.log


def test_an_azure_pool_that_would_be_ignored_stops_the_run(nextflow, tmp_path):
    (tmp_path / "site.config").write_text("params.queue = 'pool'\nparams.registry = 'a.invalid'")
    run = nextflow.run(tmp_path, "-profile", "test,azurebatch", "-c", "site.config", status=1)
    assert "Set azure.batch.autoPoolMode = false" in run.log


@pytest.mark.parametrize(
    ("cloud", "expected"),
    [
        ("awsbatch", ["aws.batch.cliPath", "aws.batch.maxSpotAttempts = 3"]),
        ("googlebatch", ["google.batch.serviceAccountEmail", "google.batch.maxSpotAttempts = 3"]),
        ("azurebatch", ["env.AZURE_CLIENT_ID", "azure.batch.autoPoolMode = false"]),
    ],
)
def test_each_example_is_parsed_with_its_profile(nextflow, tmp_path, cloud, expected):
    example = ROOT / f"nextflow/examples/{cloud}.config"
    done = nextflow(tmp_path, "-c", example, "config", ROOT, "-flat", "-profile", cloud)
    for setting in [*expected, "params.registry = 'REGISTRY'", "process.executor"]:
        assert setting in done.stdout, done.stdout
