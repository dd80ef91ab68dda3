"""From a genome to runs of bases with equal scores."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from contamkit import terminal
from contamkit.arrays import Integers
from contamkit.threads import ordered_map
from contamkit_mappability.genome import Genome, reverse_complement
from contamkit_mappability.identical_reads import first_identical
from contamkit_mappability.model import base_scores, copy_weights
from contamkit_mappability.search import SeedIndex
from contamkit_mappability.settings import ScoreSettings

RUN = np.dtype([("length", "<i8"), ("score", "<i4")])
Runs = NDArray[np.void]
"""Adjoining stretches of the genome's axis. Scores are those of `model.base_scores`."""

_CHUNK = 1 << 19
_RUNS_A_BATCH = 1 << 14


class Scorer:
    """An indexed genome. Its methods may run on several threads at once."""

    def __init__(self, genome: Genome, settings: ScoreSettings) -> None:
        self._genome, self._settings = genome, settings
        self._index = SeedIndex(genome.planes, settings)
        self._weights = copy_weights(settings)

    def copies(self, first_read: int, end_read: int) -> NDArray[np.uint32]:
        """Copies on both strands, with a row a read and a column a distance.

        Read i starts at `i * step` on the axis. One that holds an N has no copies.
        """
        length, step = self._settings.read_length, self._settings.step
        reads = end_read - first_read
        span = (reads - 1) * step + length
        planes, start = self._genome.excerpt(first_read * step, first_read * step + span)
        first = first_identical(planes, start, step, reads, length)
        wanted = (first == np.arange(reads)).view(np.uint8)
        copies = self._index.count_forward(planes, start, step, wanted)
        mirrored_start = 64 * len(planes) - start - span
        copies += self._index.count_forward(
            reverse_complement(planes), mirrored_start, step, wanted[::-1].copy()
        )[::-1]
        # A read that holds an N matched nothing, so its own row is zero already.
        repeats = np.flatnonzero((first >= 0) & (wanted == 0))
        copies[repeats] = copies[first[repeats]]
        return copies

    def runs(self, start: int, end: int) -> Runs:
        length, step = self._settings.read_length, self._settings.step
        first_read, end_read = max((start - length) // step + 1, 0), (end - 1) // step + 1
        # The reads that cover a base change only where one starts or ends.
        offsets = sorted({0, length % step})
        edges = (np.arange(start // step, end_read)[:, None] * step + offsets).ravel()
        edges = np.concatenate([[start], edges[(edges > start) & (edges < end)]])
        scores = base_scores(
            self.copies(first_read, end_read),
            self._weights,
            np.maximum((edges - length) // step + 1 - first_read, 0),
            edges // step + 1 - first_read,
        )
        return joined_runs(np.diff(edges, append=end), scores)


def score_stretch(
    genome: Genome, settings: ScoreSettings, start: int, end: int, threads: int
) -> Iterator[Runs]:
    """The runs from `start` to `end` of the axis, against the whole genome."""
    with terminal.progress("Indexing", None):
        scorer = Scorer(genome, settings)
    chunks = [(first, min(first + _CHUNK, end)) for first in range(start, end, _CHUNK)]
    with terminal.progress("Scoring", end - start) as advance:
        for runs in ordered_map(lambda chunk: scorer.runs(*chunk), chunks, threads):
            yield runs
            advance(int(runs["length"].sum()))


def joined_runs(lengths: Integers, scores: Integers) -> Runs:
    """Runs, with equal neighbours made one."""
    opens = np.flatnonzero(np.concatenate([[True], scores[1:] != scores[:-1]]))
    runs = np.empty(len(opens), RUN)
    runs["length"], runs["score"] = np.add.reduceat(lengths, opens), scores[opens]
    return runs


def placed_runs(batches: Iterable[Runs]) -> Iterator[tuple[Integers, Integers, Integers]]:
    """Starts, ends and scores, from batches that cover the axis from 0 and may cut a run in two.

    The batches that come out are of one size, so the files do not show how the work was split.
    """
    position = 0
    held: Runs = np.zeros(0, RUN)

    def place(runs: Runs) -> tuple[Integers, Integers, Integers]:
        ends = position + runs["length"].cumsum()
        return ends - runs["length"], ends, runs["score"]

    for batch in batches:
        both = np.concatenate([held, batch])
        held = joined_runs(both["length"], both["score"])
        while len(held) > _RUNS_A_BATCH:
            runs, held = np.split(held, [_RUNS_A_BATCH])
            yield place(runs)
            position += int(runs["length"].sum())
    yield place(held)
