"""The errors of one library, fitted from its own reads: true qualities, and damage.

Estimators leave out the bases that damage could turn from one allele into the other. To model them
instead, they would have to know whether the contaminant is damaged too, and how the SNPs' CpGs are.
Callers of genotypes need every base, so they take lowered qualities.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import UNKNOWN, Bytes, Floats, Mask
from contamkit.contract.error_profile import ErrorProfile, QualityClass
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.evidence import HIGHEST_QUALITY, Evidence
from contamkit.evidence.third_alleles import misread_rate
from contamkit.genome.panel import Panel
from contamkit.reads.conversion import Conversions
from contamkit.stats.damage import DamageFit, find_damage, poisson_gain, substitution_spectrum
from contamkit.stats.error_rates import ErrorRate
from contamkit.stats.mixture import WORST_ERROR_RATE
from contamkit.stats.substitutions import (
    CLASS_OF_QUALITY,
    CLASS_STARTS,
    IS_ALLELE,
    PAIRS,
    STATED_ERRORS,
    SubstitutionTable,
    pairs_of,
    places,
)

_IS_TRANSITION = PAIRS[:, 0] ^ PAIRS[:, 1] == 2
_LEAST_RATIO = 1.15
# In log-likelihood: honest qualities exceed either in about one sample of 300.
_LEAST_GAIN, _LEAST_CLASS_GAIN = 5, 8
_PRIOR_ERRORS = 2
_NOTABLE_PHRED = 2.5
_UNSEEN_SHARE = 0.25
_TRANSVERSION_SHARE = 0.75
_USUAL_RATE = 1e-3
_RATE_LIMITS = 1e-7, 0.2
_CAUTIOUS_LIMITS = 3e-4, 0.1


@dataclass(frozen=True, eq=False)
class ErrorModel:
    profile: ErrorProfile
    measured: ErrorRate
    """Of reading one allele as the other, in the bases that `without_damage` keeps."""
    stated: ErrorRate
    """The same, by their qualities."""
    damage: DamageFit
    true_errors: Floats
    """For each stated quality."""
    conversions: Conversions = frozenset()
    left_over: float = 0.0
    """The rate of errors that deamination may have left in those bases, unseen."""

    @property
    def rate(self) -> ErrorRate:
        """What the qualities claim, unless the reads refute it."""
        if self.profile.is_as_stated:
            return self.stated
        if not self.damage.has_transitions():
            return self.measured
        # Deamination fades without an edge, so some is left in the bases that are kept.
        excess = max(self.measured.rate - self.stated.rate, self.stated.rate / 2)
        doubt = (excess / 2) ** 2 + self.left_over**2
        # The search for damage takes chance errors with it, so the rest look too few.
        least = _TRANSVERSION_SHARE * self.stated.rate * self.profile.is_calibrated
        return ErrorRate(max(self.measured.rate, least), self.measured.variance + doubt)

    @property
    def cautious_rate(self) -> float:
        """For a likelihood with no class for odd sites, which must not trust one read too far."""
        return min(max(self.measured.rate, _CAUTIOUS_LIMITS[0]), _CAUTIOUS_LIMITS[1])

    def without_damage(self, evidence: Evidence, panel: Panel) -> Evidence:
        """Whatever base they show, so that neither allele is favoured."""
        if not self.damage.patterns:
            return evidence
        at_risk = self.damage.at_risk().reshape(len(PAIRS), -1)
        pair = np.repeat(pairs_of(panel.ref, panel.alt), evidence.depth)
        return evidence.keep(~at_risk[pair, places(evidence.observations)])

    def recalibrated(self, evidence: Evidence, alleles: Bytes) -> Evidence:
        """With true qualities. `alleles` has the shape (sites, any), padded with UNKNOWN.

        A base that damage could have made of another allele gets the quality that says so.
        """
        if self.profile.is_as_stated:
            return evidence
        observations = evidence.observations.copy()
        errors = self.true_errors[observations["quality"]]
        rates = np.pad(self.damage.rates.reshape(4, 4, -1), ((0, UNKNOWN - 3), (0, 0), (0, 0)))
        place = places(observations)
        for allele in alleles.T if self.damage.patterns else ():
            # A quality's errors are spread over three bases.
            errors += 3 * rates[np.repeat(allele, evidence.depth), observations["base"], place]
        quality = np.rint(-10 * np.log10(np.minimum(errors, WORST_ERROR_RATE)))
        observations["quality"] = np.minimum(quality, HIGHEST_QUALITY)
        return replace(evidence, observations=observations)

    def rate_in(self, part: Evidence, panel: Panel) -> ErrorRate:
        """As `rate`, for some of the same reads, such as one lane."""
        table = SubstitutionTable.of(part, panel.ref, panel.alt, self.conversions)
        own = _with_damage(table, self.damage, part.has_qualities, self.conversions)
        return own.rate if self.profile.is_as_stated or self.damage.patterns else own.measured

    def warnings(self) -> list[ResultWarning]:
        found, profile = [], self.profile
        stated, measured = (_phred(3 * each.rate) for each in (self.stated, self.measured))
        if not profile.is_calibrated and abs(stated - measured) > _NOTABLE_PHRED:
            detail = f"they average Q{stated:.0f}, and the errors Q{measured:.0f}"
            found.append(warning(WarningCode.MISCALIBRATED_QUALITIES, detail))
        if profile.damage:
            first = profile.damage[0]
            detail = f"{first.substitution} at {first.rate:.1%} {first.where}"
            found.append(warning(WarningCode.DAMAGED_BASES, detail))
        return found


def fit_errors(
    evidence: Evidence, panel: Panel, conversions: Conversions = frozenset()
) -> ErrorModel:
    """From the bases at a panel's sites, after any bisulfite `conversions` were undone."""
    table = SubstitutionTable.of(evidence, panel.ref, panel.alt, conversions)
    is_blind = not evidence.has_qualities or table.lumps_third_alleles
    damage = DamageFit.none() if is_blind else find_damage(table)
    return _with_damage(table, damage, evidence.has_qualities, conversions)


def _with_damage(
    table: SubstitutionTable, damage: DamageFit, has_qualities: bool, conversions: Conversions
) -> ErrorModel:
    telling = table.is_telling & ~damage.third_alleles()
    errors, chances = table.by_class(telling)
    by_class, bases = table.stated_rates(), table.allele_bases[:, :, 0]
    kept = bases * ~damage.at_risk()
    size = max(float(kept.sum()), 1)
    stated = _limited(float(kept.sum(axis=(1, 2, 3)) @ by_class) / size)
    pooled = misread_rate(errors.sum(), chances.sum() / 2, 0.5, 0.25 / max(stated, _USUAL_RATE))
    measured = ErrorRate(_limited(pooled), pooled / max(float(chances.sum()), 1))
    is_calibrated = not has_qualities or not _refutes(table, telling)
    names_errors = has_qualities and not table.lumps_third_alleles
    if names_errors:
        transitions = float(kept[:, _IS_TRANSITION].sum()) / size
        measured = _rate_by_kind(table, telling, pooled, transitions)
    shift = (errors.sum() + 0.5) / (chances @ by_class + 0.5)
    ratios = (errors + _PRIOR_ERRORS) / (chances * by_class + _PRIOR_ERRORS / shift)
    rates = STATED_ERRORS / (3 - 2 * STATED_ERRORS) * ratios[CLASS_OF_QUALITY]
    profile = ErrorProfile(
        is_calibrated=is_calibrated,
        qualities=_classes(table, by_class, errors, chances) if has_qualities else (),
        substitutions=substitution_spectrum(table) if names_errors else (),
        damage=damage.patterns,
        share_at_risk=float((bases.sum() - kept.sum()) / max(bases.sum(), 1)),
    )
    true_errors = STATED_ERRORS if is_calibrated else _error_of(rates)
    # Qualities that pass the test may still be somewhat wrong.
    doubt = ((_LEAST_RATIO - 1) * stated) ** 2 + min(max(measured.rate - stated, 0), stated) ** 2
    doubt += min(measured.variance, stated**2)
    claim = ErrorRate(stated, doubt) if has_qualities else measured
    left_over = float((kept * damage.left_over()).sum()) / size
    return ErrorModel(profile, measured, claim, damage, true_errors, conversions, left_over)


def _rate_by_kind(
    table: SubstitutionTable, telling: Mask, pooled: float, transitions: float
) -> ErrorRate:
    """Most SNPs are transitions, which polymerases make more often, and most third alleles are
    not. So each kind is measured, and counts by its share of the bases."""
    counts = table.counts.sum(axis=0)
    partner_bases = (counts * IS_ALLELE[:, :, None, None])[:, np.arange(4) ^ 2]
    # Each third allele of a transversion SNP is a transition of one of its alleles.
    mixed, plain = (
        telling & kind[:, None, None, None] for kind in (~_IS_TRANSITION, _IS_TRANSITION)
    )
    (in_mixed, of_mixed), (in_plain, of_plain) = (
        (float(each.sum()) for each in table.by_class(cells)) for cells in (mixed, plain)
    )
    exposed = float((partner_bases * mixed).sum())
    transversion = (in_plain + 1) / (of_plain + 1 / pooled)
    transversion_variance = transversion / (of_plain + 1 / pooled)
    weight = exposed + 1 / pooled
    transition = max(in_mixed + 1 - (of_mixed - exposed) * transversion, 0) / weight
    pull = 1 - transitions - transitions * (of_mixed - exposed) / weight
    variance = (in_mixed + 1) * (transitions / weight) ** 2 + pull**2 * transversion_variance
    # What raises transitions is often worse at CpGs, which make many SNPs and few third alleles.
    variance += (_UNSEEN_SHARE * transitions * max(transition - transversion, 0)) ** 2
    rate = transitions * transition + (1 - transitions) * transversion
    return ErrorRate(_limited(max(rate, pooled / 2)), variance)


def _refutes(table: SubstitutionTable, telling: Mask) -> bool:
    """Whether third alleles are too many or too few: in all, in those that transitions make, or in
    any one class."""
    stated = table.stated_rates()
    errors, chances = table.by_class(telling)
    in_mixed, of_mixed = table.by_class(telling & ~_IS_TRANSITION[:, None, None, None])
    seen = np.array([*errors, in_mixed.sum(), errors.sum()])
    due = np.array([*chances * stated, of_mixed @ stated, chances @ stated])
    least_gap = (_LEAST_RATIO - 1) * np.minimum(seen, due)
    least_gap[: len(errors)] = least_gap[-1]
    needed = np.array([_LEAST_CLASS_GAIN] * len(errors) + [_LEAST_GAIN] * 2)
    return bool(((np.abs(seen - due) > least_gap) & (poisson_gain(seen, due) > needed)).any())


def _classes(
    table: SubstitutionTable, stated: Floats, errors: Floats, chances: Floats
) -> tuple[QualityClass, ...]:
    classes = []
    for number in range(len(CLASS_STARTS)):
        present = np.flatnonzero(table.by_quality * (number == CLASS_OF_QUALITY))
        if chances[number]:
            rates = _error_of(np.array([stated[number], errors[number] / chances[number]]))
            classes.append(
                QualityClass(
                    lowest=int(present[0]),
                    highest=int(present[-1]),
                    bases=int(table.by_quality[present].sum()),
                    stated_error=float(rates[0]),
                    measured_error=float(rates[1]),
                )
            )
    return tuple(classes)


def _error_of(rates: Floats) -> Floats:
    """A base's chance of being wrong, from the third alleles of one kind for each REF or ALT."""
    return 3 * rates / (1 + 2 * rates)


def _limited(rate: float) -> float:
    return min(max(rate, _RATE_LIMITS[0]), _RATE_LIMITS[1])


def _phred(error: float) -> float:
    return -10 * math.log10(error)
