"""A sample's estimates in order of merit, allowing for its source and its parents."""

from dataclasses import dataclass, replace

from contamkit.contract.assessment import Assumption, GenomeShare
from contamkit.contract.records import Contamination
from contamkit.stats.source_findings import PairedEstimate
from contamkit_cohort.methods import SOURCES
from contamkit_cohort.sample_results import SampleResults

_READS_LOW = "it takes a related contaminant for a stranger, and so reads low"
_TAKES_THE_MINORITY = "it takes the minority of the reads for the contaminant"
# In log-likelihood: from here a suspect's estimate is the likelier of the two.
_LIKELIER = 1


@dataclass(frozen=True)
class MethodEstimate:
    """A method's share of the genome, with the limits that hold for this sample."""

    tool: str
    contamination: Contamination
    basis: str
    is_screen: bool = False
    cannot_pass: str | None = None
    """Why not, if so; and likewise below."""
    cannot_condemn: str | None = None

    @property
    def limit(self) -> str | None:
        return self.cannot_pass or self.cannot_condemn

    @property
    def width(self) -> float:
        return self.contamination.ci_high - self.contamination.ci_low

    def reaching(self, high: float) -> "MethodEstimate":
        top = {"ci_high": max(self.contamination.ci_high, high)}
        return replace(self, contamination=self.contamination.model_copy(update=top))


def own_estimates(sample: SampleResults, covering_kin: bool = False) -> list[MethodEstimate]:
    """The methods' own, whose assumptions stand, the best suited first.

    With `covering_kin`, each interval holds the reading for a relative too.
    """
    refuted: set[Assumption] = {"genotypes"} if sample.tools_that_saw_a_swap() else set()
    if (karyotype := sample.karyotype()) in ("XX", "XY"):
        refuted.add("male" if karyotype == "XX" else "female")
    kinds, estimates, found = {None, *sample.kinds()}, [], sample.contaminant()
    for tool, assessment in sample.assessments().items():
        for share in assessment.estimates:
            if share.assumes in refuted:
                continue
            limits = {
                each.cannot: each.reason for each in share.limits[::-1] if each.only_for in kinds
            }
            if found == "relative" != assessment.contaminant:
                limits.setdefault("pass", _READS_LOW)
            reasons = limits.get("pass"), limits.get("condemn")
            own = MethodEstimate(
                tool, share.contamination, share.basis, assessment.is_screen, *reasons
            )
            estimates.append(
                own.reaching(_top_for_kin(share)) if covering_kin and not found else own
            )
    return sorted(estimates, key=lambda each: each.limit is not None)


def _top_for_kin(share: GenomeShare) -> float:
    """A parent shares half of the alleles, which a model of strangers does not see."""
    return (
        share.if_relative.ci_high if share.if_relative else min(2 * share.contamination.ci_high, 1)
    )


def ranked_estimates(sample: SampleResults) -> list[MethodEstimate]:
    """The paired estimate comes first, where the sample has a source."""
    paired = sample.paired if sample.paired and not sample.paired.is_refuted else None
    is_named = paired is not None and paired.is_named
    own = own_estimates(sample, sample.may_hold_kin and not is_named)
    if paired is None:
        return own
    best = next((each.contamination for each in own[:1] if not each.cannot_condemn), None)
    first = MethodEstimate(SOURCES, paired.allowing_for(best), f"the reads of {paired.source} too")
    if is_named:
        limit = _limit_beside(paired)
        return [first, *(replace(each, cannot_pass=each.cannot_pass or limit) for each in own)]
    own = [each.reaching(paired.contamination.ci_high) for each in own]
    is_stated = sample.planned is not None and sample.planned.source == paired.source
    return [first, *own] if is_stated or paired.log_likelihood_ratio > _LIKELIER else own


def _limit_beside(paired: PairedEstimate) -> str | None:
    if paired.contamination.ci_high > 0.5:
        return _TAKES_THE_MINORITY
    return None if paired.relationship == "unrelated" else "it may read low, as the source is kin"
