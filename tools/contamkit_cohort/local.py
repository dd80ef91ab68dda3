"""Runs a cohort on this machine: samples in parallel, and nothing twice."""

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from contamkit import terminal
from contamkit.errors import ContamkitError
from contamkit.files.outputs import Outputs
from contamkit.files.text import read_text
from contamkit.threads import thread_count
from contamkit_cohort import DEFAULT_THRESHOLD, cohort_tasks
from contamkit_cohort.findings import gather
from contamkit_cohort.methods import CLEANCALL, OUTLIERS, PILEUP, SCORE, SCREEN, SOURCES, Settings
from contamkit_cohort.plan import PLAN_FILE, cohort_prefix, make_plan
from contamkit_cohort.processes import Processes, error_log, reason_in
from contamkit_cohort.receipts import Receipts
from contamkit_cohort.report.files import MULTIQC_FOLDER, write_report
from contamkit_cohort.result import CohortResult
from contamkit_cohort.summary import check_threshold
from contamkit_cohort.tasks import Task, TaskMaker

Outcome = Literal["done", "reused", "failed", "skipped"]


def run_cohort(
    sheet: str | Path,
    outdir: str | Path,
    settings: Settings,
    *,
    threshold: float = DEFAULT_THRESHOLD,
    threads: int | None = None,
) -> CohortResult:
    """Run every step that the folder does not already hold, and write the report."""
    check_threshold(threshold)
    sheet, outdir = Path(sheet), Path(outdir)
    plan = make_plan(sheet, settings)
    receipts = Receipts(outdir)
    with receipts.locked():
        for leftover in (*outdir.glob(".partial-*"), *outdir.glob(f"{MULTIQC_FOLDER}/.partial-*")):
            leftover.unlink()
        with Outputs() as outputs:
            outputs.write_text(outdir / PLAN_FILE, plan.to_json())
        runner = _Runner(receipts, thread_count(threads))
        maker = TaskMaker(plan, sheet, settings, outdir)
        if SCORE in plan.cohort_steps:
            runner.require("Scoring the reference", cohort_tasks.score(maker))
            unique = Path(f"{cohort_prefix(outdir)}.unique.bed")
            maker = replace(maker, settings=replace(settings, unique=unique))
        steps = [(sample, step) for sample in plan.samples for step in sample.steps]
        # All alignments first, since a method may need the evidence of another sample.
        for description, is_pileup in (("Reading alignments", True), ("Estimating", False)):
            chosen = [step for step in steps if (step[1] == PILEUP) == is_pileup]
            runner.run(description, [partial(maker.task, *step) for step in chosen])
        if SOURCES in plan.cohort_steps:
            runner.run("Finding sources", [partial(cohort_tasks.sources, maker)])
        gathered = gather([outdir])
        result = write_report(gathered, outdir, threshold)
        screened = [each for each in gathered.samples if SCREEN in each.results]
        if OUTLIERS in plan.cohort_steps and screened:
            runner.require("Finding outliers", cohort_tasks.outliers(maker, screened))
        if CLEANCALL in plan.cohort_steps and not all(each.is_lost for each in gathered.samples):
            with receipts.scratch() as folder:
                task = cohort_tasks.cleancall(maker, gathered, result, folder)
                runner.require("Calling genotypes", task)
        counts = sorted(runner.outcomes.items())
        terminal.note("Steps: " + ", ".join(f"{count} {kind}" for kind, count in counts))
        return result


class _Runner:
    def __init__(self, receipts: Receipts, threads: int) -> None:
        self._receipts = receipts
        self._threads = threads
        self._processes = Processes()
        self.outcomes: Counter[Outcome] = Counter()

    def run(self, description: str, tasks: Sequence[Callable[[], Task]]) -> None:
        """Each task is made on a worker, since its fingerprint means reading files."""
        threads_each = max(1, self._threads // max(1, len(tasks)))
        with (
            terminal.progress(description, len(tasks)) as advance,
            ThreadPoolExecutor(self._threads) as pool,
        ):
            try:
                futures = [pool.submit(self._run_task, task, threads_each) for task in tasks]
                for future in as_completed(futures):
                    self.outcomes[future.result()] += 1
                    advance(1)
            except BaseException:
                self._processes.stop()
                pool.shutdown(cancel_futures=True)
                raise

    def require(self, description: str, task: Task) -> None:
        """Run a step without which the run has not done what was asked."""
        self.run(description, [lambda: task])
        if (error := Path(f"{task.prefix}.{task.step}.error.txt")).exists():
            raise ContamkitError(f"{task.step} failed: {reason_in(read_text(error))}")

    def _run_task(self, make: Callable[[], Task], threads: int) -> Outcome:
        task = make()
        if self._receipts.is_done(task):
            return "reused"
        with self._receipts.scratch() as folder:
            outcome = self._execute(task, folder / task.prefix.name, threads)
            self._receipts.commit(task, folder, succeeded=outcome == "done")
        return outcome

    def _execute(self, task: Task, prefix: Path, threads: int) -> Outcome:
        if task.lacks and task.lacks == task.sample:
            return "skipped"
        log: str | None
        if task.lacks:
            log = error_log(f"it needs the reads of {task.lacks!r}, which could not be read.")
        else:
            options = [f"--out={prefix}", f"--threads={threads}", "--quiet"]
            log = self._processes.run([*task.arguments, *options])
        if log is None:
            return "done"
        for unfinished in prefix.parent.iterdir():
            unfinished.unlink()
        Path(f"{prefix}.{task.step}.error.txt").write_text(log, encoding="utf-8")
        return "failed"
