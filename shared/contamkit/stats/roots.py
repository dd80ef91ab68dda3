"""The one root finder.

scipy.optimize is not used: importing it costs many times what all of a run's searches do, and a
large share of a whole command (docs/performance.md).
"""

from collections.abc import Callable
from typing import NamedTuple

_MOST_GROWTH = 4
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.95


class Root(NamedTuple):
    point: float
    low: float
    high: float
    """With `low`, what is left of the range. An end that has not moved was never passed."""


def find_root(
    rising: Callable[[float], float],
    low: float,
    high: float,
    steps: int,
    *,
    target: float = 0.0,
    tolerance: float = 0.0,
    guess: float | None = None,
) -> Root:
    """Where a rising function reaches `target`, or else the end of the range that is nearest.

    It takes `steps` values, or stops at one within `tolerance` of the target. Each step halves the
    range, unless there is a `guess`. That is for a costly function that is about proportional to
    its argument, from a `low` of 0: the guess grows until it is past the root, and false position
    follows.

    >>> round(find_root(lambda x: x * x, 0, 2, 40, target=2).point, 6)
    1.414214
    """
    point = (low + high) / 2 if guess is None else guess
    at_low, at_high = 0.0, None
    for _ in range(steps):
        point = min(point, high)
        if low >= high or abs((value := rising(point)) - target) < tolerance:
            break
        if value < target:
            low, at_low = point, value
        else:
            high, at_high = point, value
        if guess is None:
            point = (low + high) / 2
        elif at_high is None:
            point *= min(target / max(value, 1e-9), _MOST_GROWTH)
        else:
            share = (target - at_low) / (at_high - at_low)
            point = low + (high - low) * min(max(share, _LEAST_SHARE), _MOST_SHARE)
    return Root(min(point, high), low, high)
