"""The original's view of an alignment: htslib's BAQ, mapping-quality cap and merging of mates.

BAQ takes most of the time, so it runs on threads, and on just the reads over the markers.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from contamkit.alignment import AlignmentFile, native
from contamkit.alignment.batch import Batch
from contamkit.alignment.gather import gather_whole_reads
from contamkit.alignment.readers import reader_choice
from contamkit.arrays import Bytes, offsets_of
from contamkit.genome.contigs import canonical, counterparts
from contamkit.genome.reference import Reference
from contamkit.genome.regions import merge_spans
from contamkit.genome.sites import Sites
from contamkit_verifybamid2.dropin import _columns, plain_pileup
from contamkit_verifybamid2.dropin.plain_pileup import Column, require_contig
from contamkit_verifybamid2.dropin.settings import PileupSettings

_FUNCTIONS = (
    *("bam_init1", "bam_copy1", "bam_destroy1", "sam_prob_realn", "sam_cap_mapq"),
    *("bam_mplp_init", "bam_mplp_init_overlaps", "bam_mplp_set_maxcnt", "bam_mplp64_auto"),
    "bam_mplp_destroy",
)
_BAQ_BAND = 16


def pile_up(
    alignment: AlignmentFile,
    reference: Reference,
    sites: Sites,
    settings: PileupSettings,
    threads: int,
) -> dict[tuple[str, int], Column]:
    """The covered sites, by canonical contig name and position."""
    addresses = None if reader_choice() == "pysam" else native.htslib_addresses(_FUNCTIONS)
    if addresses is None or native.libdeflate() is None:
        return plain_pileup.pile_up(alignment, reference, sites, settings, threads)
    finish = partial(_columns_of, alignment, reference, settings, addresses)
    found = gather_whole_reads(alignment, sites, settings.excluded_flags, finish, threads)
    names = counterparts(sites.contigs, alignment.contig_lengths)
    contigs = {own: canonical(marker_contig) for marker_contig, own in names.items()}
    return {(contigs[name], at): column for part in found for name, at, column in part}


def _columns_of(
    alignment: AlignmentFile,
    reference: Reference,
    settings: PileupSettings,
    addresses: dict[str, int],
    batch: Batch,
    content: Bytes,
) -> list[tuple[str, int, Column]]:
    if not len(content):
        return []
    require_contig(reference, batch.contig, alignment)
    reads = _columns.Reads(content, addresses)
    # BAQ looks past a read's ends by its clips, and by the indels' share of its band.
    margin = reads.lengths + reads.ends - reads.starts + _BAQ_BAND
    starts, ends = merge_spans(np.maximum(reads.starts - margin, 0), reads.ends + margin)
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    stretches = [reference.letters(batch.contig, *span) for span in spans]
    offsets, letters = offsets_of(np.array(list(map(len, stretches)))), "".join(stretches)
    windows = np.column_stack([starts, offsets[:-1], np.diff(offsets)])
    own = windows[np.searchsorted(starts, reads.starts, "right") - 1]
    reads.realign(letters.encode("ascii", "replace"), own, settings)
    start, offset, size = windows[np.searchsorted(starts, batch.starts, "right") - 1].T
    is_inside = (batch.starts >= start) & (batch.starts < start + size)
    places = np.where(is_inside, offset + batch.starts - start, -1).tolist()
    bases = "".join(letters[place] if place >= 0 else "N" for place in places)
    depths, calls, qualities = reads.columns(
        batch.starts, bases.encode("ascii", "replace"), settings
    )
    runs = pairwise(offsets_of(depths).tolist())
    return [
        (batch.contig, position, (base, calls[first:stop], qualities[first:stop]))
        for position, base, (first, stop) in zip(batch.ends.tolist(), bases, runs, strict=True)
        if stop > first
    ]
