"""Tells amplicons from duplicates by where they lie, for reads whose bases cannot."""

import numpy as np

from contamkit.alignment.batch import PAIR, Traces
from contamkit.alignment.family_bases import LARGE_FAMILY
from contamkit.alignment.keys import Keys, key_of, occurrences
from contamkit.arrays import POSITION_BITS, Integers
from contamkit.evidence import REVERSE, is_top_strand

HUGE_FAMILY = 100

_LONGEST_DEGRADED = 80
_MOST_SMALL_SHARE = 0.2
_LEAST_MIRRORED_SHARE, _LEAST_FACING_SHARE = 0.3, 0.1
_LEAST_STAGGERED_SHARE, _LEAST_STAGGERED_SHARE_IF_LARGE = 0.004, 0.05
# Clipping moves a start by less.
_LEAST_STAGGER = 10


def look_like_amplicons(traces: Traces, keys: Keys, sizes: Integers) -> bool:
    """Shotgun molecules overlap at random, and each is read from one strand. Amplicons have many
    reads, often of both strands, and lie apart. `sizes` are those of each read's key."""
    _, first = np.unique(keys, return_index=True)
    families = traces.take(first[sizes[first] > 1])
    commonest_length = np.unique(families["length"], return_counts=True)[1].max()
    if np.median(families["length"]) < _LONGEST_DEGRADED and commonest_length < len(families) / 2:
        return False
    typical = np.median(sizes)
    if typical >= HUGE_FAMILY or _mirrored_share(families, traces) >= _LEAST_MIRRORED_SHARE:
        return True
    strand = families["observation"]["flags"] & REVERSE
    is_large = typical >= 2 * LARGE_FAMILY
    least = _LEAST_STAGGERED_SHARE_IF_LARGE if is_large else _LEAST_STAGGERED_SHARE
    if _staggered_share(families, strand) >= least:
        return False
    # The two reads of a pair face each other anyway.
    facing = _staggered_share(families, strand * (families["layout"] == PAIR))
    # A panel is designed to be even. Molecules are amplified unevenly.
    is_even = np.mean(sizes[first] < typical / 4, where=sizes[first] > 1) < _MOST_SMALL_SHARE
    return bool((typical >= LARGE_FAMILY and is_even) or facing >= _LEAST_FACING_SHARE)


def _mirrored_share(families: Traces, traces: Traces) -> float:
    """The share of the families whose very ends were read from the other strand too."""

    def keys(reads: Traces, flip: bool) -> Keys:
        is_top = is_top_strand(reads["observation"]) != flip
        return key_of(reads["site"], reads["left"], reads["right"], is_top)

    return float(np.mean(occurrences(keys(families, True), keys(traces, False)) > 0))


def _staggered_share(reads: Traces, strand: Integers) -> float:
    """The share of these reads that the next on their strand starts well within."""
    position = (2 * reads["site"].astype(np.int64) + strand) << POSITION_BITS | reads["start"]
    order = np.argsort(position)
    gap = np.diff(position[order])
    return float(np.sum((gap >= _LEAST_STAGGER) & (gap < reads["length"][order[:-1]])) / len(reads))
