"""The original's fit: its depth filter and gate, and no AIC."""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.errors import InputError
from contamkit.stats.mixture_likelihood import Likelihood, Parameters
from contamkit.stats.mixture_search import Box, Peak, Search
from contamkit_verifybamid2.dropin.settings import FitSettings

_LEAST_MARKERS = 1000
_LEAST_PANEL_SHARE = 0.1
_DEPTH_DEVIATIONS = 3

# With a handful of markers the likelihood is flat and has many peaks, some far outside any
# population. The original ranges freely over them, so this search does too.
_FEW_MARKERS = 100
_WIDE_BOX = 1000
_RESTARTS = 40


@dataclass(frozen=True, eq=False)
class OriginalFit:
    at: Parameters
    log_likelihood: float
    log_likelihood_clean: float


def usable_markers(depth: Integers, panel_size: int, sanity_check: bool) -> Mask:
    covered = depth > 0
    if not covered.any():
        raise InputError("no read covers any marker. Is the panel for this genome build?")
    if not sanity_check:
        return covered
    spread = _DEPTH_DEVIATIONS * depth[covered].std()
    usable: Mask = covered & (np.abs(depth - depth[covered].mean()) <= spread)
    if usable.sum() <= max(_LEAST_MARKERS, _LEAST_PANEL_SHARE * panel_size):
        raise InputError(
            f"only {usable.sum()} of {panel_size} markers have reads, and the sanity check needs"
            f" over {_LEAST_MARKERS} and over 10%. Give --DisableSanityCheck, or run"
            " `contamkit verifybamid2`, which gives an interval for any number."
        )
    return usable


def fit_like_original(likelihood: Likelihood, box: Box, settings: FitSettings) -> OriginalFit:
    is_small = len(likelihood.mean_frequency) < _FEW_MARKERS
    bounds = (_WIDE_BOX * box[0], _WIDE_BOX * box[1]) if is_small else box
    shared = Search.within(likelihood, bounds, equal_ancestry=True)
    if settings.fixed_pcs is not None and likelihood.components:
        shared = shared.holding(intended=np.array(settings.fixed_pcs))
    clean = shared.holding(alpha=0.0)
    if settings.fixed_alpha is not None:
        shared = shared.holding(alpha=settings.fixed_alpha)
    best = shared.find(likelihood.origin())
    if not settings.within_ancestry:
        start = replace(best.at, alpha=min(best.at.alpha, 0.45))
        best = replace(shared, equal_ancestry=False).climb(start)
    if is_small:
        best = _with_restarts(best, box)
    best = best.as_minority()
    return OriginalFit(best.at, best.value, clean.climb(best.at).value)


def _with_restarts(best: Peak, box: Box) -> Peak:
    random = np.random.default_rng(0)
    search = best.search
    for _ in range(_RESTARTS):
        intended, contaminant = (
            random.uniform(*box) * 10 ** random.uniform(-0.5, reach) for reach in (0.5, 2)
        )
        rival = search.climb(
            Parameters(random.uniform(0.02, 0.5), best.at.nuisances, intended, contaminant)
        )
        best = rival if rival.value > best.value else best
    return _polished(best)


def _polished(peak: Peak) -> Peak:
    """Clamped frequencies put kinks in the likelihood, which stall gradients but not a simplex."""
    from scipy.optimize import minimize

    search, likelihood = peak.search, peak.search.likelihood
    lower, upper = search.bounds()
    free = lower < upper
    flat = peak.point.parameters.copy()

    def cost(values: Floats) -> float:
        trial = flat.copy()
        trial[free] = np.clip(values, lower[free], upper[free])
        return -likelihood(trial).value

    for _ in range(3 if free.any() else 0):
        found = minimize(cost, flat[free], method="Nelder-Mead", options={"fatol": 1e-9})
        flat[free] = np.clip(found.x, lower[free], upper[free])
    return Peak(search, likelihood.unflatten(flat), likelihood(flat))
