"""Runs a cohort on this machine: samples in parallel, and nothing twice."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Literal

from contamkit import terminal
from contamkit.outputs import Outputs
from contamkit.parallel import thread_count
from contamkit_cohort import DEFAULT_THRESHOLD
from contamkit_cohort.commands import Commands, error_log
from contamkit_cohort.findings import gather
from contamkit_cohort.ledger import Ledger
from contamkit_cohort.methods import PILEUP, PlannedSample, Settings
from contamkit_cohort.plan import PLAN_FILE, make_plan
from contamkit_cohort.summary import SUMMARY_FILE, SummaryRow, check_threshold, write_report
from contamkit_cohort.tasks import Task, TaskMaker

Outcome = Literal["done", "reused", "failed", "skipped"]
Step = tuple[PlannedSample, str]


def run_cohort(
    sheet: Path,
    outdir: Path,
    settings: Settings,
    *,
    threshold: float = DEFAULT_THRESHOLD,
    threads: int | None = None,
) -> list[SummaryRow]:
    """Run every step that the folder does not already hold, and write the report."""
    check_threshold(threshold)
    plan = make_plan(sheet, settings)
    steps = [(sample, step) for sample in plan.samples for step in sample.steps]
    ledger = Ledger(outdir)
    with ledger.locked():
        for name in (PLAN_FILE, SUMMARY_FILE):
            for leftover in outdir.glob(f".partial-*-{name}"):
                leftover.unlink()
        with Outputs() as outputs:
            outputs.write_text(outdir / PLAN_FILE, plan.to_json())
        runner = _Runner(TaskMaker(plan, sheet, settings, outdir), ledger, thread_count(threads))
        # All alignments first, since a method may need the evidence of another sample.
        outcomes = runner.run("Reading alignments", [step for step in steps if step[1] == PILEUP])
        outcomes += runner.run("Estimating", [step for step in steps if step[1] != PILEUP])
        terminal.note("Steps: " + ", ".join(f"{n} {kind}" for kind, n in sorted(outcomes.items())))
        return write_report(gather([outdir]), outdir, threshold)


class _Runner:
    def __init__(self, maker: TaskMaker, ledger: Ledger, threads: int) -> None:
        self._maker = maker
        self._ledger = ledger
        self._threads = threads
        self._commands = Commands()

    def run(self, description: str, steps: Sequence[Step]) -> Counter[Outcome]:
        outcomes: Counter[Outcome] = Counter()
        threads_each = max(1, self._threads // max(1, len(steps)))
        with (
            terminal.progress(description, len(steps)) as advance,
            ThreadPoolExecutor(self._threads) as pool,
        ):
            try:
                futures = [pool.submit(self._run_step, *step, threads_each) for step in steps]
                for future in as_completed(futures):
                    outcomes[future.result()] += 1
                    advance(1)
            except BaseException:
                self._commands.stop()
                pool.shutdown(cancel_futures=True)
                raise
        return outcomes

    def _run_step(self, sample: PlannedSample, step: str, threads: int) -> Outcome:
        task = self._maker.task(sample, step)
        if self._ledger.is_done(task):
            return "reused"
        with self._ledger.scratch() as folder:
            outcome = self._execute(task, folder / sample.id, threads)
            self._ledger.commit(task, folder, succeeded=outcome == "done")
        return outcome

    def _execute(self, task: Task, prefix: Path, threads: int) -> Outcome:
        if task.lacks == task.sample.sample:
            return "skipped"
        log: str | None
        if task.lacks:
            log = error_log(f"it needs the reads of {task.lacks!r}, which could not be read.")
        else:
            options = [f"--out={prefix}", f"--threads={threads}", "--quiet"]
            log = self._commands.run([*task.arguments, *options])
        if log is None:
            return "done"
        for unfinished in prefix.parent.iterdir():
            unfinished.unlink()
        Path(f"{prefix}.{task.step}.error.txt").write_text(log, encoding="utf-8")
        return "failed"
