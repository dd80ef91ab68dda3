"""Two people of one population share more alleles than a panel of other people predicts.

The contaminant then shows at fewer of the person's homozygous sites, and the estimate is too low.
The person's own genotypes show how far that can go.
"""

import numpy as np

from contamkit.arrays import Floats

# About the distance of one continent from another. More is inbreeding, or a tumour's lost alleles.
_MOST_FST = 0.15
# The distance is itself an estimate, and uncertain genotypes shrink it.
_MARGIN = 1.2


def distance_from_panel(chances: Floats, frequency: Floats) -> float:
    """The Fst of a person's population. `chances`, of shape (3, sites), are of their genotypes."""
    seen = float(np.sum(chances * (np.arange(3)[:, None] - 2 * frequency) ** 2))
    expected = float(2 * frequency @ (1 - frequency))
    return min(max(seen / expected - 1, 0), _MOST_FST) if expected else 0.0


def shortfall(fst: float) -> float:
    """The truth over the estimate, if both people are of that population (Balding and Nichols)."""
    return (1 + fst) / (1 - fst)


def most_shortfall(chances: Floats, frequency: Floats) -> float:
    """What an interval must allow for, given the person's genotypes."""
    return shortfall(_MARGIN * distance_from_panel(chances, frequency))
