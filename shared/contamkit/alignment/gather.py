"""Has the right reader read the wanted sites, in batches, and joins the results."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from contamkit.alignment.batch import Batch
from contamkit.alignment.compiled import CannotSkipError
from contamkit.alignment.cutting import cut
from contamkit.alignment.families import Survey, representatives
from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.mates import without_overlaps
from contamkit.alignment.readers import Readers
from contamkit.alignment.survey import surveyed
from contamkit.arrays import Integers
from contamkit.evidence import Evidence, Pile, join_piles, pick
from contamkit.genome.contigs import canonical, counterparts
from contamkit.genome.regions import Regions
from contamkit.genome.sites import Sites
from contamkit.terminal import progress
from contamkit.threads import ordered_map

Part = TypeVar("Part")
Whole = TypeVar("Whole")

# Below these sizes skipping saves little, and too few reads are seen to check its assumptions.
_LEAST_INTERVALS_TO_SKIP = 200
_LEAST_BYTES_TO_SKIP = 16 << 20


def gather_evidence(
    alignment: AlignmentFile, sites: Sites, sample: str, threads: int = 1
) -> Evidence:
    """The bases at `sites`, of any quality, from reads that are not unmapped, secondary, failed
    or flagged as duplicates. Overlapping mates count once, and so do the reads of a molecule."""
    return alignment.recovering(partial(_gather, alignment, sites, sample, threads))


def _gather(alignment: AlignmentFile, sites: Sites, sample: str, threads: int) -> Evidence:
    batches: list[Batch] = []
    reachable = np.zeros(len(sites), bool)
    names = counterparts(sites.contigs, alignment.contig_lengths)
    contig_ids = {name: number for number, name in enumerate(alignment.contig_lengths)}
    for contig, part in sites.by_contig():
        if (name := names.get(contig)) is not None:
            position, number = sites.position[part], contig_ids[name]
            reachable[part] = (position > 0) & (position <= alignment.contig_lengths[name])
            ends = position[reachable[part]]
            batches += cut(Batch(name, number, ends - 1, ends), alignment.slice_ends(number))
    readers, survey = _prepare(alignment, batches)
    if survey.rules:
        batches = [replace(batch, traced=True) for batch in batches]
    pile = partial(_pile, alignment, survey)
    offsets, observations, depth_cap = _read(readers, batches, threads, pile, join_piles)
    before = np.concatenate([[0], np.cumsum(reachable)])
    return Evidence(
        sample,
        sites,
        offsets[before],
        observations,
        read_groups=alignment.read_groups,
        contig_lengths=alignment.contig_lengths,
        depth_cap=depth_cap,
        duplication=survey.duplication,
    )


def count_reads(
    alignment: AlignmentFile, regions: Regions, min_mapq: int, threads: int = 1
) -> dict[str, Integers]:
    """For each contig that both know, by canonical name: the primary reads, not failed or
    flagged as duplicates, that start in each region."""
    return alignment.recovering(partial(_count, alignment, regions, min_mapq, threads))


def _count(
    alignment: AlignmentFile, regions: Regions, min_mapq: int, threads: int
) -> dict[str, Integers]:
    batches: list[Batch] = []
    for number, name in enumerate(alignment.contig_lengths):
        whole = Batch(name, number, *regions.on(name), min_mapq)
        batches += cut(whole, alignment.slice_ends(number))
    counts: dict[str, list[Integers]] = {}
    readers, _ = _prepare(alignment, batches)
    for name, part in _read(readers, batches, threads, _named_counts, list):
        counts.setdefault(name, []).append(part)
    return {name: np.concatenate(parts) for name, parts in counts.items()}


def _named_counts(batch: Batch, counts: Integers) -> tuple[str, Integers]:
    return canonical(batch.contig), counts


def _prepare(alignment: AlignmentFile, batches: list[Batch]) -> tuple[Readers, Survey]:
    """The first reading of an alignment surveys it."""
    alignment.require_reference_for(list({batch.contig: None for batch in batches}))
    if alignment.survey is not None:
        return Readers(alignment, {batch.contig_id for batch in batches}), alignment.survey
    readers = Readers(alignment, set(range(len(alignment.contig_lengths))))
    alignment.survey = surveyed(readers)
    return readers, alignment.survey


def _read(
    readers: Readers,
    batches: list[Batch],
    threads: int,
    finish: Callable[[Batch, NDArray[Any]], Part],
    join: Callable[[Iterable[Part]], Whole],
) -> Whole:
    alignment, intervals = readers.alignment, sum(len(batch.starts) for batch in batches)

    def attempt(may_skip: bool) -> Whole:
        with ExitStack() as stack:
            reader = readers.open(stack, may_skip and _is_worth_skipping(readers, intervals))
            advance = stack.enter_context(progress(f"Reading {alignment.label}", intervals))

            def work(batch: Batch) -> Part:
                if cram := alignment.layout.cram:
                    cram.check_over(batch.contig_id, batch.starts, batch.ends)
                part = finish(batch, reader.read(batch))
                advance(len(batch.starts))
                return part

            # Closed first, so that no thread outlives the files that it reads.
            return join(stack.enter_context(closing(ordered_map(work, batches, threads))))

    try:
        return attempt(may_skip=True)
    except CannotSkipError:
        return attempt(may_skip=False)


def _is_worth_skipping(readers: Readers, intervals: int) -> bool:
    if readers.choice != "auto" or readers.alignment.is_remote:
        return readers.choice == "skip"
    if readers.alignment.may_have_long_reads:
        return False
    size = Path(readers.alignment.layout.path).stat().st_size
    return intervals >= _LEAST_INTERVALS_TO_SKIP and size >= _LEAST_BYTES_TO_SKIP


def _pile(alignment: AlignmentFile, survey: Survey, batch: Batch, hits: NDArray[Any]) -> Pile:
    """Sort a batch's hits by site, and count each pair of mates and each family once."""
    rows, bases = without_overlaps(hits)
    if survey.rules:
        kept = representatives(hits.take(rows), bases["quality"], alignment.libraries, survey.rules)
        rows, bases = rows[kept], pick(bases, kept)
    return np.bincount(hits["site"][rows], minlength=len(batch.starts)), bases
