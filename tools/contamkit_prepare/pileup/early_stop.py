"""When `pileup --precision` has read enough. Its image holds no method, so it has to judge."""

import numpy as np

from contamkit.contract.records import Contamination
from contamkit.contract.settings import MIN_BASEQ, MIN_MAPQ
from contamkit.genome.contigs import is_autosome
from contamkit.genome.regions import Regions
from contamkit.panels import Panel
from contamkit.reads import Reads
from contamkit.reads.matching import match
from contamkit.reads.precision import Rounds
from contamkit.stats.error_model import fit_errors
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.paper_estimate import alpha_with_interval

# The methods' intervals allow for more than this one does, and their estimates differ from it.
_SHARE_OF_PRECISION, _SHARE_OF_THRESHOLD = 0.75, 0.5
_RAREST = 0.005


def stop_early(
    reads: Reads,
    panel: Panel,
    unique: Regions | None,
    precision: float,
    threshold: float | None,
    threads: int,
) -> bool:
    """Leaves `reads` showing as many of the panel's autosomal sites as are needed.

    With `threshold`, that is all of them unless the sample is clearly under it.
    """
    panel = panel[panel.sites.where_contig(is_autosome)]
    used = panel if unique is None else panel[unique.contains(panel.sites)]
    rounds = Rounds(precision, panel, [reads])
    if threshold != 0:
        early = rounds.early(
            lambda: _estimate(reads, used, threads), lambda found: found, _SHARE_OF_PRECISION
        )
        found = early[0] if early else None
        if found and (threshold is None or found.ci_high < _SHARE_OF_THRESHOLD * threshold):
            return True
    rounds.show_all()
    return False


def _estimate(reads: Reads, panel: Panel, threads: int) -> Contamination | None:
    """Allelic imbalance makes it read high, and so costs only more reading."""
    matched = match(reads, panel, MIN_MAPQ, MIN_BASEQ, threads)
    panel = panel[matched.evidence.depth > 0]
    if not len(panel):
        return None
    evidence = matched.evidence.at(panel.sites)
    errors = fit_errors(evidence, panel, matched.conversions)
    evidence = errors.recalibrated(errors.without_damage(evidence, panel), panel.alleles)
    counts = QualityCounts.of(evidence, panel.ref, panel.alt)
    ref, alt = counts.allele_counts()
    own = panel.own_frequency(np.where(ref + alt, 2 * alt / np.maximum(ref + alt, 1), np.nan))
    frequency = np.clip(panel.frequency if own is None else own, _RAREST, 1 - _RAREST)
    return alpha_with_interval(counts, frequency, panel.sites)
