"""Damage: one substitution that is raised on one strand, on one mate or near an end of the read.

Deamination (ancient DNA, FFPE) and oxidation are such patterns, but none is looked for by name.
The likeliest pattern is taken, its cells are set aside, and the search goes on in the rest.
"""

from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from contamkit.arrays import BASES, Floats, Mask
from contamkit.contract.error_profile import Damage, SubstitutionRate
from contamkit.stats.substitutions import (
    IS_ALLELE,
    ORIENTATIONS,
    PAIRS,
    ZONE_ENDS,
    ZONES,
    SubstitutionTable,
)

SUBSTITUTIONS = tuple(permutations(range(4), 2))

# For forward and reverse reads of mate 1, then of mate 2: on the reference's strand, does it show
# as itself (+), as its complement (-) or as both (*)?
_READS = {
    "in the fragment's strand": "+--+",
    "in every read, as sequenced": "+-+-",
    "in mate 1": "+-  ",
    "in mate 2": "  +-",
    "in forward reads": "+ + ",
    "in reverse reads": " + +",
    "in the reference's strand": "++++",
    "in both strands": "****",
}
# In log-likelihood. Some 2,000 patterns are tried, so chance reaches 10 in under 1% of samples.
_LEAST_GAIN = 10
# Where the same substitution is known to be damaged, a little evidence is enough.
_LEAST_GAIN_BESIDE_DAMAGE = 2.5
_RIVAL_GAP = 2
# Slighter excesses are the sequencer's ordinary leanings, which the overall rate takes in.
_LEAST_EXCESS, _LEAST_RATIO = 0.002, 2.5
_FADED_SHARE = 0.08
_MOST_PATTERNS = 40
_SPECTRUM_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class DamageFit:
    rates: Floats
    """Shape (true base, base read, orientations, zones), on the reference's strand; 0 if sound."""
    patterns: tuple[Damage, ...] = ()

    @staticmethod
    def none() -> "DamageFit":
        return DamageFit(np.zeros((4, 4, ORIENTATIONS, ZONES)))

    def has_transitions(self) -> bool:
        return bool(self.rates[np.arange(4), np.arange(4) ^ 2].any())

    def transversions(self) -> "DamageFit":
        """Its rates without those of transitions, which deamination makes."""
        rates = self.rates.copy()
        rates[np.arange(4), np.arange(4) ^ 2] = 0
        return DamageFit(rates)

    def left_over(self) -> Floats:
        """Shape (pairs, orientations, zones): about how often an allele is still read as the other.

        Deamination that was found near an end fades inwards to a rate too low to be seen.
        """
        peak = (self.rates - self.transversions().rates).max(axis=3, keepdims=True)
        faded = _FADED_SHARE * peak * (self.rates == 0)
        first, second = PAIRS.T
        rates: Floats = (faded[first, second] + faded[second, first]) / 2
        return rates

    def third_alleles(self) -> Mask:
        """Shape (pairs, bases, orientations, zones): those that the damage can make."""
        return _shown_as(self.rates > 0)

    def at_risk(self) -> Mask:
        """Shape (pairs, orientations, zones): where it can turn one allele into the other."""
        return np.asarray((self.third_alleles() & IS_ALLELE[:, :, None, None]).any(axis=1))


def _shown_as(substitutions: Mask) -> Mask:
    """From an axis of true bases to one of the pairs of alleles that hold any of them."""
    shown: Mask = np.tensordot(IS_ALLELE.astype(float), substitutions, 1) > 0
    return shown


@cache
def _read_patterns() -> tuple[list[tuple[tuple[int, int], str]], Mask, Mask]:
    """Their names; their (true base, base read, orientation); and their third alleles."""
    names = [(change, reads) for reads in _READS for change in SUBSTITUTIONS]
    masks = np.zeros((len(names), 4, 4, ORIENTATIONS), bool)
    for mask, ((true, read), reads) in zip(masks, names, strict=True):
        mask[true, read] = [sign in "+*" for sign in _READS[reads]]
        mask[3 - true, 3 - read] |= [sign in "-*" for sign in _READS[reads]]
    return names, masks, np.array([_shown_as(mask) for mask in masks])


@cache
def _end_patterns() -> tuple[list[str], Mask]:
    names, masks, side = [""], [np.ones(ZONES, bool)], len(ZONE_ENDS)
    for zones, distance in enumerate(ZONE_ENDS, 1):
        five = np.arange(ZONES) < zones
        three = np.roll(five, side)
        for end, mask in (("the 5' end", five), ("the 3' end", three), ("an end", five | three)):
            names.append(f", within {distance} of {end}")
            masks.append(mask)
    return names, np.array(masks)


def _sums(cells: Floats, reads: Mask) -> Floats:
    """Shape (read patterns, end patterns): the total of each pattern's cells."""
    by_zone = reads.reshape(len(reads), -1).astype(float) @ cells.reshape(-1, ZONES)
    sums: Floats = by_zone @ _end_patterns()[1].T
    return sums


def _exposed(table: SubstitutionTable, telling: Mask) -> Floats:
    """In the shape of `rates`: the bases at which each substitution would be a third allele."""
    true_bases = table.counts.sum(axis=0) * IS_ALLELE[:, :, None, None]
    exposed: Floats = np.einsum("ptoz,proz->troz", true_bases, telling)
    return exposed


def poisson_gain(seen: Floats, expected: Floats) -> Floats:
    """Poisson's log-likelihood ratio, for a rate of its own."""
    gain: Floats = seen * np.log(np.maximum(seen, 1e-12) / np.maximum(expected, 1e-12))
    return gain - seen + expected


def find_damage(table: SubstitutionTable) -> DamageFit:
    names, substitutions, thirds = _read_patterns()
    end_names, ends = _end_patterns()
    fit, is_beside_damage = DamageFit.none(), np.zeros(len(names), bool)
    counts, bases = table.counts.sum(axis=0), table.counts.sum(axis=2, keepdims=True)
    for _ in range(_MOST_PATTERNS):
        telling = table.is_telling & ~fit.third_alleles()
        errors, chances = table.by_class(telling)[0], (bases * telling).sum(axis=(1, 2, 3, 4))
        usual = np.tensordot(errors / np.maximum(chances, 1), bases, 1) * telling
        seen, share = _sums(counts * telling, thirds), _sums(usual, thirds)
        total, exposed = errors.sum(), _sums(_exposed(table, telling), substitutions)
        gain = poisson_gain(seen, share) + poisson_gain(total - seen, total - share)
        expected = share * (total - seen + 0.5) / np.maximum(total - share, 1e-9)
        excess = (seen - expected) / np.maximum(exposed + seen, 1)
        needed = np.where(is_beside_damage, _LEAST_GAIN_BESIDE_DAMAGE, _LEAST_GAIN)[:, None]
        is_harmful = (excess > _LEAST_EXCESS) & (exposed > 0)
        # The third alleles come of both of a site's alleles, and the excess of one alone.
        is_harmful &= seen - expected > (_LEAST_RATIO - 1) * expected / 2
        if not (is_harmful & (gain > needed)).any():
            break
        best = np.unravel_index(np.argmax(gain * (is_harmful & (gain > needed))), gain.shape)
        # The reads may not tell one pattern from another. Then both are taken.
        overlaps = (thirds & thirds[best[0]] & telling.any(axis=3)).any(axis=(1, 2, 3))
        is_rival = is_harmful & overlaps[:, None] & (gain > gain[best] - _RIVAL_GAP)
        is_rival &= (ends & ends[best[1]]).any(axis=1)
        cells = np.einsum("rtso,re,ez->tsoz", substitutions, is_rival, ends, optimize=True)
        rate, ((true, read), reads) = float(excess[best]), names[best[0]]
        pattern = Damage(
            substitution=_named(true, read), where=reads + end_names[best[1]], rate=rate
        )
        # What is left out only to be safe is no finding.
        shown = (*fit.patterns, pattern) if gain[best] > _LEAST_GAIN else fit.patterns
        fit = DamageFit(np.where(cells & (fit.rates == 0), rate, fit.rates), shown)
        is_beside_damage |= [each in ((true, read), (3 - true, 3 - read)) for each, _ in names]
    return fit


def _named(true: int, read: int) -> str:
    return f"{BASES[true]}>{BASES[read]}"


def substitution_spectrum(table: SubstitutionTable) -> tuple[SubstitutionRate, ...]:
    """Each substitution's rate over whole reads. EM parts a third allele between the two others."""
    counts = table.counts.sum(axis=(0, 4))
    telling = table.is_telling.any(axis=3)
    true_bases, third = counts * IS_ALLELE[:, :, None], counts * telling
    on_other_strand = np.array([sign == "-" for sign in next(iter(_READS.values()))])

    def by_fragment(by_orientation: Floats) -> Floats:
        turned = np.where(on_other_strand, by_orientation[::-1, ::-1], by_orientation)
        total: Floats = turned.sum(axis=2)
        return total

    exposed = by_fragment(np.einsum("pto,pro->tro", true_bases, telling))
    rates = np.ones((4, 4))
    for _ in range(_SPECTRUM_ROUNDS):
        oriented = np.where(on_other_strand, rates[::-1, ::-1, None], rates[:, :, None])
        parts = true_bases[:, :, None] * oriented
        parts /= np.maximum(parts.sum(axis=1, keepdims=True), 1e-30)
        errors = by_fragment(np.einsum("ptro,pro->tro", parts, third))
        rates = errors / np.maximum(exposed + errors, 1)
    return tuple(
        SubstitutionRate(substitution=_named(*each), rate=float(rates[each]))
        for each in SUBSTITUTIONS
        if exposed[each]
    )
