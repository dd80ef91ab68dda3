"""What a failed task costs, whether it is tried again, and the reason that the summary gives."""

import shutil
from collections import Counter

import pytest

from tests.cohort.cohorts import summary_of, write_sheet
from tests.pipeline.paths import ROOT
from tests.support.clouds import mocked_cloud

pytestmark = pytest.mark.slow


def tries(run, step="pileup"):
    rows = (task for task in run.tasks if task["step"] == step and task["status"] != "CACHED")
    return Counter(task["tag"] for task in rows)


def test_a_urls_fault_is_named_retried_only_if_it_may_pass_and_never_cached(
    nextflow, simulated, tmp_path
):
    folder, clean, mixed = simulated
    (bucket := tmp_path / "bucket").mkdir()

    def upload(name, bam):
        for suffix in ("", ".bai"):
            shutil.copy(f"{bam}{suffix}", bucket / f"{name}.bam{suffix}")

    for name in ("sound", "forbidden", "busy"):
        upload(name, clean)
    (bucket / "cut.bam").write_bytes(clean.read_bytes()[:100_000])
    names = "sound", "missing", "forbidden", "cut", "busy"
    rows = [{"sample": name, "bam": f"s3://bucket/{name}.bam", "patient": name} for name in names]
    rows.append({"sample": "tumour", "bam": mixed, "patient": "missing", "status": 1})
    arguments = "--input", write_sheet(tmp_path / "s.csv", rows), "--panel", folder / "panel"
    statuses = {"forbidden": 403, "busy": 503}
    with mocked_cloud(tmp_path, statuses=statuses) as cloud:
        options = {
            "environment": cloud.endpoints | cloud.identity | {"HTS_RETRY_MAX": "0"},
            "parser": "v2",
        }
        run = nextflow.run(tmp_path, *arguments, "--read_in_place", **options)
        assert tries(run) == {**dict.fromkeys([*names, "tumour"], 1), "busy": 3}
        summary = summary_of(run.outdir)
        for name, cause in {
            "missing": "no such file on the server",
            "forbidden": "access denied",
            "cut": "is truncated",
            "busy": "the server is busy",
        }.items():
            assert cause in summary[name]["reason"]
        assert "needs the reads of 'missing'" in (run.outdir / "cohort.json").read_text()
        assert len(list(run.outdir.glob("samples/*/*.pileup.error.txt"))) == 4

        statuses.clear()
        for name in ("missing", "cut"):
            upload(name, clean)
        run = nextflow.run(tmp_path, *arguments, "--read_in_place", "-resume", **options)
    assert tries(run) == dict.fromkeys(names[1:], 1)
    assert {summary_of(run.outdir)[name]["verdict"] for name in names} == {"pass"}
    assert not list(run.outdir.rglob("*.error.txt"))


def test_a_fault_of_the_machine_is_retried_with_more_and_is_not_cached(
    nextflow, simulated, tmp_path
):
    folder, clean, _ = simulated
    names = "greedy", "doomed", "no_room", "unstaged"
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": name, "bam": clean} for name in names])
    (tmp_path / "faults.config").write_text("""
        process { withName: CONTAMKIT_PILEUP { beforeScript = {
            if (task.tag == 'no_room') return 'ulimit -f 20'
            if (task.tag == 'unstaged') return 'echo download failed >&2; exit 1'
            task.tag == 'doomed' || task.attempt == 1 ? 'exit 137' : ''
        } } }
    """)
    arguments = "--input", sheet, "--panel", folder / "panel"
    run = nextflow.run(tmp_path, *arguments, "-c", "faults.config")
    asked = [(t["memory"], t["disk"], t["exit"]) for t in run.tasks if t["tag"] == "doomed"]
    assert asked == [(f"{2 * attempt} GB", f"{30 * attempt} GB", "137") for attempt in (1, 2, 3)]
    assert (tries(run)["greedy"], tries(run)["no_room"]) == (2, 3)
    summary = summary_of(run.outdir)
    assert [summary[name]["verdict"] for name in names] == ["pass", *3 * ["failed"]]
    assert "lack of memory (it had 6 GB)" in summary["doomed"]["reason"]
    assert "File too large" in summary["no_room"]["reason"]
    assert "download failed, with exit status 1" in summary["unstaged"]["reason"]

    run = nextflow.run(tmp_path, *arguments, "-resume")
    assert {row["verdict"] for row in summary_of(run.outdir).values()} == {"pass"}
    assert not list(run.outdir.rglob("*.error.txt"))


def on_batch(nextflow, simulated, folder, failing, cause, status):
    """The tasks whose name holds `failing` end as AWS Batch reports: a cause, and no status."""
    source, clean, mixed = simulated
    rows = [{"sample": "a", "bam": clean}, {"sample": "b", "bam": mixed, "status": 1}]
    write_sheet(folder / "s.csv", rows)
    (folder / "nextflow.config").write_text(f"""
        includeConfig '{ROOT}/nextflow/conf/modules.config'
        process.executor = 'batch'
    """)
    (folder / "batch.nf").write_text(f"""
        import nextflow.executor.local.*
        include {{ CONTAMKIT }} from '{ROOT}/nextflow/subworkflows/contamkit/main'
        class Job extends LocalTaskHandler {{
            Job(task, executor) {{ super(task, executor) }}
            boolean checkIfCompleted() {{
                if (!super.checkIfCompleted()) return false
                if (task.name.contains('{failing}')) {{
                    task.exitStatus = Integer.MAX_VALUE
                    task.error = new nextflow.exception.ProcessException('{cause}')
                }}
                return true
            }}
        }}
        class Batch extends LocalExecutor {{
            nextflow.processor.TaskHandler createTaskHandler(nextflow.processor.TaskRun task) {{
                new Job(task, this)
            }}
        }}
        session.executorFactory.executorsMap.batch = Batch
        workflow {{ CONTAMKIT(channel.value([input: 's.csv', panel: '{source}/panel'])) }}
    """)
    return nextflow.run(folder, script=folder / "batch.nf", status=status)


def test_an_image_that_cannot_be_pulled_fails_the_run(nextflow, simulated, tmp_path):
    cause = "CannotPullContainerError: manifest unknown"
    run = on_batch(nextflow, simulated, tmp_path, "CONTEST", cause, status=1)
    assert cause in run.log.partition("Caused by:")[2]


def test_a_lost_machine_costs_only_its_sample(nextflow, simulated, tmp_path):
    run = on_batch(nextflow, simulated, tmp_path, "PILEUP (b)", "Host EC2 terminated", status=0)
    summary = summary_of(run.outdir)
    assert summary["a"]["verdict"] == "pass"
    assert "Host EC2 terminated. It was tried 3 times" in summary["b"]["reason"]


def test_a_task_that_cannot_be_submitted_fails_the_run(nextflow, tmp_path):
    (tmp_path / "queue.config").write_text("""
        process { withName: CONTAMKIT_CONTEST {
            beforeScript = { throw new nextflow.exception.ProcessException('No such queue') }
        } }
    """)
    run = nextflow.run(tmp_path, "-profile", "test", "-stub-run", "-c", "queue.config", status=1)
    assert "No such queue" in run.log.partition("Caused by:")[2]
