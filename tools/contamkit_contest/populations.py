"""The frequencies that the contaminant may have, and which of them fit the reads best."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.panels import Panel
from contamkit.stats.shared_ancestry import most_shortfall
from contamkit_contest.homozygotes import Homozygotes
from contamkit_contest.moments import MomentFit, population_fit, simplest_fit
from contamkit_contest.settings import WHOLE_PANEL

OWN_ANCESTRY = "own_ancestry"

_GAIN_TO_PREFER = 3


def candidates(panel: Panel, dosage: Floats, is_chosen_by_user: bool) -> dict[str, Floats]:
    """ALT frequencies by name. `dosage` is the person's, and NaN where it is unknown.

    Where a population has no frequency for a site, the whole panel's stands in.
    """
    named = {
        name: np.where(np.isnan(frequency), panel.frequency, frequency)
        for name, frequency in panel.populations.items()
    }
    if is_chosen_by_user:
        return named or {WHOLE_PANEL: panel.frequency}
    named.pop("AF", None)
    found = {WHOLE_PANEL: named.pop(WHOLE_PANEL, panel.frequency), **named}
    if (own := panel.own_frequency(dosage)) is not None:
        # Samples that are handled together often share an ancestry, which a panel need not name.
        found[OWN_ANCESTRY] = own
    return found


@dataclass(frozen=True, eq=False)
class Comparison:
    fits: dict[str, MomentFit]
    relative_fit: dict[str, float]
    chosen: str


def compare(
    first: MomentFit, homozygotes: Homozygotes, frequencies: Mapping[str, Floats], keep_first: bool
) -> Comparison:
    """Fit every population at the sites of `first`, the fit of the first of them.

    With `keep_first` another must fit clearly better: a clean sample favours one only by chance.
    """
    names = list(frequencies)
    fits = {names[0]: first}
    for name in names[1:]:
        counts = replace(first.counts, frequency=homozygotes.other_frequency(frequencies[name]))
        fits[name] = simplest_fit(counts)
    values = {name: population_fit(fit, first) for name, fit in fits.items()}
    best = max(names, key=values.__getitem__)
    relative = {name: value - values[best] for name, value in values.items()}
    is_close = keep_first and relative[names[0]] > -_GAIN_TO_PREFER
    return Comparison(fits, relative, names[0] if is_close else best)


def shortfalls(
    compared: Comparison, frequencies: Mapping[str, Floats], chances: Floats
) -> dict[str, float]:
    """By population: how many times too low its estimate is, if the contaminant is really of the
    person's own. That is ruled out if that clearly fits worse."""
    fit = compared.relative_fit
    if fit.get(OWN_ANCESTRY, 0) < fit[compared.chosen] - _GAIN_TO_PREFER:
        return dict.fromkeys(frequencies, 1.0)
    known = ~np.isnan(chances[0])
    return {
        name: most_shortfall(chances[:, known], frequency[known])
        for name, frequency in frequencies.items()
    }
