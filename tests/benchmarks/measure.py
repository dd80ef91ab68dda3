"""Whole-process time and peak memory, and a cache of generated inputs."""

import os
import shlex
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

MB = 1_000_000
THREADS = 2
REPEATS, _LONG_RUN_SECONDS = 3, 600


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def contamkit(*arguments):
    return [Path(sys.executable).with_name("contamkit"), *arguments]


def _run(label, commands):
    cost = Cost(0, 0, 0)
    for command in commands:
        started = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(list(map(str, command)), **quiet)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{label}: exit status {process.returncode} from {shlex.join(process.args)}")
        cost.seconds += time.perf_counter() - started
        cost.cpu_seconds += usage.ru_utime + usage.ru_stime
        cost.megabytes = max(cost.megabytes, usage.ru_maxrss * 1024 / MB)
    return cost


def measure(label, *commands, repeats=REPEATS):
    """Run the commands in turn, and print the median of their total time, and the peak memory.

    A run of over ten minutes is not repeated.
    """
    runs = [_run(label, commands)]
    if runs[0].seconds <= _LONG_RUN_SECONDS:
        runs += [_run(label, commands) for _ in range(repeats - 1)]
    return _shown(label, runs)


def side_by_side(commands, repeats=REPEATS):
    """As `measure` for each label, in turns, so that a slow spell of the machine hits all alike."""
    turns = [[_run(label, [each]) for label, each in commands.items()] for _ in range(repeats)]
    return list(map(_shown, commands, zip(*turns, strict=True)))


def _shown(label, runs):
    cost = Cost(
        statistics.median(run.seconds for run in runs),
        statistics.median(run.cpu_seconds for run in runs),
        max(run.megabytes for run in runs),
    )
    figures = f"{cost.seconds:8.2f} s {cost.cpu_seconds:8.2f} CPU s {cost.megabytes:8.0f} MB"
    print(f"{label:<52}{figures}", flush=True)
    return cost


def ratio(label, value):
    print(f"  {label}: {value:.2f}", flush=True)


def apart(function, *arguments):
    """Call in a process of its own: a child's peak memory starts from that of its parent."""
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def inputs(make, *arguments):
    """The folder that `make(folder, *arguments)` fills, kept between runs."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "contamkit-bench"
    folder = cache / "-".join([make.__name__, *map(str, arguments)])
    if not (folder / "complete").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        print(f"(making {folder})", flush=True)
        apart(make, folder, *arguments)
        (folder / "complete").touch()
    return folder
