"""How uneven a sample's depth is.

Where it is as uneven as expression makes it, two people's DNA is seldom spread alike, so the
contaminant's share differs from site to site.
"""

import numpy as np

from contamkit.arrays import Integers

UNEVEN_AS_RNA = 0.55


def unevenness(depth: Integers) -> float:
    """From 0 for Poisson depth towards 1: about 0.3 for an exome, and 0.8 for RNA."""
    mean = float(depth.mean()) if len(depth) else 0.0
    excess = max(float(depth.var()) - mean, 0) if mean else 0.0
    return excess / (excess + mean**2) if excess else 0.0


def thinned(counts: Integers, most: int) -> Integers:
    """REF and ALT counts, of shape (2, sites), with no more than `most` reads at a site.

    By a draw, since rounding would lose a few foreign reads, or make them all alike.
    """
    if (is_deep := counts.sum(axis=0) > most).any():
        ref, alt = counts[:, is_deep]
        kept = np.random.default_rng(0).hypergeometric(ref, alt, most)
        counts = counts.copy()
        counts[:, is_deep] = kept, most - kept
    return counts
