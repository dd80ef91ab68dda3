"""A bounded quasi-Newton search for likelihoods that are sums over sites.

scipy.optimize is not used here: importing it takes as long as a whole fit, and it cannot start
from the outer product of the sites' scores, which brings a fit down to about ten evaluations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contamkit.arrays import Floats

_MOST_STEPS = 200
_MOST_HALVINGS = 14
_LEAST_PROGRESS = 1e-4


@dataclass(frozen=True, eq=False)
class Point:
    """A log-likelihood at some parameters."""

    parameters: Floats
    value: float
    scores: Floats
    """Shape (parameters, terms): the gradient of each term of the sum."""
    prior_slope: Floats | float = 0.0
    prior_curvature: Floats | float = 0.0

    @cached_property
    def gradient(self) -> Floats:
        total: Floats = self.scores.sum(axis=1) + self.prior_slope
        return total

    @cached_property
    def information(self) -> Floats:
        return self.scores @ self.scores.T + np.eye(len(self.parameters)) * self.prior_curvature

    def efficient_scores(self, index: int, lower: Floats, upper: Floats) -> Floats:
        """One parameter's scores, less what the other free parameters can absorb."""
        others = (lower < self.parameters) & (self.parameters < upper)
        others[index] = False
        information = self.information
        slopes = np.linalg.lstsq(information[np.ix_(others, others)], information[others, index])[0]
        scores: Floats = self.scores[index] - slopes @ self.scores[others]
        return scores


def maximise(
    evaluate: Callable[[Floats], Point],
    start: Floats | Point,
    lower: Floats,
    upper: Floats,
    tolerance: float = 1e-5,
) -> Point:
    """Climb until less than `tolerance` is left to gain. Equal bounds hold a parameter fixed."""
    point = start if isinstance(start, Point) else evaluate(np.clip(start, lower, upper))
    # A parameter that the data say nothing of must not make the steps singular.
    ridge = np.diag(1 / np.maximum(upper - lower, 1e-12) ** 2)
    curvature, is_fresh = point.information + ridge, True
    for _ in range(_MOST_STEPS):
        step = _newton_step(point, curvature, lower, upper)
        better = None
        if point.gradient @ step > 2 * tolerance:
            better = _line_search(evaluate, point, step, lower, upper)
        if better is None and is_fresh:
            break
        if better is None:
            curvature, is_fresh = point.information + ridge, True
            continue
        curvature, is_fresh = _bfgs_update(curvature, point, better), False
        gain, point = better.value - point.value, better
        if gain < tolerance / 10:
            break
    return point


def _newton_step(point: Point, curvature: Floats, lower: Floats, upper: Floats) -> Floats:
    """The step in the parameters that are not pressed against a bound."""
    at_lower, at_upper = point.parameters <= lower, point.parameters >= upper
    free = ~(at_lower & (point.gradient <= 0)) & ~(at_upper & (point.gradient >= 0))
    while True:
        step = np.zeros(len(free))
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], point.gradient[free])
        blocked = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not blocked.any():
            return step
        free &= ~blocked


def _line_search(
    evaluate: Callable[[Floats], Point], point: Point, step: Floats, lower: Floats, upper: Floats
) -> Point | None:
    for _ in range(_MOST_HALVINGS):
        trial = evaluate(np.clip(point.parameters + step, lower, upper))
        promised = float(point.gradient @ (trial.parameters - point.parameters))
        if trial.value > point.value + _LEAST_PROGRESS * max(promised, 0):
            return trial
        step = step / 3
    return None


def _bfgs_update(curvature: Floats, old: Point, new: Point) -> Floats:
    """With Powell's damping, which keeps the matrix positive definite."""
    moved, change = new.parameters - old.parameters, old.gradient - new.gradient
    expected = curvature @ moved
    bend, expected_bend = moved @ change, moved @ expected
    if bend < 0.2 * expected_bend:
        weight = 0.8 * expected_bend / (expected_bend - bend)
        change = weight * change + (1 - weight) * expected
    updated: Floats = (
        curvature
        - np.outer(expected, expected) / expected_bend
        + np.outer(change, change) / (moved @ change)
    )
    return updated
