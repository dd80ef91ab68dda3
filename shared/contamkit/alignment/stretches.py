"""Which stretches of an alignment's file hold the reads of each site, by its index alone."""

from dataclasses import dataclass

import numpy as np

from contamkit.alignment.bam_index import read_bam_index
from contamkit.alignment.cutting import batches_by_contig
from contamkit.alignment.file import AlignmentFile
from contamkit.arrays import Integers, Mask, ranges
from contamkit.genome.sites import Sites


@dataclass(frozen=True, eq=False)
class Stretches:
    """A CRAM's containers, or the windows of a BAM's index."""

    site: Integers
    stretch: Integers
    """With `site`, a row for each stretch that a site needs. It needs none if it has no reads."""
    sizes: Integers
    """Of each stretch, in bytes."""
    are_decoded_whole: bool

    def share_of_file(self, chosen: Mask) -> float:
        """That these sites need."""
        needed = self.sizes[np.unique(self.stretch[chosen[self.site]])]
        return float(needed.sum() / max(self.sizes.sum(), 1))


def stretches_over(alignment: AlignmentFile, sites: Sites) -> Stretches:
    rows = {
        batch.contig_id: own
        for batch, own in batches_by_contig(alignment.contig_lengths, sites)
        if batch.contig_id in alignment.layout.contigs_with_reads
    }
    site: list[Integers] = [np.zeros(0, np.int64)]
    stretch = site.copy()
    if cram := alignment.layout.cram:
        index, sizes = cram.index, cram.index.body_sizes
        for number, own in rows.items():
            position = sites.position[own]
            first, count = index.slices_over(number, position - 1, position)
            site.append(np.repeat(own, count))
            stretch.append(index.container[index.rows_on[number][ranges(first, count)]])
    else:
        contigs = len(alignment.contig_lengths)
        bins = read_bam_index(alignment.layout.index, contigs, set(range(contigs)))
        marked = [offsets for _, offsets in bins.landmarks.values()]
        bounds = np.unique(np.concatenate([*marked, [bins.chunks.end.max(initial=0)]]))
        sizes = np.diff(bounds >> 16, append=bounds[-1] >> 16)
        for number, own in rows.items():
            marks, offsets = bins.landmarks[number]
            window = np.searchsorted(marks, sites.position[own] - 1, "right") - 1
            site.append(own)
            stretch.append(np.searchsorted(bounds, offsets[window]))
    return Stretches(np.concatenate(site), np.concatenate(stretch), sizes, cram is not None)
