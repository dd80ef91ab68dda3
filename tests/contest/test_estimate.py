"""The headline estimate, on samples drawn site by site."""

from dataclasses import replace

import numpy as np
import pytest

from contamkit.files.vcf_genotypes import MISSING
from contamkit.genome.sites import Sites
from contamkit.stats.error_rates import ErrorRate
from contamkit_contest.estimate import estimate
from contamkit_contest.moments import HomozygousCounts, match_moments
from tests.contest.replicates import coverage, tumour_estimates, with_genotypes, with_normal
from tests.support.mixtures import draw_evidence, random_panel
from tests.support.tumours import draw_child, draw_person, draw_reads, draw_tumour


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def panel(random):
    return random_panel(random, 4000)


@pytest.fixture
def person(random, panel):
    return draw_person(random, panel)


def codes(found):
    return [warning.code for warning in found.warnings]


def counts_of(other, frequency):
    other, sites = np.array(other), Sites.on("1", range(1, len(other) + 1))
    depth, certainty = np.full(len(other), 100), np.ones(len(other))
    return HomozygousCounts(sites, other, depth, np.array(frequency), certainty, ErrorRate(0))


def test_the_estimate_and_its_variance_worked_by_hand():
    # 10 of 200 reads, where half of a contaminant's would show: c = 0.1.
    fit = match_moments(counts_of([0, 10], [0.5, 0.5]))
    assert fit.fraction == pytest.approx(0.1)
    # Each read moves c by 1/100. A site's count has variance 50c - 25c², and 100 * 99 c² / 8 more
    # from the one genotype that its contaminating reads share.
    assert fit.variance_terms() == pytest.approx(np.array([0, 50, 1237.5 - 25]) * 2 / 100**2)


def test_a_background_worked_by_hand():
    fit = match_moments(counts_of([3, 11], [0.1, 0.9]), with_background=True)
    assert (fit.fraction, fit.background) == pytest.approx((0.1, 0.02))


@pytest.mark.parametrize(
    ("depth", "alphas"), [(5, [0.05]), (300, [0.1]), (300, [0.05, 0.03, 0.02])]
)
def test_the_interval_holds_where_the_papers_does_not(random, depth, alphas):
    ours, papers = coverage(random, depth, alphas, runs=80, sites=400)
    # Three binomial standard errors below 95%.
    assert ours > 0.877
    assert (papers < 0.877) == (depth > 5)


def test_the_interval_is_no_wider_than_the_scatter(random):
    panel, found = random_panel(random, 400), []
    person = draw_person(random, panel)
    for _ in range(50):
        evidence = draw_reads(random, panel, person, 300, [0.02] * 5)
        found.append(with_genotypes(evidence, panel, person.germline).contamination)
    width = np.mean([each.ci_high - each.ci_low for each in found])
    assert width / 3.92 == pytest.approx(np.std([each.estimate for each in found]), rel=0.3)


@pytest.mark.parametrize("purity", [0.2, 0.6, 0.9])
@pytest.mark.parametrize("states", [[(1, 0)], [(2, 0)], [(3, 1), (4, 0)]])
def test_tumours(random, purity, states):
    paired, alone = tumour_estimates(random, purity, 0.04, 50, 6000, states=states)
    assert paired.contamination.estimate == pytest.approx(0.04, abs=0.005)
    assert alone.contamination.estimate == pytest.approx(0.04, abs=0.01)
    assert "no_genotypes" in codes(alone)
    if purity > 0.5:
        assert alone.details.imbalanced_share == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("depth", [8, 100])
def test_half_is_neither_clean_nor_a_swap(random, panel, person, depth):
    evidence = draw_reads(random, panel, person, depth, [0.5])
    known = with_genotypes(evidence, panel, person.germline)
    assert known.contamination.estimate == pytest.approx(0.5, abs=0.04)
    assert estimate(evidence, panel).contamination.ci_low > 0.25


@pytest.mark.parametrize("is_relative", [False, True])
def test_another_persons_normal_is_a_swap(random, panel, person, is_relative):
    other = draw_child(random, panel, person) if is_relative else draw_person(random, panel)
    tumour = draw_reads(random, panel, draw_tumour(random, person, 0.7), 40)
    found = with_normal(tumour, panel, draw_reads(random, panel, other, 30))
    assert (found.status, found.contamination) == ("not_applicable", None)
    assert codes(found) == ["sample_swap"]
    assert 0.5 < found.details.concordance < 0.85


def test_a_contaminant_that_is_in_the_normal_too_is_still_seen(random, panel, person):
    both = [draw_person(random, panel)]
    tumour, normal = (draw_reads(random, panel, person, 40, [0.05], both) for _ in range(2))
    found = with_normal(tumour, panel, normal).contamination
    assert found.estimate == pytest.approx(0.05, abs=0.005)


def test_wrong_genotypes_are_trimmed(random, panel, person):
    dosage = person.germline.copy()
    dosage[::25] = random.choice([0, 2], len(dosage[::25]))
    found = with_genotypes(draw_reads(random, panel, person, 40, [0.01]), panel, dosage)
    assert found.contamination.estimate == pytest.approx(0.01, abs=0.003)
    wrong = np.count_nonzero(dosage != person.germline)
    assert found.details.sites_trimmed == pytest.approx(wrong, abs=2)


def test_errors_that_the_qualities_do_not_admit_are_not_contamination(random, panel, person):
    evidence = draw_evidence(random, panel, np.array([0.005, 0.5, 0.995])[person.germline], 60)
    found = with_genotypes(evidence, panel, person.germline)
    assert found.details.paper.contamination.estimate > 0.01
    assert found.contamination.estimate < 0.004
    assert found.details.background == pytest.approx(0.005, abs=0.001)


def test_noisy_frequencies_do_not_turn_contamination_into_background(random, panel, person):
    evidence = draw_reads(random, panel, person, 60, [0.1])
    noisy = np.clip(panel.frequency + random.normal(0, 0.14, len(panel)), 0, 1)
    found = with_genotypes(evidence, replace(panel, frequency=noisy), person.germline)
    assert found.contamination.estimate == pytest.approx(0.1, abs=0.015)
    assert "poor_fit" in codes(found)


def test_too_little_is_never_clean(random, panel, person):
    uncalled = np.full(len(panel), MISSING)
    for found in (
        estimate(draw_reads(random, panel, person, 0), panel),
        estimate(draw_reads(random, panel, person, 0.05, [0.2]), panel),
        with_genotypes(draw_reads(random, panel, person, 30), panel, uncalled),
        with_normal(
            draw_reads(random, panel, person, 30), panel, draw_reads(random, panel, person, 0)
        ),
    ):
        assert found.status == "insufficient_data" or found.contamination.ci_high > 0.2


@pytest.mark.slow
def test_the_interval_allows_for_calling_shallow_reads(random):
    panel, found = random_panel(random, 1000), []
    for _ in range(60):
        reads = draw_reads(random, panel, draw_person(random, panel), 8, [0.1])
        found.append(estimate(reads, panel).contamination)
    claimed = np.mean([each.ci_high - each.ci_low for each in found]) / 3.92
    assert 0.95 < claimed / np.std([each.estimate for each in found]) < 1.5
