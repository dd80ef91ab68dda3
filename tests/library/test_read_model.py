"""The formulas that the tools share."""

import doctest

import numpy as np
import pytest
from scipy import special, stats

from contamkit.evidence import third_alleles
from contamkit.stats import beta_binomial, error_rates, mixture
from contamkit.stats.error_model import fit_errors
from tests.support.mixtures import draw_evidence, random_panel


@pytest.mark.parametrize("module", [third_alleles, beta_binomial, mixture])
def test_the_examples_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted > 0 == outcome.failed


def test_every_estimate_of_the_error_rate_finds_the_truth():
    random = np.random.default_rng(1)
    panel = random_panel(random, 5000)
    evidence = draw_evidence(random, panel, np.zeros(len(panel)), 40, qualities=(20,))
    evidence.observations["quality"] = 40
    counts = mixture.QualityCounts.of(evidence, panel.ref, panel.alt)
    rates, _ = error_rates.substitution_rates(evidence.base_counts(), panel.ref, panel.alt, False)
    found = [
        fit_errors(evidence, panel).rate.rate,
        error_rates.site_errors(counts).rate,
        rates[0, 1],
    ]
    assert found == pytest.approx([0.01 / 3] * 3, rel=0.1)


def test_counts_are_beta_binomial():
    ref, alt = np.array([0, 12, 30, 12]), np.array([9, 7, 0, 7])
    pairs = beta_binomial.CountPairs(ref, alt)
    found = pairs.around(np.array([0.3]), 20)[0, pairs.of_site]
    expected = stats.betabinom.logpmf(alt, ref + alt, 6, 14) - np.log(special.comb(ref + alt, alt))
    assert found == pytest.approx(expected)


def test_the_sum_over_genotype_pairs_survives_any_depth():
    logs = mixture.count_log_likelihoods(np.array([[9000, 3], [1000, 4]]), 0.1, 0.001)
    genotypes = mixture.hardy_weinberg(np.array([0.2, 0.5]))
    prior = mixture.pair_prior(genotypes, genotypes)
    expected = special.logsumexp(logs, axis=0, b=prior).sum()
    assert mixture.total_log_likelihood(logs, prior) == pytest.approx(expected)
