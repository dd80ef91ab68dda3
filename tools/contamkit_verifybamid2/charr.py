"""CHARR (Lu et al. 2023): the reference's reads at homozygous variant calls."""

import numpy as np

from contamkit.arrays import Floats
from contamkit.evidence.called import CalledDepths
from contamkit_verifybamid2.result import Charr

_LEAST_FREQUENCY = 0.1


def charr(depths: CalledDepths, variant_frequency: Floats) -> Charr:
    frequency = 1 - variant_frequency
    used = depths.for_charr & (np.minimum(frequency, variant_frequency) >= _LEAST_FREQUENCY)
    reference, variant = depths.counts[:, used]
    shares = reference / ((reference + variant) * frequency[used])
    return Charr(estimate=float(shares.mean()) if used.any() else None, sites=len(shares))
