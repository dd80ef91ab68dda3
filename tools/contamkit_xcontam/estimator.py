"""One estimate, by any method, from the windows round one panel's SNPs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contamkit.contract.records import Contamination
from contamkit.errors import UsageError
from contamkit.evidence import Evidence
from contamkit.genome.x_sites import FLANK
from contamkit.panels import Panel
from contamkit.stats.error_model import ErrorModel, fit_errors
from contamkit.stats.intervals import (
    Z_95,
    genomic_blocks,
    likelihood_interval,
    t_quantile,
    with_interval,
)
from contamkit_xcontam.calibration import true_range
from contamkit_xcontam.consensus import ConsensusData, ConsensusLikelihood, jackknife_error
from contamkit_xcontam.damage import Damage, fit_damage
from contamkit_xcontam.haplotype import Linkage, fit_haplotype
from contamkit_xcontam.joint import MOST_FRACTION, JointFit, fit_joint, own_frequency
from contamkit_xcontam.result import ConsensusFit, CopyingFit
from contamkit_xcontam.selection import Windows
from contamkit_xcontam.settings import Method

PAPER_DEPTHS = (3, 20)
_DEPTH_OF_A_REPEAT = 2.5
# Among so few, one mismatch can carry a consensus estimate to 100%.
_HANDFUL_OF_SNPS = 20


@dataclass(frozen=True)
class HaploidEstimate:
    contamination: Contamination | None
    sites: int
    consensus: ConsensusFit | None = None
    copying: CopyingFit | None = None


class Estimator:
    """Depth limits of None mean each method's own."""

    def __init__(
        self,
        windows: Windows,
        min_depth: int | None = None,
        max_depth: int | None = None,
        linkage: Linkage | None = None,
    ) -> None:
        self._linkage = linkage
        self.windows, self._min_depth, self._max_depth = windows, min_depth, max_depth
        self.snp_depth = windows.depth()[:, FLANK]

    @property
    def consensus_depths(self) -> tuple[int, int]:
        return self._min_depth or PAPER_DEPTHS[0], self._max_depth or PAPER_DEPTHS[1]

    @cached_property
    def most_depth(self) -> int:
        """The paper's limit, raised for a sample that is deep everywhere."""
        covered = self.snp_depth[self.snp_depth > 0]
        typical = float(np.median(covered)) if len(covered) else 0
        return self._max_depth or max(PAPER_DEPTHS[1], int(_DEPTH_OF_A_REPEAT * typical))

    @cached_property
    def errors(self) -> ErrorModel:
        windows = self.windows
        at_snps = windows.at_snps(np.ones(len(windows.snps), bool))
        return fit_errors(at_snps, windows.snps, windows.conversions)

    @cached_property
    def _modelled(self) -> Windows:
        """Ancient reads are too few to lose, so deamination is modelled, from the flanks."""
        return self.windows.without(self.errors.damage.transversions())

    @cached_property
    def damage(self) -> Damage:
        return fit_damage(self._modelled, self.most_depth)

    @cached_property
    def joint(self) -> JointFit:
        """Every method needs it: it tells a woman from a man, and the individual's ancestry."""
        return fit_joint(*self._every_read(), self.damage)

    def _every_read(self) -> tuple[Evidence, Panel]:
        depth = self._modelled.depth()[:, FLANK]
        used = (depth >= (self._min_depth or 1)) & (self.snp_depth <= self.most_depth)
        return self._modelled.at_snps(used), self.windows.snps[used]

    def estimate(self, method: Method) -> HaploidEstimate:
        if method == "haplotype":
            if self._linkage is None:
                raise UsageError("--method haplotype needs --haplotypes, a phased VCF.")
            fit = fit_haplotype(*self._every_read(), self.damage, self._linkage)
            return HaploidEstimate(fit.contamination, fit.sites, copying=fit.copying)
        if method == "joint":
            return HaploidEstimate(self.joint.contamination, self.joint.sites)
        return self._consensus(two_consensus=method == "two-consensus")

    def _has_uneven_errors(self, joint_disagrees: bool) -> bool:
        """In a table of counts only the flanks can show it, through the joint method."""
        if not self.windows.evidence.has_qualities:
            return joint_disagrees
        return bool(self.errors.damage.patterns) or (
            joint_disagrees and not self.errors.profile.is_calibrated
        )

    def _consensus(self, two_consensus: bool) -> HaploidEstimate:
        """The interval has the likelihood's shape, which is skewed and open above when mismatches
        are few, and the jackknife's variance where that is the larger."""
        data = ConsensusData.of(self.windows, *self.consensus_depths)
        if not len(data.sites):
            return HaploidEstimate(None, 0)
        error_rate, blocks = data.error_rate(), genomic_blocks(data.sites)
        likelihood = ConsensusLikelihood(data.snps, error_rate, two_consensus)
        best = likelihood.best()
        fraction, block_count = float(best.parameters[0]), int(blocks[-1]) + 1
        error = jackknife_error(data, blocks, two_consensus, fraction)
        step = max(fraction, 1e-3) / 100
        curvature = (best.gradient[0] - likelihood(best.parameters + step).gradient[0]) / step
        inflation = max(1.0, curvature * (error * t_quantile(block_count - 1) / Z_95) ** 2)
        interval = likelihood_interval(
            likelihood.value, fraction, best.value, inflation, error or 0.01
        )
        own = own_frequency(self.joint.parameters, data.snps.frequency)
        low, high = true_range(interval, data.snps, own, error_rate, two_consensus)
        says_nothing = high >= MOST_FRACTION and (low == 0 or len(data.sites) < _HANDFUL_OF_SNPS)
        # The paper has one error rate for all substitutions, but damage gathers at the SNPs'.
        if (joint := self.joint.contamination) and self._has_uneven_errors(joint.estimate < low):
            low, high = min(low, joint.ci_low), max(high, joint.ci_high)
        return HaploidEstimate(
            None if says_nothing else with_interval(fraction, low, high),
            len(data.sites),
            ConsensusFit(error_rate=error_rate, standard_error=error, blocks=block_count),
        )
