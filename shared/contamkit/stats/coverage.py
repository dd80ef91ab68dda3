"""How uneven a sample's depth is.

Where it is as uneven as expression makes it, two people's DNA is seldom spread alike, so the
contaminant's share differs from site to site.
"""

from contamkit.arrays import Integers

UNEVEN_AS_RNA = 0.55


def unevenness(depth: Integers) -> float:
    """From 0 for Poisson depth towards 1: about 0.3 for an exome, and 0.8 for RNA."""
    mean = float(depth.mean()) if len(depth) else 0.0
    excess = max(float(depth.var()) - mean, 0) if mean else 0.0
    return excess / (excess + mean**2) if excess else 0.0
