"""Signs that an estimate should not be taken at face value."""

import math

import numpy as np

from contamkit.arrays import Floats
from contamkit.mixture import QualityCounts, alt_shares
from contamkit.results import Contamination, GroupEstimate, ResultWarning
from contamkit_verifybamid2.fitting import Peak

FEW_SITES = 1000
HISTOGRAM_BINS = 20

# A site this far below its best possible log-likelihood arises by chance once in about 10^5.
_MISFIT_DROP = 10.0
_MOST_MISFIT_SHARE = 0.01
_LEAST_MISFITS = 3
_NEAR_HALF = 0.4
_SWAP = 0.8
_LEAST_GROUP_GAP = 0.01
_MOST_INBREEDING = 0.15


def warning(code: str, message: str) -> ResultWarning:
    return ResultWarning(code=code, message=message)


def allele_fraction_histogram(counts: QualityCounts) -> tuple[int, ...]:
    ref, alt = counts.allele_counts()
    fraction = alt[ref + alt > 0] / (ref + alt)[ref + alt > 0]
    return tuple(np.histogram(fraction, HISTOGRAM_BINS, (0, 1))[0].tolist())


def misfit_warnings(counts: QualityCounts, alpha: float) -> list[ResultWarning]:
    """For the paper's model: too many sites whose counts no pair of genotypes explains."""
    modelled = counts.log_likelihoods(alt_shares(alpha)).max(axis=0)
    best = modelled
    for shares in np.sin(np.linspace(0, math.pi / 2, 40)).reshape(4, -1) ** 2:
        best = np.maximum(best, counts.log_likelihoods(shares).max(axis=0))
    misfits = int(np.count_nonzero(best - modelled > _MISFIT_DROP))
    if misfits < max(_LEAST_MISFITS, _MOST_MISFIT_SHARE * len(best)):
        return []
    message = (
        f"At {misfits} of {len(best)} sites the allele counts fit no pair of genotypes, as with"
        " paralogues, a tumour, RNA or several contaminants. The estimate may be far off: try"
        " --model robust, or `contamkit contest` for a tumour."
    )
    return [warning("poor_fit", message)]


def inbreeding(peak: Peak) -> tuple[float, float]:
    """The intended person's shortfall of heterozygotes, and its standard error.

    One scoring step from F = 0, for genotype chances (1 - F) * Hardy-Weinberg + F * (q, 0, p).
    """
    likelihood = peak.search.likelihood
    frequency = likelihood.frequencies(peak.at.intended)
    common = (frequency > 0.05) & (frequency < 0.95)
    odds = (frequency / (1 - frequency))[common]
    chances = likelihood.posterior(peak.at).sum(axis=1)[:, common]
    scores: Floats = chances[0] * odds - chances[1] + chances[2] / odds
    information = max(float(scores @ scores), 1e-9)
    return float(scores.sum()) / information, information**-0.5


def inbreeding_warnings(peak: Peak) -> list[ResultWarning]:
    coefficient, error = inbreeding(peak)
    if coefficient - 3 * error < _MOST_INBREEDING:
        return []
    message = (
        f"The sample has about {min(coefficient, 1):.0%} fewer heterozygous sites than its"
        " population: inbreeding, a cell line, or a panel for another ancestry. At low depth this"
        " hides contamination."
    )
    return [warning("few_heterozygotes", message)]


def estimate_warnings(found: Contamination, sites: int, has_genotypes: bool) -> list[ResultWarning]:
    warnings = []
    if sites < FEW_SITES:
        warnings.append(warning("few_sites", f"Only {sites} sites have reads: go by the interval."))
    if has_genotypes and found.ci_low > _SWAP:
        message = "Nearly all the reads are from someone other than the genotyped person."
        warnings.append(warning("sample_swap", message))
    if not has_genotypes and found.estimate > _NEAR_HALF:
        message = (
            "Near one half the reads cannot tell which person was intended, and the contaminant"
            " may be the majority. --genotypes settles it."
        )
        warnings.append(warning("near_half", message))
    return warnings


def group_warnings(groups: tuple[GroupEstimate, ...]) -> list[ResultWarning]:
    """Read groups whose interval lies well above the cleanest group's."""
    estimates = {group.name: group.contamination for group in groups if group.contamination}
    cleanest = min((found.ci_high for found in estimates.values()), default=1)
    # An interval's width again, so that the worst of many equal lanes is not picked by chance.
    names = [
        name
        for name, found in estimates.items()
        if found.ci_low - cleanest > max(_LEAST_GROUP_GAP, found.estimate - found.ci_low)
    ]
    message = f"More contaminated than the sample's other read groups: {', '.join(names)}."
    return [warning("bad_read_group", message)] if names else []
