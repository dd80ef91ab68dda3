"""Cuts sites and intervals into batches for the threads, so that little is decoded twice."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from contamkit.alignment.bam_index import BAI_WINDOW_BITS
from contamkit.alignment.batch import Batch
from contamkit.arrays import Integers
from contamkit.genome.contigs import counterparts
from contamkit.genome.sites import Sites

_INTERVALS_A_BATCH = 128
# Whole reads are thirty times as large as hits.
_INTERVALS_A_BATCH_OF_READS = 16
_MOST_INTERVALS_A_BAM_BATCH = 8192
# Intervals nearer than this share their reads.
_SHARED_READS_GAP = 500


def batches_by_contig(
    contig_lengths: Mapping[str, int], sites: Sites
) -> Iterator[tuple[Batch, Integers]]:
    """The sites that lie on each of an alignment's contigs, and their rows."""
    names = counterparts(sites.contigs, contig_lengths)
    contig_ids = {name: number for number, name in enumerate(contig_lengths)}
    for contig, part in sites.by_contig():
        if (name := names.get(contig)) is not None:
            position = sites.position[part]
            rows = np.flatnonzero((position > 0) & (position <= contig_lengths[name]))
            ends = position[rows]
            yield Batch(name, contig_ids[name], ends - 1, ends), rows + part.start


def cut(whole: Batch, slice_ends: Integers | None = None) -> Iterator[Batch]:
    """`slice_ends` are a CRAM's. A slice is decoded whole, so its intervals stay together."""
    total, start = len(whole.starts), 0
    least = _INTERVALS_A_BATCH_OF_READS if whole.whole_reads else _INTERVALS_A_BATCH
    if slice_ends is None:
        most = _MOST_INTERVALS_A_BAM_BATCH
        may_end = whole.starts[1:] - whole.ends[:-1] > _SHARED_READS_GAP
        may_end |= np.diff(whole.starts >> BAI_WINDOW_BITS) > 0
    else:
        most, may_end = total, np.diff(np.searchsorted(slice_ends, whole.starts, "right")) > 0
    places = np.append(np.flatnonzero(may_end) + 1, total)
    while start < total:
        place = places[np.searchsorted(places, min(start + least, total))]
        stop = min(int(place), start + most)
        yield replace(whole, starts=whole.starts[start:stop], ends=whole.ends[start:stop])
        start = stop
