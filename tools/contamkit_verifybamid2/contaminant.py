"""Whether the contaminant is one stranger, a close relative or several people, by the reads alone.

At the person's homozygous sites a relative seldom differs by two alleles, and a pool differs a
little almost everywhere. Both need several foreign reads at a site to show.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from contamkit.contract.assessment import ContaminantKind
from contamkit.contract.records import Contamination
from contamkit.contract.relationships import FIRST_DEGREE, Relationship
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.genome.sites import Sites
from contamkit.stats.contaminant_prior import ONE_STRANGER, ContaminantPrior
from contamkit.stats.error_rates import SiteErrors
from contamkit.stats.intervals import likelihood_interval, variance_inflation, with_interval
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.mixture_search import Peak, Search
from contamkit.stats.read_models import PaperModel, ReadModel
from contamkit.stats.robust_model import RobustModel, Term
from contamkit_verifybamid2.fitting import Fit
from contamkit_verifybamid2.result import ContaminantModel

_PARENT, _COUSIN = ContaminantPrior("parent_child"), ContaminantPrior("third_degree")
_POOLS = tuple(ContaminantPrior(people=count) for count in (2, 3, 5, 8))
_MOST_SITES = 25_000
# As a stranger's. Under the second, a library's errors can hide a relative, or imitate one.
_LEAST_ALPHA, _ABOVE_ERRORS = 0.01, 0.025
# Gains in log-likelihood. Strangers exceed `_CLEAR` at most once in e**_CLEAR samples.
_WORTH_A_TEST, _BETTER, _PLAUSIBLE, _CLEAR, _RULED_OUT = 2, 2, 3, 5, 10
_TOLERANCE = 0.05
_LINEAR_UP_TO = 0.1
# Of alpha between sites, over its square. With more, a stranger could imitate a relative.
_MOST_ALPHA_VARIANCE = 0.15


@dataclass(frozen=True, eq=False)
class Contaminant:
    kind: ContaminantKind | None
    """None if the reads cannot tell."""
    prior: ContaminantPrior = ONE_STRANGER
    rivals: tuple[ContaminantPrior, ...] = ()
    """Those of its kind that fit about as well, which the interval must allow for."""
    gain: float | None = None
    is_stated: bool = False

    @staticmethod
    def stated(relationship: Relationship | None) -> "Contaminant":
        if relationship is None:
            return Contaminant(None)
        kind: ContaminantKind = "stranger" if relationship == "unrelated" else "relative"
        return Contaminant(kind, ContaminantPrior(relationship), is_stated=True)

    def warnings(self) -> list[ResultWarning]:
        if self.is_stated or self.prior.is_one_stranger:
            return []
        is_relative = self.kind == "relative"
        return [
            warning(
                WarningCode.RELATED_CONTAMINANT if is_relative else WarningCode.SEVERAL_CONTAMINANTS
            )
        ]

    def as_record(self) -> ContaminantModel:
        return ContaminantModel(
            kind=self.kind,
            relationship=self.prior.relationship,
            people=self.prior.people,
            is_stated=self.is_stated,
            log_likelihood_ratio=self.gain,
        )


def identify_contaminant(
    paper: Fit, counts: QualityCounts, errors: SiteErrors, sites: Sites
) -> Contaminant:
    """A quick fit with a fixed error rate decides whether the robust ones are worth their time."""
    found = paper.contamination
    if found is None or found.estimate < _LEAST_ALPHA or not found.ci_low:
        return Contaminant(None)
    test = _Test(paper.chosen, counts, errors, sites)
    stranger, parent, pool = map(test.quick, (ONE_STRANGER, _PARENT, _POOLS[0]))
    as_relative = test.gain(parent, stranger)
    if as_relative > _WORTH_A_TEST and (relative := test.relative()):
        return relative
    if test.gain(pool, stranger) > _WORTH_A_TEST and (several := test.several()):
        return several
    is_told = as_relative < -_RULED_OUT and found.ci_low > _ABOVE_ERRORS
    return Contaminant("stranger" if is_told else None)


def identify_contaminant_of_calls(stranger: Peak, sites: Sites) -> Contaminant:
    """A VCF's fit is robust already. Only a parent is tried, who stands for a sibling too."""
    fitted = stranger.search.likelihood
    if stranger.at.alpha < _ABOVE_ERRORS:
        return Contaminant(None)

    def peak(prior: ContaminantPrior) -> Peak:
        search = Search.at_ancestry_of(fitted.under(fitted.model, prior), stranger.at)
        return search.find(stranger.at, _TOLERANCE)

    parent = peak(_PARENT)
    gain = gain_over(parent, stranger, sites)
    if gain > _CLEAR and gain_over(parent, peak(_COUSIN), sites) > _BETTER:
        return Contaminant("relative", _PARENT, gain=gain)
    return Contaminant("stranger" if gain < -_RULED_OUT else None)


def gain_over(one: Peak, other: Peak, sites: Sites) -> float:
    """In log-likelihood, scaled down for linkage."""
    gain = one.value - other.value
    if abs(gain) < _WORTH_A_TEST:
        return gain
    ratios = np.subtract(*(each.search.likelihood.site_values(each.at) for each in (one, other)))
    return gain / variance_inflation(ratios, sites)


class _Test:
    """Fits of the same sites, at the ancestry that the paper's model found."""

    def __init__(self, peak: Peak, counts: QualityCounts, errors: SiteErrors, sites: Sites) -> None:
        part = slice(None, None, math.ceil(len(sites) / _MOST_SITES))
        self._at, self._counts, self._errors, self._sites = (
            peak.at,
            counts[part],
            errors,
            sites[part],
        )
        self._plain = QualityCounts.at_one_rate(np.stack(self._counts.allele_counts()), errors.rate)
        self._likelihood = peak.search.likelihood.at(part, PaperModel(self._plain))

    def _search(self, model: ReadModel, prior: ContaminantPrior) -> Search:
        return Search.at_ancestry_of(self._likelihood.under(model, prior), self._at)

    def quick(self, prior: ContaminantPrior) -> Peak:
        model = PaperModel(self._plain, prior.people)
        alpha = self._at.alpha * (1 + (1 / prior.visible_share - 1) * abs(1 - 2 * self._at.alpha))
        start = replace(self._at, alpha=min(alpha, 0.999), nuisances=model.start())
        return self._search(model, prior).climb(start, _TOLERANCE).as_minority()

    def _robust(self, prior: ContaminantPrior, imbalance: bool = False) -> Peak:
        model = RobustModel(self._counts, self._errors, imbalance, prior.people, uneven=True)
        search = self._search(model, prior)
        if not imbalance:
            upper = search.upper.nuisances.copy()
            upper[Term.ALPHA_VARIANCE] = math.log(_MOST_ALPHA_VARIANCE)
            search = replace(search, upper=replace(search.upper, nuisances=upper))
        start = replace(self._at, nuisances=model.start())
        return search.find(start, _TOLERANCE)

    def gain(self, one: Peak, other: Peak) -> float:
        return gain_over(one, other, self._sites)

    def relative(self) -> Contaminant | None:
        """It must beat a stranger, and also one from the person's own village or in a tumour."""
        peaks = [self._robust(ContaminantPrior(each)) for each in FIRST_DEGREE]
        best = max(peaks, key=lambda peak: peak.value)
        if (gain := self.gain(best, self._robust(ONE_STRANGER))) <= _CLEAR:
            return None
        distant = self._robust(_COUSIN)
        if self.gain(best, distant) <= _BETTER:
            return None
        # That model has terms enough to imitate a relative, so a draw goes to the simpler one.
        # But a real library's errors fall in clumps, as a faint relative's reads do.
        needed = -_PLAUSIBLE if self._at.alpha > _ABOVE_ERRORS else _CLEAR
        if self.gain(best, self._robust(ONE_STRANGER, imbalance=True)) < needed:
            return None
        peaks += [self._robust(ContaminantPrior("second_degree")), distant]
        return self._likeliest("relative", peaks, gain)

    def several(self) -> Contaminant | None:
        stranger, peaks = self._robust(ONE_STRANGER), [self._robust(_POOLS[0])]
        if (gain := self.gain(peaks[0], stranger)) <= _CLEAR:
            return None
        return self._likeliest("several", [*peaks, *map(self._robust, _POOLS[1:])], gain)

    def _likeliest(self, kind: ContaminantKind, peaks: list[Peak], gain: float) -> Contaminant:
        best, *others = sorted(peaks, key=lambda peak: -peak.value)
        rivals = (each for each in others if self.gain(best, each) < _PLAUSIBLE)
        priors = [each.search.likelihood.contaminant for each in (best, *rivals)]
        return Contaminant(kind, priors[0], tuple(priors[1:]), gain)


def if_relative(fit: Fit) -> Contamination | None:
    """What a fit for one stranger would read for a parent, a child or a sibling.

    Its interval is at least twice as wide, and so keeps all that the other's allows for.
    """
    peak, found = fit.chosen, fit.contamination
    if found is None:
        return None
    fitted = peak.search.likelihood
    likelihood = fitted.under(fitted.model, _PARENT)
    search = Search.at_ancestry_of(likelihood, peak.at).holding(nuisances=peak.at.nuisances)
    start = replace(peak.at, alpha=min(2 * peak.at.alpha, max(peak.at.alpha, 0.45)))
    best = search.climb(start, _TOLERANCE / 10).as_minority()
    alpha, most = best.at.alpha, best.most_alpha
    low = alpha - 2 * (found.estimate - found.ci_low)
    high = alpha + 2 * (found.ci_high - found.estimate)
    # Further up, the reads change ever more slowly with alpha.
    if high > _LINEAR_UP_TO:
        ends = likelihood_interval(
            lambda at: float(likelihood.scan(best.at, np.array([at]))[0]),
            alpha,
            float(likelihood.scan(best.at, np.array([alpha]))[0]),
            1,
            (high - low) / 4,
            most,
        )
        low, high = min(low, ends[0]), max(high, ends[1])
    return with_interval(alpha, low, min(max(high, found.ci_high), most))
