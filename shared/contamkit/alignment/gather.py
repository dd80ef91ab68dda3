"""Has the right reader read the wanted sites, in batches, and joins the results."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from contamkit.alignment.batch import UNMAPPED, Batch
from contamkit.alignment.compiled import CannotSkipError
from contamkit.alignment.cutting import batches_by_contig, cut
from contamkit.alignment.families import Survey, representatives
from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.mates import without_overlaps
from contamkit.alignment.readers import Readers
from contamkit.alignment.stand_in import KnownBases, write_stand_in
from contamkit.alignment.survey import surveyed
from contamkit.arrays import Bytes, Integers
from contamkit.evidence import Evidence, Pile, join_piles, pick
from contamkit.files.scratch import Scratch
from contamkit.genome.contigs import canonical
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
    alignment: AlignmentFile, sites: Sites, sample: str, threads: int = 1, ref: Bytes | None = None
) -> Evidence:
    """The bases at `sites`, of any quality, from reads that are not unmapped, secondary, failed
    or flagged as duplicates. Overlapping mates count once, and so do the reads of a molecule.

    A CRAM that lacks its reference is decoded with `ref`, the reference's base at each site.
    """
    if ref is None:
        alignment.require_reference("these positions")
    with _stand_in(alignment, sites, ref) as stand_in:
        return alignment.recovering(partial(_gather, alignment, sites, sample, threads, stand_in))


def gather_whole_reads(
    alignment: AlignmentFile,
    sites: Sites,
    excluded_flags: int,
    finish: Callable[[Batch, Bytes], Part],
    threads: int = 1,
) -> list[Part]:
    """What `finish` makes, on the threads, of the mapped reads over each batch of sites."""
    alignment.require_reference("whole reads")

    def read() -> list[Part]:
        batches = [
            piece
            for whole, _ in batches_by_contig(alignment.contig_lengths, sites)
            for piece in cut(
                replace(whole, whole_reads=True, excluded_flags=excluded_flags | UNMAPPED),
                alignment.slice_ends(whole.contig_id),
            )
        ]
        alignment.check_reference_fits(list({batch.contig: None for batch in batches}))
        readers = Readers(alignment, {batch.contig_id for batch in batches})
        return _read(readers, batches, threads, finish, list)

    return alignment.recovering(read)


@contextmanager
def _stand_in(alignment: AlignmentFile, sites: Sites, ref: Bytes | None) -> Iterator[Path | None]:
    if ref is None or not alignment.lacks_reference:
        yield None
        return
    known, scratch = dict[str, KnownBases](), Scratch()
    for batch, rows in batches_by_contig(alignment.contig_lengths, sites):
        if batch.contig in known:
            alignment.require_reference(f"a panel with two names for {batch.contig}")
        known[batch.contig] = batch.starts, ref[rows]
    with scratch.subfolder(alignment.label) as folder:
        yield write_stand_in(folder, alignment.contig_lengths, known)


def _gather(
    alignment: AlignmentFile, sites: Sites, sample: str, threads: int, stand_in: Path | None
) -> Evidence:
    batches: list[Batch] = []
    reachable = np.zeros(len(sites), bool)
    for whole, rows in batches_by_contig(alignment.contig_lengths, sites):
        reachable[rows] = True
        batches += cut(whole, alignment.slice_ends(whole.contig_id))
    readers, survey = _prepare(alignment, batches, stand_in)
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
        lacked_reference=alignment.lacks_reference,
    )


def count_reads(
    alignment: AlignmentFile, regions: Regions, min_mapq: int, threads: int = 1
) -> dict[str, Integers]:
    """For each contig that both know, by canonical name: the primary reads, not failed or
    flagged as duplicates, that start in each region."""
    with _stand_in(alignment, Sites.union([]), np.zeros(0, np.uint8)) as stand_in:
        return alignment.recovering(
            partial(_count, alignment, regions, min_mapq, threads, stand_in)
        )


def _count(
    alignment: AlignmentFile, regions: Regions, min_mapq: int, threads: int, stand_in: Path | None
) -> dict[str, Integers]:
    batches: list[Batch] = []
    for number, name in enumerate(alignment.contig_lengths):
        whole = Batch(name, number, *regions.on(name), min_mapq)
        batches += cut(whole, alignment.slice_ends(number))
    counts: dict[str, list[Integers]] = {}
    readers, _ = _prepare(alignment, batches, stand_in)
    for name, part in _read(readers, batches, threads, _named_counts, list):
        counts.setdefault(name, []).append(part)
    return {name: np.concatenate(parts) for name, parts in counts.items()}


def _named_counts(batch: Batch, counts: Integers) -> tuple[str, Integers]:
    return canonical(batch.contig), counts


def _prepare(
    alignment: AlignmentFile, batches: list[Batch], stand_in: Path | None
) -> tuple[Readers, Survey]:
    """The first reading of an alignment surveys it."""
    alignment.check_reference_fits(list({batch.contig: None for batch in batches}))
    if alignment.survey is not None:
        return Readers(
            alignment, {batch.contig_id for batch in batches}, stand_in
        ), alignment.survey
    readers = Readers(alignment, set(range(len(alignment.contig_lengths))), stand_in)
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
