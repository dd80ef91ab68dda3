"""Which SNPs and bases are used: the filters of Moreno-Mayar et al. (2020), section 3.2."""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import UNKNOWN, Integers, Mask
from contamkit.evidence import IMPROPER_PAIR, Evidence
from contamkit.genome.builds import GRCH37, GRCH38
from contamkit.genome.contigs import canonical
from contamkit.genome.x_sites import FLANK
from contamkit.panels import Panel
from contamkit.reads.conversion import Conversions, unconverted_strands, undo_conversion
from contamkit.stats.damage import DamageFit
from contamkit.stats.substitutions import PAIRS, pairs_of, places

HAPLOID_X = {GRCH37: (5_000_001, 154_900_001), GRCH38: (5_000_001, 155_670_339)}
"""The paper's limits, which leave a margin round the pseudoautosomal regions, and their like."""
LEAST_GAP = 10

_ROUNDING = 1e-9
_OFFSETS = np.arange(-FLANK, FLANK + 1)


def haploid_span(contig: str, build: str | None) -> tuple[int, int] | None:
    return HAPLOID_X.get(build or "") if canonical(contig) == "X" else None


def is_transition(panel: Panel) -> Mask:
    # A and G are the codes 0 and 2; C and T are 1 and 3.
    transition: Mask = panel.ref ^ panel.alt == 2
    return transition


def select_snps(
    panel: Panel, span: tuple[int, int] | None, min_frequency: float, transitions: bool
) -> Panel:
    """Of two close SNPs only the left one goes, which is how the paper's Table 1 was counted."""
    position, rarer = panel.sites.position, np.minimum(panel.frequency, 1 - panel.frequency)
    keep = (rarer >= min_frequency - _ROUNDING) & (rarer > 0) & (position > FLANK)
    if span is not None:
        keep &= (position >= span[0]) & (position <= span[1])
    if not transitions:
        keep &= ~is_transition(panel)
    panel = panel[keep]
    return panel[np.diff(panel.sites.position, append=np.inf) >= LEAST_GAP]


def usable_bases(evidence: Evidence, trim: int) -> Evidence:
    """Without improper pairs, as in ANGSD, or the `trim` bases at each end of a read."""
    bases = evidence.observations
    keep = bases["flags"] & IMPROPER_PAIR == 0
    keep &= np.minimum(bases["from_5prime"], bases["from_3prime"]) >= trim
    return evidence.keep(keep)


@dataclass(frozen=True, eq=False)
class Windows:
    """The bases at each SNP and at the FLANK positions on either side of it."""

    snps: Panel
    evidence: Evidence
    """Nine sites for each SNP, in order."""
    is_invariant: Mask
    """Shape (SNPs, 9): true for the flanks that are not themselves SNPs of the whole panel."""
    conversions: Conversions = frozenset()
    """Those that were undone."""

    @staticmethod
    def around(
        snps: Panel, whole_panel: Panel, evidence: Evidence, conversions: Conversions = frozenset()
    ) -> "Windows":
        sites = snps.sites.with_flanks(FLANK)
        is_invariant = (whole_panel.sites.find(sites) < 0).reshape(-1, len(_OFFSETS))
        evidence = evidence.at(sites)
        if conversions:
            alleles = np.full((len(snps), len(_OFFSETS), 2), UNKNOWN, np.uint8)
            alleles[:, FLANK] = snps.alleles
            at_snp = np.repeat(np.tile(_OFFSETS == 0, len(snps)), evidence.depth)
            evidence = evidence.keep(at_snp | unconverted_strands(evidence, conversions))
            evidence = undo_conversion(evidence, alleles.reshape(-1, 2), conversions)
        return Windows(snps, evidence, is_invariant, conversions)

    def without(self, damage: DamageFit) -> "Windows":
        """Without the SNPs' bases that this damage puts at risk, or the errors that it makes in
        the flanks, which would be taken for the error rate of all bases."""
        if not damage.rates.any():
            return self
        bases, site = self.evidence.observations.copy(), self.evidence.site_index()
        counts, place = self.evidence.base_counts(), places(bases)
        at_snp = site % len(_OFFSETS) == FLANK
        for true, seen in np.argwhere(damage.rates.any(axis=(2, 3))).tolist():
            is_made = (damage.rates[true, seen].ravel() > 0)[place] & (bases["base"] == seen)
            bases["base"][is_made & ~at_snp & (counts[site, true] > 0)] = true
        pair = pairs_of(self.snps.ref, self.snps.alt)[site // len(_OFFSETS)]
        at_risk = at_snp & damage.at_risk().reshape(len(PAIRS), -1)[pair, place]
        return replace(self, evidence=replace(self.evidence, observations=bases).keep(~at_risk))

    def depth(self) -> Integers:
        return self.evidence.depth.reshape(-1, len(_OFFSETS))

    def counts(self) -> Integers:
        """Shape (SNPs, 9, 4)."""
        return self.evidence.base_counts().reshape(-1, len(_OFFSETS), 4)

    def at(self, chosen: Mask) -> Evidence:
        """The evidence at some of the positions, given as a mask of shape (SNPs, 9)."""
        return self.evidence.at(self.evidence.sites[chosen.ravel()])

    def at_snps(self, chosen: Mask) -> Evidence:
        return self.at(chosen[:, None] & (_OFFSETS == 0))

    def within_depth(self, least: int, most: int) -> Mask:
        """The SNPs at which all nine positions have a depth in this range."""
        depth = self.depth()
        return np.asarray(((depth >= least) & (depth <= most)).all(axis=1))
