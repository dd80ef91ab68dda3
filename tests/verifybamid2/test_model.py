"""The likelihood against a slow twin, and the estimator against drawn mixtures."""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy import stats

from contamkit.arrays import offsets_of
from contamkit.evidence import Evidence, plain_observations
from contamkit.panels import ReferencePeople
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.mixture_likelihood import Likelihood
from contamkit.stats.read_models import PaperModel
from contamkit.stats.robust_model import RobustModel
from contamkit_verifybamid2.estimate import estimate
from contamkit_verifybamid2.fitting import coordinate_box, fit_contamination
from contamkit_verifybamid2.misfit import find_misfit
from tests.support.libraries import aneuploid, diploid, draw_library
from tests.support.mixtures import draw_evidence, draw_genotypes, draw_mixture, random_panel

READ_MODELS = {"paper": PaperModel, "robust": RobustModel}
WITH_IMBALANCE = {**READ_MODELS, "imbalance": partial(RobustModel, imbalance=True)}


def likelihood_of(evidence, panel, model="paper"):
    counts = QualityCounts.of(evidence, panel.ref, panel.alt)
    loadings = np.zeros((len(panel), 0)) if panel.loadings is None else panel.loadings
    return Likelihood(WITH_IMBALANCE[model](counts), panel.frequency, loadings)


def holds(found, truth):
    return found.ci_low <= truth <= found.ci_high


def codes(found):
    return {warning.code for warning in found.warnings}


def test_one_site_by_hand():
    """A REF and an ALT read without error, at frequency 1/2, have the chance E[p(1-p)].

    p has mean 1/2 and variance ((1-a)^2 + a^2) / 8, which at a = 0.2 is 0.085.
    """
    panel = replace(random_panel(np.random.default_rng(0), 1), frequency=np.array([0.5]))
    bases = plain_observations(np.concatenate([panel.ref, panel.alt]), 93)
    evidence = Evidence("s", panel.sites, offsets_of([2]), bases)
    value = likelihood_of(evidence, panel)(np.array([0.2])).value
    assert math.exp(value) == pytest.approx(0.25 - 0.085)


def test_equals_the_papers_equation_read_by_read():
    random = np.random.default_rng(1)
    panel = random_panel(random, 40, pcs=2)
    evidence = draw_evidence(random, panel, random.random(40), 6, qualities=(3, 10, 30))
    alpha, intended, contaminant = 0.13, np.array([0.5, -1]), np.array([2, 0.3])
    expected = 0
    for site in range(40):
        f1, f2 = (
            np.clip(panel.frequency_at(x)[site], 5e-5, 1 - 5e-5) for x in (intended, contaminant)
        )
        total = 0
        for g1, g2 in product(range(3), repeat=2):
            term = stats.binom.pmf(g1, 2, f1) * stats.binom.pmf(g2, 2, f2)
            for each in evidence.run(site, site + 1).observations:
                e = 10 ** (-int(each["quality"]) / 10)
                ref = [1 - e, (1 - e) / 2 + e / 6, e / 3]
                table = {panel.ref[site]: ref, panel.alt[site]: ref[::-1]}
                chance = table.get(each["base"], [2 * e / 3] * 3)
                term *= (1 - alpha) * chance[g1] + alpha * chance[g2]
            total += term
        expected += math.log(total)
    found = likelihood_of(evidence, panel)(np.array([alpha, *intended, *contaminant]))
    assert found.value == pytest.approx(expected)


@pytest.mark.parametrize("model", WITH_IMBALANCE)
@pytest.mark.parametrize("coordinates", [[0.3, -0.2], [0.3, -0.2, 1.5, 0.4]])
def test_the_gradient_is_the_slope(model, coordinates):
    random = np.random.default_rng(2)
    panel = random_panel(random, 300, pcs=2)
    likelihood = likelihood_of(draw_mixture(random, panel, 0.1, 20), panel, model)
    at = np.array([0.07, *(likelihood.origin().nuisances + 0.1), *coordinates])
    slopes = [
        (likelihood(at + step).value - likelihood(at - step).value) / 2e-6
        for step in np.eye(len(at)) * 1e-6
    ]
    assert likelihood(at).gradient == pytest.approx(slopes, rel=2e-3, abs=2e-3)


def test_aic_finds_both_ancestries_and_names_them():
    random = np.random.default_rng(3)
    people = ReferencePeople(np.array([[-1.0, 0], [1, 1], [0, -1]]), ("west", "east", "south"))
    panel = replace(random_panel(random, 8000, pcs=2), people=people)
    found = estimate(draw_mixture(random, panel, 0.1, 20, [-1, 0], [1, 1]), panel, "paper", 2)
    details = found.details
    assert found.contamination.estimate == pytest.approx(0.1, abs=0.006)
    assert details.ancestry_model == "unequal"
    assert details.contaminant.coordinates == pytest.approx([1, 1], abs=0.25)
    assert details.intended.nearest_population == "west"
    assert details.contaminant.nearest_population == "east"
    assert min(details.fits, key=lambda fit: fit.aic).ancestry_model == "unequal"


def test_a_clean_sample_keeps_its_coordinates_in_range():
    random = np.random.default_rng(4)
    panel = random_panel(random, 3000, pcs=2)
    for _ in range(10):
        found = estimate(draw_mixture(random, panel, 0, 30, [1, 0]), panel, "paper", 2)
        assert np.abs(found.details.contaminant.coordinates).max() < 3.1
        assert found.contamination.estimate < found.contamination.ci_high < 0.004


@pytest.mark.parametrize("model", READ_MODELS)
@pytest.mark.parametrize(("sites", "depth"), [(150, 500), (150, 2000), (40, 2000)])
@pytest.mark.parametrize("alpha", [0, 0.02, 0.2])
@pytest.mark.slow
def test_gene_panels_and_amplicons(model, sites, depth, alpha):
    random = np.random.default_rng(5)
    panel = random_panel(random, sites)
    found = estimate(draw_mixture(random, panel, alpha, depth), panel, model, 0).contamination
    assert abs(found.estimate - alpha) < 2 * (found.ci_high - found.ci_low) < 0.05


@pytest.mark.slow
def test_intervals_and_the_test_hold_their_levels():
    """Bounds are those that 200 fair trials leave with a chance under 1 in 1,000."""
    random = np.random.default_rng(6)
    panel = random_panel(random, 600, pcs=1)
    mixed = [estimate(draw_mixture(random, panel, 0.05, 10), panel, "paper", 1) for _ in range(200)]
    assert 179 <= sum(holds(each.contamination, 0.05) for each in mixed) < 200
    clean = [estimate(draw_mixture(random, panel, 0, 10), panel, "paper", 1) for _ in range(200)]
    assert sum(each.details.p_value < 0.05 for each in clean) <= 21
    assert np.median([each.details.p_value for each in mixed]) < 1e-6


def test_single_reads_say_nothing():
    random = np.random.default_rng(7)
    panel = random_panel(random, 2000)
    bases = plain_observations(
        np.where(random.random(2000) < panel.frequency, panel.alt, panel.ref), 30
    )
    found = estimate(Evidence("s", panel.sites, np.arange(2001), bases), panel, "paper", 0)
    assert (found.contamination, codes(found)) == (None, {"uninformative"})


def test_the_robust_model_sees_through_paralogues_and_reference_bias():
    random = np.random.default_rng(8)
    panel = random_panel(random, 5000)
    own, other = (draw_genotypes(random, panel.frequency) for _ in range(2))
    share = (0.99 * own + 0.01 * other) / 2
    share = np.where(random.random(5000) < 0.08, random.uniform(0.05, 0.95, 5000), share)
    evidence = draw_evidence(random, panel, 0.85 * share / (1 - 0.15 * share), 100)
    paper, robust = (estimate(evidence, panel, model, 0) for model in ("paper", "robust"))
    assert paper.contamination.estimate > 0.02
    assert "poor_fit" in codes(paper)
    assert robust.contamination.estimate == pytest.approx(0.01, abs=0.002)
    assert robust.details.robust.outlier_share == pytest.approx(0.08, abs=0.03)
    assert robust.details.robust.alt_odds == pytest.approx(0.85, abs=0.03)
    assert not codes(estimate(draw_mixture(random, panel, 0.03, 100), panel, "paper", 0))


@pytest.mark.parametrize("model", READ_MODELS)
@pytest.mark.parametrize("alpha", [0, 0.05, 0.5, 0.7, 1])
def test_known_genotypes_span_the_whole_range(model, alpha):
    random = np.random.default_rng(9)
    panel = random_panel(random, 3000, pcs=1)
    own, other = (draw_genotypes(random, panel.frequency) for _ in range(2))
    evidence = draw_evidence(random, panel, ((1 - alpha) * own + alpha * other) / 2, 15)
    found = estimate(evidence, panel, model, 1, WeighedGenotypes.certain("chip", own))
    assert found.contamination.estimate == pytest.approx(alpha, abs=0.025)
    free = found.details.freemix
    assert abs(free.estimate - min(alpha, 1 - alpha)) < free.ci_high - free.ci_low < 0.15
    assert ("sample_swap" in codes(found)) == (alpha == 1)


def test_one_trisomy_is_suspected_by_its_chromosome():
    random, suspected = np.random.default_rng(5), {0: 0, 1: 0}
    panel = random_panel(random, 7000, contigs=22)
    for trisomies, _ in product(suspected, range(10)):
        own = draw_genotypes(random, panel.frequency)
        people = aneuploid(random, panel, own, trisomies), diploid(own)
        likelihood = likelihood_of(draw_library(random, panel, *people, 0, 10), panel)
        peak = fit_contamination(likelihood, panel.sites, coordinate_box(panel, 0)).chosen
        model = RobustModel(likelihood.model.counts, imbalance=True)
        misfit = find_misfit(peak, model, panel.sites)
        suspected[trisomies] += misfit.is_doubtful or misfit.has_imbalance
    assert suspected[0] <= 3
    assert suspected[1] >= 9


def test_warnings_where_the_method_breaks():
    random = np.random.default_rng(10)
    panel = random_panel(random, 3000)
    assert "near_half" in codes(estimate(draw_mixture(random, panel, 0.5, 30), panel, "paper", 0))
    own = draw_genotypes(random, panel.frequency)
    inbred = np.where(random.random(3000) < 0.3, 2 * random.binomial(1, panel.frequency), own)
    found = estimate(draw_evidence(random, panel, inbred / 2, 30), panel, "paper", 0)
    assert codes(found) == {"few_heterozygotes"}


def test_inbreeding_does_not_pass_a_shallow_mixture_as_clean():
    random = np.random.default_rng(3)
    panel = random_panel(random, 14_000)
    own, other = (draw_genotypes(random, panel.frequency) for _ in range(2))
    own = np.where(random.random(len(own)) < 0.25, 2 * random.binomial(1, panel.frequency), own)
    found = estimate(
        draw_evidence(random, panel, 0.475 * own + 0.025 * other, 2), panel, "paper", 0
    )
    assert found.contamination.estimate < 0.01 < 0.05 < found.contamination.ci_high
    assert codes(found) == {"few_heterozygotes"}


@pytest.mark.parametrize("alpha", [0.28, 0.31, 0.34, 0.38])
def test_the_search_under_imbalance_avoids_the_false_peak_at_one_half(alpha):
    random = np.random.default_rng(1)
    panel = random_panel(random, 5000)
    own, other = (draw_genotypes(random, panel.frequency) for _ in range(2))
    reads = draw_evidence(random, panel, ((1 - alpha) * own + alpha * other) / 2, 30)
    likelihood = likelihood_of(reads, panel, "imbalance")
    start = replace(likelihood.origin(), nuisances=likelihood.model.start())
    fit = fit_contamination(likelihood, panel.sites, coordinate_box(panel, 0), start)
    assert fit.chosen.at.alpha == pytest.approx(alpha, abs=0.03)
