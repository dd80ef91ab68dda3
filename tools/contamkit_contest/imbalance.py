"""Regions of allelic imbalance, where a tumour's heterozygous sites can pass for homozygous.

A hidden Markov model runs over windows of sites. Its state is the share of the person's DNA
that the scarcer haplotype makes up.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from contamkit.arrays import Floats, Mask
from contamkit.genome.sites import Sites
from contamkit_contest.calling import STARTING_FRACTIONS, AlleleModel, AlleleParameters
from contamkit_contest.result import ImbalancedRegion

_MINOR_SHARES = np.array([0.5, 0.45, 0.39, 0.31, 0.23, 0.15, 0.08, 0.03, 0.0])
_STATE_PRIOR = np.array([0.6] + [0.05] * 8)
# A slighter imbalance brings no heterozygote near homozygosity, and reference bias looks like it.
_BALANCED = _MINOR_SHARES > 0.42
_MOST_WINDOWS = 1200
_LEAST_SITES_A_WINDOW = 4
_SWITCHES_A_GENOME = 60
_MOST_SWITCH_CHANCE = 0.02
_LEAST_SITES_TO_REFIT = 50
_CAUTIOUS = AlleleParameters(log_stray_share=math.log(0.02), log_odd_share=math.log(0.02))


@dataclass(frozen=True, eq=False)
class Imbalance:
    minor_share: Floats
    """At each site."""
    imbalanced: Mask
    usable: Mask
    """Balanced, and not on the uncertain edge of a region that is not."""

    def regions(self, sites: Sites) -> tuple[ImbalancedRegion, ...]:
        changes = (np.diff(self.imbalanced) != 0) | (np.diff(sites.contig) != 0)
        bounds = [0, *(np.flatnonzero(changes) + 1).tolist(), len(sites)]
        return tuple(
            ImbalancedRegion(
                contig=sites.contigs[sites.contig[start]],
                start=int(sites.position[start]),
                end=int(sites.position[stop - 1]),
                minor_allele_fraction=round(float(self.minor_share[start:stop].mean()), 3),
            )
            for start, stop in pairwise(bounds)
            if self.imbalanced[start]
        )


def find_imbalance(model: AlleleModel) -> tuple[Imbalance, AlleleParameters]:
    """The regions, and rough terms for the sites outside them.

    Contamination and imbalance both move allele fractions, so they are sought together.
    """
    some = model.thinned()
    starts = [replace(_CAUTIOUS, fraction=fraction) for fraction in STARTING_FRACTIONS]
    emissions = np.stack([_window_logs(some, terms) for terms in starts], axis=1)
    best = int(np.argmax(_forward(emissions)[1]))
    terms, usable = starts[best], _decode(emissions[:, best], len(some.ref)).usable
    if usable.sum() >= _LEAST_SITES_TO_REFIT:
        terms = some[usable].fit(terms)[0]
    cautious = replace(
        terms,
        log_odd_share=max(terms.log_odd_share, _CAUTIOUS.log_odd_share),
        log_odds_variance=min(terms.log_odds_variance, math.log(0.03)),
    )
    return _decode(_window_logs(model, cautious), len(model.ref)), terms


def _window_size(sites: int) -> int:
    return max(_LEAST_SITES_A_WINDOW, math.ceil(sites / _MOST_WINDOWS))


def _window_logs(model: AlleleModel, terms: AlleleParameters) -> Floats:
    """Shape (windows, states)."""
    classes = model.classes(terms)
    rest = (classes.homozygous + classes.stray).sum(axis=0) + classes.odd
    starts = np.arange(0, len(rest), _window_size(len(rest)))
    return np.column_stack(
        [
            np.add.reduceat(np.log(rest + model.heterozygous(terms, share)), starts)
            for share in _MINOR_SHARES.tolist()
        ]
    )


def _forward(logs: Floats) -> tuple[Floats, Floats]:
    """For windows along the first axis: the states' chances before each, and the log-likelihood."""
    switch = min(_SWITCHES_A_GENOME / len(logs), _MOST_SWITCH_CHANCE)
    scale = logs.max(axis=-1, keepdims=True)
    emitted, before, totals = np.exp(logs - scale), np.empty_like(logs), np.empty_like(scale)
    chances = _STATE_PRIOR
    for window, emission in enumerate(emitted):
        before[window] = chances
        chances = chances * emission
        totals[window] = chances.sum(axis=-1, keepdims=True)
        chances = chances * ((1 - switch) / totals[window]) + switch * _STATE_PRIOR
    return before, (np.log(totals) + scale).sum(axis=(0, -1))


def _decode(logs: Floats, sites: int) -> Imbalance:
    # The chain is reversible, so the backward pass is the forward one from the other end.
    chances = _forward(logs)[0] * _forward(logs[::-1])[0][::-1] / _STATE_PRIOR
    chances *= np.exp(logs - logs.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    imbalanced = chances[:, _BALANCED].sum(axis=1) < 0.5
    padded = np.pad(imbalanced, 1)
    usable = ~(padded[:-2] | imbalanced | padded[2:])
    window = np.arange(sites) // _window_size(sites)
    return Imbalance((chances @ _MINOR_SHARES)[window], imbalanced[window], usable[window])
