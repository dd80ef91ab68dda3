"""What the X method reads besides its SNPs, so that `contamkit pileup` can read it too."""

from collections.abc import Mapping

import numpy as np

from contamkit.genome.builds import human_letters, with_letters
from contamkit.genome.contigs import canonical, lettered
from contamkit.genome.sites import Sites

FLANK = 4
"""The positions on each side of a SNP that give the error rate."""

_PROBES = 1500
_LEAST_PROBE_GAP = 500
PROBE_STEP = 100
"""Between the positions of one probe. They cost one seek, but seldom share a short read."""
_MOST_POSITIONS_A_PROBE, _GAP_FOR_A_POSITION = 16, 5000


def dosage_probes(contig_lengths: Mapping[str, int]) -> Sites:
    """Evenly spaced probes on X and on the numbered contigs. Their depths tell the sex."""
    parts = []
    for is_wanted in (str.isdecimal, "X".__eq__):
        lengths = {
            name: size
            for name, size in with_letters(contig_lengths).items()
            if is_wanted(canonical(name))
        }
        gap = max(sum(lengths.values()) // _PROBES, _LEAST_PROBE_GAP)
        count = min(max(gap // _GAP_FOR_A_POSITION, 1), _MOST_POSITIONS_A_PROBE)
        for name, size in lengths.items():
            positions = np.arange(gap // 2, size, gap)[:, None] + np.arange(count) * PROBE_STEP
            parts.append(Sites.on(name, positions[positions <= size]))
    return Sites.union(parts)


def sites_to_read(snps: Sites, contig_lengths: Mapping[str, int]) -> Sites:
    letters = human_letters(contig_lengths) or lettered(contig_lengths, snps.contigs)
    lengths = {letters.get(name, name): size for name, size in contig_lengths.items()}
    probes = [dosage_probes(lengths)] if snps.on_contig("X").any() else []
    return Sites.union([snps.with_flanks(FLANK), *probes])
