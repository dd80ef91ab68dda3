"""Runs a cohort on this machine: samples in parallel, and nothing twice."""

import json
import shutil
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from contamkit import terminal
from contamkit.errors import ContamkitError, error_line
from contamkit.files.outputs import Outputs
from contamkit.files.text import read_text
from contamkit.samplesheet import locate
from contamkit.threads import thread_count
from contamkit_cohort.calling_sheet import CALLING_SHEET, calling_sheet_text
from contamkit_cohort.gathering import gather
from contamkit_cohort.methods import PILEUP, SOURCES
from contamkit_cohort.plan import PLAN_FILE, PlannedSample, cohort_prefix
from contamkit_cohort.planning import make_plan
from contamkit_cohort.processes import Processes, lack_of_reads, reason_in
from contamkit_cohort.receipts import Receipts
from contamkit_cohort.report.files import MULTIQC_FOLDER, write_report
from contamkit_cohort.result import CohortResult
from contamkit_cohort.settings import DEFAULT_THRESHOLD, Settings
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
    """Check every sample of a samplesheet on this machine, and write the report.

    A second call resumes: it reruns only the steps whose inputs or settings have changed.

    Args:
        sheet: The samplesheet: CSV, TSV or .xlsx.
        outdir: The folder for the results.
        settings: The panels, the methods and their settings.
        threshold: The fraction above which a sample is contaminated.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result, with a verdict for each sample.

    Examples:
        >>> from pathlib import Path
        >>> from contamkit_cohort import Settings, run_cohort
        >>> _ = Path("one.csv").write_text("sample,bam\\nmixed,simulated/bams/mixed_neighbour.bam")
        >>> settings = Settings(panel="simulated/panel")
        >>> run_cohort("one.csv", "results", settings).details.samples[0].verdict
        'contaminated'
    """
    sheet, outdir = Path(sheet), Path(outdir)
    plan = make_plan(sheet, settings, threshold=threshold)
    receipts = Receipts(outdir)
    with receipts.locked():
        for leftover in (*outdir.glob(".partial-*"), *outdir.glob(f"{MULTIQC_FOLDER}/.partial-*")):
            leftover.unlink()
        with Outputs() as outputs, outputs.stage(outdir / PLAN_FILE).open("wb") as file:
            file.writelines(map(str.encode, plan.json_pieces()))
        runner = _Runner(receipts, thread_count(threads))
        maker = TaskMaker(plan, sheet, settings.shared_files() | settings.given_options(), outdir)
        maker = _prepare(runner, maker)
        _run_samples(runner, maker)
        result = _conclude(runner, maker, threshold)
        counts = sorted(runner.outcomes.items())
        terminal.note("Steps: " + ", ".join(f"{count} {kind}" for kind, count in counts))
        return result


def _prepare(runner: "_Runner", maker: TaskMaker) -> TaskMaker:
    """Run the steps that make files for the others, and return a maker that has those files."""
    for command in maker.plan.cohort_commands:
        if command.provides:
            runner.require(maker.task(command))
            prefix = cohort_prefix(maker.outdir)
            made = {name: Path(f"{prefix}{suffix}") for name, suffix in command.provides.items()}
            maker = replace(maker, run_files={**maker.run_files, **made})
    return maker


def _run_samples(runner: "_Runner", maker: TaskMaker) -> None:
    """All alignments first, since a method may need the evidence of another sample."""
    by_vcf = defaultdict(list)
    for sample in maker.plan.samples:
        if sample.vcf:
            by_vcf[locate(sample.vcf, maker.sheet)].append(sample)
    runner.run_groups("Reading VCFs", [partial(_pileup_tasks, maker, at) for at in by_vcf.values()])
    for description, is_pileup in (("Reading alignments", True), ("Estimating", False)):
        tasks = [
            partial(maker.task, command, sample)
            for sample in maker.plan.samples
            for command in sample.commands
            if (command.step == PILEUP) == is_pileup and not (is_pileup and sample.vcf)
        ]
        runner.run(description, tasks)


def _pileup_tasks(maker: TaskMaker, samples: Sequence[PlannedSample]) -> list[Task]:
    return [maker.task(each, at) for at in samples for each in at.commands if each.step == PILEUP]


def _conclude(runner: "_Runner", maker: TaskMaker, threshold: float) -> CohortResult:
    """The search for sources, the report, and then the steps whose failure must not cost it."""
    commands = {each.step: each for each in maker.plan.cohort_commands if not each.provides}
    if search := commands.pop(SOURCES, None):
        runner.run("Finding sources", [partial(maker.task, search)])
    gathered = gather([maker.outdir])
    result = write_report(gathered, maker.outdir, threshold)
    if not commands or all(sample.is_lost for sample in gathered.samples):
        return result
    with runner.receipts.scratch() as folder:
        sheet = folder / CALLING_SHEET
        sheet.write_text(
            calling_sheet_text(gathered, result, folder, maker.sheet), encoding="utf-8"
        )
        maker = replace(maker, calling_sheet=sheet)
        for command in commands.values():
            if all(
                maker.results_of(file.name) for file in command.files if file.origin == "results"
            ):
                runner.require(maker.task(command))
    return result


class _Runner:
    def __init__(self, receipts: Receipts, threads: int) -> None:
        self.receipts = receipts
        self._threads = threads
        self._processes = Processes()
        self.outcomes: Counter[Outcome] = Counter()

    def run(self, description: str, tasks: Sequence[Callable[[], Task]]) -> None:
        """Each task is made on a worker, since its fingerprint means reading files."""
        self._in_parallel(description, [partial(self._run_task, task) for task in tasks])

    def run_groups(self, description: str, groups: Sequence[Callable[[], list[Task]]]) -> None:
        """A group's tasks differ only in their sample, and are done by one command."""
        self._in_parallel(description, [partial(self._run_group, group) for group in groups])

    def _in_parallel(
        self, description: str, jobs: Sequence[Callable[[int], list[Outcome]]]
    ) -> None:
        if not jobs:
            return
        threads_each = max(1, self._threads // len(jobs))
        with (
            terminal.progress(description, len(jobs)) as advance,
            ThreadPoolExecutor(self._threads) as pool,
        ):
            try:
                for future in as_completed([pool.submit(job, threads_each) for job in jobs]):
                    self.outcomes.update(future.result())
                    advance(1)
            except BaseException:
                self._processes.stop()
                pool.shutdown(cancel_futures=True)
                raise

    def require(self, task: Task) -> None:
        """Run a step without which the run has not done what was asked."""
        self.run(f"Running {task.step}", [lambda: task])
        if (error := Path(f"{task.prefix}.{task.step}.error.txt")).exists():
            raise ContamkitError(f"{task.step} failed: {reason_in(read_text(error))}")

    def _run_task(self, make: Callable[[], Task], threads: int) -> list[Outcome]:
        task = make()
        if self.receipts.is_done(task):
            return ["reused"]
        with self.receipts.scratch() as folder:
            outcome = self._execute(task, folder / task.prefix.name, threads)
            self.receipts.commit(task, folder, succeeded=outcome == "done")
        return [outcome]

    def _run_group(self, make: Callable[[], list[Task]], threads: int) -> list[Outcome]:
        tasks = make()
        left = {task.prefix.name: task for task in tasks if not self.receipts.is_done(task)}
        outcomes: list[Outcome] = ["reused" for _ in range(len(tasks) - len(left))]
        if not left:
            return outcomes
        with self.receipts.scratch() as folder:
            prefixes = {task.sample: f"{name}/{name}" for name, task in left.items()}
            (listing := folder / ".prefixes").write_text(json.dumps(prefixes))
            shared = [word for word in tasks[0].arguments if not word.startswith("--sample=")]
            options = f"--prefixes={listing}", f"--out={folder}", f"--threads={threads}", "--quiet"
            log = self._processes.run([*shared, *options])
            for name, task in left.items():
                error = folder / name / f"{name}.{task.step}.error.txt"
                if log is not None:
                    shutil.rmtree(error.parent, ignore_errors=True)
                    error.parent.mkdir()
                    error.write_text(log, encoding="utf-8")
                outcomes.append("failed" if error.exists() else "done")
                self.receipts.commit(task, error.parent, succeeded=outcomes[-1] == "done")
        return outcomes

    def _execute(self, task: Task, prefix: Path, threads: int) -> Outcome:
        if task.lacks and task.lacks == task.sample:
            return "skipped"
        log: str | None
        if task.lacks:
            log = error_line(lack_of_reads(task.lacks))
        else:
            options = [f"--out={prefix}", f"--threads={threads}", "--quiet"]
            log = self._processes.run([*task.arguments, *options])
        if log is None:
            return "done"
        shutil.rmtree(prefix.parent)
        prefix.parent.mkdir()
        Path(f"{prefix}.{task.step}.error.txt").write_text(log, encoding="utf-8")
        return "failed"
