"""What a VCF's silence says of a site: that it is homozygous for the reference, or not covered."""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.stats.beta_binomial import log_choose
from contamkit.stats.mixture import alt_read_chance, alt_shares

SURELY_CALLED = 0.3
"""The share of variant reads from which a site counts as called. Under it, callers differ."""

_DEPTHS_KEPT = 9
_LEAST_MISSING = 0.02


@dataclass(frozen=True, eq=False)
class Uncalled:
    sites: Mask
    depths: Integers
    """Some that are typical of the called sites."""
    missing_share: float = 1.0
    """Of the sites, those that would be uncalled whatever their genotype."""

    @staticmethod
    def beside(counts: Integers) -> "Uncalled":
        """`counts` are of REF and ALT, and 0 unless a site is surely called."""
        depth = counts.sum(axis=0, dtype=np.int64)
        shares = (np.arange(_DEPTHS_KEPT) + 0.5) / _DEPTHS_KEPT
        typical = np.quantile(depth[depth > 0], shares) if depth.any() else np.zeros(1)
        return Uncalled(depth == 0, typical.astype(np.int64))

    def chances(self, alpha: float, error_rate: float) -> Floats:
        """For each pair of genotypes, that a covered site is not called."""
        share = alt_read_chance(alt_shares(alpha), error_rate)[:, None]
        total = np.zeros(len(share))
        for depth in self.depths.tolist():
            alt = np.arange(max(np.ceil(SURELY_CALLED * depth), 1), dtype=np.int64)
            logs = alt * np.log(share) + (depth - alt) * np.log1p(-share)
            total += np.exp(logs + log_choose(np.array(depth), alt)).sum(axis=1)
        return total / len(self.depths)

    def log_likelihoods(self, alpha: float, error_rate: float) -> Floats:
        """Shape (9, sites), and 0 at the called ones."""
        missing = max(self.missing_share, _LEAST_MISSING)
        logs = np.log(missing + (1 - missing) * self.chances(alpha, error_rate))
        table: Floats = logs[:, None] * self.sites
        return table
