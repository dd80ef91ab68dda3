"""A second run redoes only what has changed, and mends whatever a kill left."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from contamkit_cohort.receipts import Receipts
from tests.cohort.cohorts import COMMAND, files_of, run_command, simulate, summary_of, write_sheet

pytestmark = pytest.mark.slow


class Cohort:
    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "out"
        self.bams = simulate(folder)
        rows = [{"sample": name, "bam": bam} for name, bam in zip("ab", self.bams, strict=True)]
        self.sheet = write_sheet(folder / "sheet.csv", rows)
        run_command(*self.arguments())

    def arguments(self, out=None):
        panel = self.folder / "panel"
        return ["run", "--input", self.sheet, "--panel", panel, "--outdir", out or self.out]

    def redone(self, *options):
        """Run again, and return the names of the results that were written anew."""
        before = self._times()
        run_command(*self.arguments(), *options)
        return {name for name, written in self._times().items() if before.get(name) != written}

    def _times(self):
        return {file.stem: file.stat().st_mtime_ns for file in self.out.glob("samples/*/*.json")}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A finished run that the tests leave as it is."""
    return Cohort(tmp_path_factory.mktemp("finished"))


def test_only_what_changed_is_redone(tmp_path):
    cohort = Cohort(tmp_path)
    assert cohort.redone("--threads", 1, "--threshold", 0.4) == set()
    assert summary_of(cohort.out)["b"]["verdict"] == "pass"

    (cohort.out / "samples/a/a.selfSM").write_text("damaged")
    assert cohort.redone() == {"a.verifybamid2"}

    # The evidence comes out the same, so the estimate stands.
    os.utime(cohort.bams[0], (1, 1))
    assert cohort.redone() == {"a.pileup"}

    for suffix in ("", ".bai"):
        shutil.copy(f"{cohort.bams[1]}{suffix}", f"{cohort.bams[0]}{suffix}")
    assert cohort.redone() == {"a.pileup", "a.verifybamid2"}
    assert summary_of(cohort.out)["a"]["verdict"] == "contaminated"

    contig = (tmp_path / "panel.bed").read_text().split()[0]
    (tmp_path / "unique.bed").write_text(f"{contig}\t0\t30000\n")
    assert len(cohort.redone("--unique", tmp_path / "unique.bed")) == 6


def test_a_sample_that_breaks_loses_its_old_result_and_a_dropped_one_keeps_it(tmp_path):
    cohort = Cohort(tmp_path)
    first = files_of(cohort.out)
    whole = cohort.bams[0].read_bytes()
    cohort.bams[0].write_bytes(whole[:100_000])
    cohort.redone()
    assert summary_of(cohort.out)["a"]["verdict"] == "failed"
    assert list(files_of(cohort.out / "samples/a")) == ["a.pileup.error.txt"]

    cohort.bams[0].write_bytes(whole)
    os.utime(f"{cohort.bams[0]}.bai")
    write_sheet(cohort.sheet, [{"sample": "a", "bam": cohort.bams[0]}])
    cohort.redone()
    assert list(summary_of(cohort.out)) == ["a"]
    samples = {name: content for name, content in first.items() if name.startswith("samples/")}
    assert files_of(cohort.out, "samples/**/*") == samples


@pytest.mark.parametrize(
    ("moment", "kill", "status"),
    [
        ("plan.json", signal.SIGKILL, -signal.SIGKILL),
        ("samples/*/*.evidence", signal.SIGKILL, -signal.SIGKILL),
        ("samples/*/*.pileup.json", signal.SIGINT, 130),
        ("samples/*/*.pileup.json", signal.SIGTERM, 143),
    ],
)
def test_a_killed_run_resumes_to_the_same_files(finished, tmp_path, moment, kill, status):
    command = [*COMMAND, *finished.arguments(tmp_path), "--threads", "1"]
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as run:
        while run.poll() is None and not any(tmp_path.glob(moment)):
            time.sleep(0.005)
        run.send_signal(kill)
    assert run.returncode == status
    assert not (tmp_path / "summary.tsv").exists()
    run_command(*finished.arguments(tmp_path))
    assert files_of(tmp_path) == files_of(finished.out)


@pytest.mark.parametrize("moves", [0, 1])
def test_a_stop_between_two_renames_is_mended(finished, contamkit, tmp_path, monkeypatch, moves):
    """Too brief a moment to hit with a signal."""
    allowed = iter(range(moves))

    def move(source, target):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        Path(source).replace(target)

    shutil.copytree(finished.out, tmp_path / "out")
    (tmp_path / "out/samples/a/a.Ancestry").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "move", move)
        assert contamkit(*finished.arguments(tmp_path / "out"), "--threads", 1).status == 130
    assert not (tmp_path / "out/samples/a/a.verifybamid2.json").exists()
    assert contamkit(*finished.arguments(tmp_path / "out")).status == 0
    assert files_of(tmp_path / "out") == files_of(finished.out)


def test_two_runs_cannot_share_a_folder(finished, contamkit, tmp_path):
    with Receipts(tmp_path).locked():
        outcome = contamkit(*finished.arguments(tmp_path))
    assert outcome.status == 1
    assert "another run is writing here" in outcome.stderr
