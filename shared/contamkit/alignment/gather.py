"""Has the right reader read the wanted sites, in batches, and joins the results."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from contamkit.alignment import native
from contamkit.alignment.batch import Batch
from contamkit.alignment.compiled import BamReader, CannotSkipError, HtslibReader
from contamkit.alignment.cutting import cut
from contamkit.alignment.file import AlignmentFile
from contamkit.arrays import Integers
from contamkit.errors import UsageError
from contamkit.evidence import OBSERVATION, PAIRED, Evidence, Pile, join_piles, pick
from contamkit.genome.contigs import canonical, spellings
from contamkit.genome.regions import Regions
from contamkit.genome.sites import Sites
from contamkit.terminal import progress
from contamkit.threads import ordered_map

Part = TypeVar("Part")
Whole = TypeVar("Whole")

READERS = ("auto", "skip", "full", "pysam")
"""The values of CONTAMKIT_READER."""

# Below these sizes skipping saves little, and too few reads are seen to check its assumptions.
_LEAST_INTERVALS_TO_SKIP = 200
_LEAST_BYTES_TO_SKIP = 16 << 20


class Reader(Protocol):
    def read(self, batch: Batch) -> NDArray[Any]: ...


def gather_evidence(
    alignment: AlignmentFile, sites: Sites, sample: str, threads: int = 1
) -> Evidence:
    """The bases at `sites`, of any quality, from reads that are not unmapped, secondary, failed
    or duplicates. Overlapping mates count once."""
    batches: list[Batch] = []
    reachable = np.zeros(len(sites), bool)
    names = spellings(alignment.contig_lengths)
    contig_ids = {name: number for number, name in enumerate(alignment.contig_lengths)}
    for contig, part in sites.by_contig():
        if (name := names.get(canonical(contig))) is not None:
            position = sites.position[part]
            reachable[part] = (position > 0) & (position <= alignment.contig_lengths[name])
            ends = position[reachable[part]]
            batches += cut(
                Batch(name, contig_ids[name], ends - 1, ends), alignment.slice_ends(name)
            )
    offsets, observations, depth_cap = _read(alignment, batches, threads, _pile, join_piles)
    before = np.concatenate([[0], np.cumsum(reachable)])
    return Evidence(
        sample,
        sites,
        offsets[before],
        observations,
        read_groups=alignment.read_groups,
        contig_lengths=alignment.contig_lengths,
        depth_cap=depth_cap,
    )


def count_reads(
    alignment: AlignmentFile, regions: Regions, min_mapq: int, threads: int = 1
) -> dict[str, Integers]:
    """For each contig that both know, by canonical name: the primary reads, not failed or
    duplicates, that start in each region."""
    batches: list[Batch] = []
    for number, name in enumerate(alignment.contig_lengths):
        batches += cut(Batch(name, number, *regions.on(name), min_mapq), alignment.slice_ends(name))
    counts: dict[str, list[Integers]] = {}
    for name, part in _read(alignment, batches, threads, _named_counts, list):
        counts.setdefault(name, []).append(part)
    return {name: np.concatenate(parts) for name, parts in counts.items()}


def _named_counts(batch: Batch, counts: Integers) -> tuple[str, Integers]:
    return canonical(batch.contig), counts


def _read(
    alignment: AlignmentFile,
    batches: list[Batch],
    threads: int,
    finish: Callable[[Batch, NDArray[Any]], Part],
    join: Callable[[Iterable[Part]], Whole],
) -> Whole:
    alignment.require_reference_for(list({batch.contig: None for batch in batches}))
    intervals = sum(len(batch.starts) for batch in batches)

    def attempt(may_skip: bool) -> Whole:
        with ExitStack() as stack:
            reader = _choose_reader(alignment, batches, may_skip, stack)
            advance = stack.enter_context(progress(f"Reading {alignment.label}", intervals))

            def work(batch: Batch) -> Part:
                part = finish(batch, reader.read(batch))
                advance(len(batch.starts))
                return part

            # Closed first, so that no thread outlives the files that it reads.
            return join(stack.enter_context(closing(ordered_map(work, batches, threads))))

    try:
        return attempt(may_skip=True)
    except CannotSkipError:
        return attempt(may_skip=False)


def _choose_reader(
    alignment: AlignmentFile, batches: list[Batch], may_skip: bool, stack: ExitStack
) -> Reader:
    choice = os.environ.get("CONTAMKIT_READER") or "auto"
    if choice not in READERS:
        raise UsageError(f"CONTAMKIT_READER must be one of {', '.join(READERS)}, not {choice!r}.")
    libdeflate, needs_htslib = native.libdeflate(), alignment.is_cram or alignment.is_remote
    htslib = native.htslib() if needs_htslib else None
    if choice == "pysam" or libdeflate is None or (needs_htslib and htslib is None):
        from contamkit.alignment.pysam_reader import PysamReader

        return PysamReader(alignment)
    if htslib is not None:
        return HtslibReader(alignment, htslib, libdeflate, stack)
    is_large = (
        sum(len(batch.starts) for batch in batches) >= _LEAST_INTERVALS_TO_SKIP
        and Path(alignment.source).stat().st_size >= _LEAST_BYTES_TO_SKIP
    )
    skip = may_skip and (choice == "skip" or (choice == "auto" and is_large))
    return BamReader(alignment, batches, libdeflate, skip)


def _pile(batch: Batch, hits: NDArray[Any]) -> Pile:
    """Sort a batch's hits by site, and count overlapping mates once.

    The better base stands. If the mates disagree, it loses the other's quality.
    """
    words = hits.view(np.uint64).reshape(-1, 2)
    order = np.argsort(words[:, 0], kind="stable")
    keys, bases = words[order, 0], words[order, 1].view(OBSERVATION)
    first = np.flatnonzero(keys[1:] == keys[:-1])
    one, other = pick(bases, first), pick(bases, first + 1)
    are_mates = (one["flags"] & other["flags"] & PAIRED != 0) & (
        one["read_group"] == other["read_group"]
    )
    first, one, other = first[are_mates], pick(one, are_mates), pick(other, are_mates)
    other_is_better = other["quality"] > one["quality"]
    best = np.where(other_is_better, other.view(np.uint64), one.view(np.uint64)).view(OBSERVATION)
    worse_quality = np.minimum(one["quality"], other["quality"])
    best["quality"] -= worse_quality * (one["base"] != other["base"])
    bases.view(np.uint64)[first] = best.view(np.uint64)
    kept = np.ones(len(keys), bool)
    kept[first + 1] = False
    site = (keys[kept] >> np.uint64(32)).astype(np.int64)
    return np.bincount(site, minlength=len(batch.starts)), pick(bases, kept)
