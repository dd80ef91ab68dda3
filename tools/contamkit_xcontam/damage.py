"""Error and deamination, learnt where two or more reads cover a position beside a SNP.

No reference is needed: each position's true base is summed out. In a read as sequenced, C is
read as T near the 5' end; near the 3' end G is read as A (double-stranded libraries) or C as T
(single-stranded ones). The excess falls off geometrically with the distance from the end.
"""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import COMPLEMENT, A, C, Floats, G, Integers, T
from contamkit.evidence import FAR_FROM_END, REVERSE, Evidence, Observations
from contamkit.stats.optimise import Point, maximise
from contamkit_xcontam.selection import Windows

PARAMETERS = (
    "transversion",
    "transition",
    "c_to_t",
    "g_to_a",
    "c_to_t_5prime",
    "c_to_t_3prime",
    "g_to_a_3prime",
    "decay",
)
_START = np.array([0.001, 0.001, 0.001, 0.001, 0.05, 0.01, 0.05, 0.6])
_LOWER = np.array([1e-6, 1e-6, 0, 0, 0, 0, 0, 0.05])
_UPPER = np.array([0.05, 0.05, 0.1, 0.1, 0.65, 0.65, 0.65, 0.92])
_MOST_DEAMINATION = 0.8
_DECAY_SPREAD = 0.3
_MOST_BASES = 150_000
_TOLERANCE = 0.01
# The make-up of human X. Where reads disagree it decides little.
_BASE_SHARES = np.array([0.3, 0.2, 0.2, 0.3])


def _substitutions() -> Floats:
    """Shape (kind, true base, strand * 4 + base read): how each of four rates moves a chance."""
    changes = np.zeros((4, 4, 4))
    for true in range(4):
        for seen in set(range(4)) - {true}:
            changes[int(true ^ seen == 2), true, seen] = 1
    changes[2, C, T] = changes[3, G, A] = 1
    changes -= np.eye(4) * changes.sum(axis=2, keepdims=True)
    other_strand = COMPLEMENT[:4]
    return np.concatenate([changes, changes[:, other_strand][:, :, other_strand]], axis=2)


_CHANGES = _substitutions()
_UNCHANGED = np.tile(np.eye(4), 2)


class _Bases:
    """Observations, by the distinct combinations of what their chances depend on."""

    def __init__(self, observations: Observations) -> None:
        seen = (observations["flags"] & REVERSE != 0) * 4 + observations["base"]
        shape = (8, FAR_FROM_END + 1, FAR_FROM_END + 1)
        codes = np.ravel_multi_index(
            (seen, observations["from_5prime"], observations["from_3prime"]), shape, mode="clip"
        )
        present = np.bincount(codes, minlength=np.prod(shape)) > 0
        self.kind = (np.cumsum(present) - 1)[codes]
        self._seen, *self._distances = np.unravel_index(np.flatnonzero(present), shape)

    def chances(self, parameters: Floats) -> Floats:
        """Shape (true base, kinds): the chance of the base that was read."""
        transversion, transition, c_to_t, g_to_a, five, three, three_g, decay = parameters
        near_five, near_three = (decay**at * (at < FAR_FROM_END) for at in self._distances)
        rates = np.broadcast_arrays(
            transversion,
            transition,
            np.minimum(c_to_t + five * near_five + three * near_three, _MOST_DEAMINATION),
            g_to_a + three_g * near_three,
        )
        changes = np.einsum("rk,rtk->tk", rates, _CHANGES[:, :, self._seen])
        chances: Floats = _UNCHANGED[:, self._seen] + changes
        return chances

    def log_slopes(self, parameters: Floats) -> Floats:
        """Shape (parameters, true base, kinds). The chances are all but linear in each."""
        chances, step = self.chances(parameters), 1e-6
        moved = [self.chances(parameters + shift) for shift in np.eye(len(parameters)) * step]
        slopes: Floats = (np.array(moved) - chances) / step / chances
        return slopes


@dataclass(frozen=True, eq=False)
class Damage:
    parameters: Floats
    """In the order of PARAMETERS."""
    covariance: Floats
    bases: int
    """Those that it was learnt from."""

    def chances(self, observations: Observations, true_base: Integers) -> Floats:
        """For each observation, the chance of its base if the molecule had `true_base`."""
        bases = _Bases(observations)
        chances: Floats = bases.chances(self.parameters)[true_base, bases.kind]
        return chances

    def deviations(self) -> list["Damage"]:
        """This model, moved one tenth of a standard error along each independent direction."""
        variances, directions = np.linalg.eigh(self.covariance)
        steps = directions * np.sqrt(np.maximum(variances, 0)) / 10
        moved = (np.maximum(self.parameters + step, _LOWER) for step in steps.T)
        return [Damage(parameters, self.covariance, self.bases) for parameters in moved]


def fit_damage(windows: Windows, max_depth: int) -> Damage:
    depth = windows.depth()
    telling = windows.is_invariant & (depth >= 2) & (depth <= max_depth)
    every = int(depth[telling].sum()) // _MOST_BASES + 1
    telling &= (np.arange(len(depth)) % every == 0)[:, None]
    return _fit(windows.at(telling))


def _fit(flanks: Evidence) -> Damage:
    bases, starts, site = _Bases(flanks.observations), flanks.offsets[:-1], flanks.site_index()
    prior_curvature = np.eye(len(_START))[-1] / _DECAY_SPREAD**2

    def evaluate(parameters: Floats) -> Point:
        by_base = np.add.reduceat(np.log(bases.chances(parameters))[:, bases.kind], starts, axis=1)
        scale = by_base.max(axis=0)
        joint = np.exp(by_base - scale) * _BASE_SHARES[:, None]
        total = joint.sum(axis=0)
        slopes = bases.log_slopes(parameters).take(bases.kind, axis=2)
        by_read = np.einsum("ptr,tr->pr", slopes, (joint / total).take(site, axis=1))
        pull = (_START - parameters) * prior_curvature
        value = np.log(total).sum() + scale.sum() + pull @ (parameters - _START) / 2
        scores = np.add.reduceat(by_read, starts, axis=1)
        return Point(parameters, float(value), scores, pull, prior_curvature)

    vague = np.diag(1 / (_UPPER - _LOWER) ** 2) * 16
    if not len(site):
        return Damage(_START, np.linalg.inv(vague), 0)
    best = maximise(evaluate, _START, _LOWER, _UPPER, _TOLERANCE)
    # A rate at its bound is held there: the rates that stand in for it carry the doubt.
    free = np.ix_(*2 * [(best.parameters > _LOWER) & (best.parameters < _UPPER)])
    covariance = np.zeros_like(vague)
    covariance[free] = np.linalg.inv((best.information + vague)[free])
    return Damage(best.parameters, covariance, len(site))
