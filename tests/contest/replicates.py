"""Simulated samples through the estimator, without files."""

import numpy as np

from contamkit.files.vcf_genotypes import MISSING
from contamkit.stats.error_model import fit_errors
from contamkit.stats.error_rates import ErrorRate
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit_contest.estimate import KnownGenotypes, estimate
from contamkit_contest.homozygotes import Homozygotes, SiteCounts, call_normal
from contamkit_contest.moments import HomozygousCounts, trimmed_fit
from contamkit_contest.posterior import paper_posterior
from tests.support.mixtures import random_panel
from tests.support.tumours import draw_counts, draw_person, draw_reads, draw_tumour

TUMOUR_SITES = 10_000


def with_genotypes(evidence, panel, dosage):
    return estimate(
        evidence, panel, KnownGenotypes("genotypes", WeighedGenotypes.certain("known", dosage))
    )


def with_normal(evidence, panel, normal):
    dosage, _ = call_normal(SiteCounts.of(normal, panel, fit_errors(normal, panel).rate), panel)
    return estimate(
        evidence, panel, KnownGenotypes("normal", WeighedGenotypes.certain("normal", dosage))
    )


def holds(found, truth):
    return found.ci_low <= truth <= found.ci_high


def coverage(random, depth, alphas, runs, sites):
    """The shares of runs whose headline interval, and whose paper's interval, hold the truth."""
    held = []
    for _ in range(runs):
        panel = random_panel(random, sites)
        person = draw_person(random, panel)
        drawn = draw_counts(random, panel, person, depth, alphas)
        error = drawn.error_rates[0]
        tally = SiteCounts(drawn, *drawn.allele_counts(), ErrorRate(error / (3 - 2 * error)))
        known = Homozygotes.from_dosage(np.where(tally.depth > 0, person.germline, MISSING))
        other, depths = known.other_reads(tally), tally.depth[known.site]
        frequency = known.other_frequency(panel.frequency)
        counts = HomozygousCounts(
            panel.sites[known.site], other, depths, frequency, known.certainty, tally.error
        )
        errors = tally.by_quality.error_rates
        paper = paper_posterior((depths - other)[None], other[None], errors, frequency)
        intervals = trimmed_fit(counts)[0].contamination(), paper
        held.append([holds(interval, sum(alphas)) for interval in intervals])
    return np.mean(held, axis=0)


def tumour_estimates(random, purity, alpha, depth, sites=TUMOUR_SITES, **shape):
    """With a 30x normal, and without."""
    panel = random_panel(random, sites)
    person = draw_person(random, panel)
    tumour = draw_tumour(random, person, purity, **shape)
    evidence = draw_reads(random, panel, tumour, depth, [alpha])
    normal = draw_reads(random, panel, person, 30)
    return with_normal(evidence, panel, normal), estimate(evidence, panel)
