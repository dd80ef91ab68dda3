"""Replicates of an experiment through the real commands, and their summaries."""

import json
import math
import os
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from contamkit.cli import main
from contamkit.pileups.evidence_file import write_evidence


def contamkit(*words):
    if status := main([*map(str, words), "--quiet"]):
        raise RuntimeError(f"exit status {status} from contamkit {' '.join(map(str, words))}")


def result_of(tool, folder, *arguments):
    contamkit(*tool.split(), *arguments, "--threads", 1, "--out", folder / "out")
    return json.loads((folder / f"out.{tool.replace(' ', '-')}.json").read_text())


def brief(result):
    """What the tables need of a result. Without an estimate, only its status and warnings."""
    codes = [warning["code"] for warning in result["warnings"]]
    return {**(result["contamination"] or {}), "status": result["status"], "warnings": codes}


def stored(evidence, path):
    write_evidence(evidence, path)
    return path


@dataclass(frozen=True)
class Study:
    seed: int
    share: float
    """Of the usual number of replicates."""
    folder: Path
    """For inputs and raw results."""
    resume: bool

    def random(self, label):
        return np.random.default_rng([self.seed, zlib.crc32(label.encode())])

    def repeat(self, trial, cells, runs):
        """For each cell, the outcomes of `trial(study, random, scratch, *cell)`."""
        count = math.ceil(runs * self.share)
        jobs = [(cell, run) for cell in cells for run in range(count)]
        with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            outcomes = list(pool.map(partial(self._once, trial), jobs))
        return {cell: outcomes[at * count : (at + 1) * count] for at, cell in enumerate(cells)}

    def _once(self, trial, job):
        cell, run = job
        kept = self.folder / trial.__name__ / f"{' '.join(map(str, cell))} {self.seed}.{run}.json"
        if not (self.resume and kept.exists()):
            with TemporaryDirectory(prefix="contamkit-") as scratch:
                random = self.random(f"{trial.__name__} {cell} {run}")
                outcome = trial(self, random, Path(scratch), *cell)
            kept.parent.mkdir(exist_ok=True)
            kept.with_suffix(".partial").write_text(json.dumps(outcome))
            kept.with_suffix(".partial").replace(kept)
        return json.loads(kept.read_text())


class Accuracy:
    """Of one estimator over replicates, each of which is a dict with its `truth`."""

    def __init__(self, replicates, name, truth="truth"):
        given = [each for each in replicates if "estimate" in each[name]]
        self.runs, self.count = len(replicates), len(given)
        self.truth = np.array([each[truth] for each in given])
        self.estimate, self.low, self.high = (
            np.array([each[name].get(field, np.nan) for each in given])
            for field in ("estimate", "ci_low", "ci_high")
        )
        self.warnings = [code for each in replicates for code in each[name].get("warnings", ())]

    def _mean(self, values):
        return float(np.mean(values)) if self.count else math.nan

    @property
    def mean(self):
        return self._mean(self.estimate)

    @property
    def bias(self):
        return self._mean(self.estimate - self.truth)

    @property
    def rmse(self):
        return math.sqrt(self._mean((self.estimate - self.truth) ** 2))

    @property
    def width(self):
        return self._mean(self.high - self.low)

    @property
    def coverage(self):
        return self._mean((self.low <= self.truth) & (self.truth <= self.high))

    @property
    def is_honest(self):
        """An interval may hold zero more often, since no estimate can fall below it."""
        return self.coverage >= 0.92 and (self.coverage <= 0.98 or not self.truth.any())
