"""A male's contamination, from the contaminant's share of the reads on his X.

A man has the same share of X as of the genome, and a woman about twice hers. Only the depth of X
tells them apart, and for a few percent it seldom can: the interval then holds both.
"""

import math

from contamkit.contract.assessment import Copies
from contamkit.contract.records import Contamination
from contamkit.stats.intervals import Z_95, with_interval

# Uneven capture and GC bias move the copies of X by up to this much, which counting cannot show.
_DEPTH_BIAS = 0.05


def share_if_female(x_share: float) -> float:
    return x_share / (2 - x_share)


def genome_share(
    x_share: Contamination, x: Copies | None, female: float | None = None
) -> Contamination:
    """`x` is the copies of X, which are 1 plus the share of the DNA that is female.

    The estimate takes that share to be `female`. By default it weighs a male contaminant against
    a female one, by how well each fits `x`.
    """

    def convert(share: float, female: float) -> float:
        female = min(max(female, 0), share_if_female(share))
        return share * (1 + female) - female

    if female is None:
        female = _expected_female_share(share_if_female(x_share.estimate), x)
    least, most = 0.0, 1.0
    if x is not None:
        least, most = x.ci_low - 1 - _DEPTH_BIAS, x.ci_high - 1 + _DEPTH_BIAS
    return with_interval(
        convert(x_share.estimate, female),
        convert(x_share.ci_low, most),
        convert(x_share.ci_high, least),
    )


def _expected_female_share(if_female: float, x: Copies | None) -> float:
    log_odds = 0.0
    if x is not None:
        variance = (((x.ci_high - x.ci_low) / 2) ** 2 + _DEPTH_BIAS**2) / Z_95**2
        log_odds = if_female * (x.estimate - 1 - if_female / 2) / variance
    return if_female * (1 + math.tanh(log_odds / 2)) / 2
