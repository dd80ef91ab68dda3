"""The optimiser and the intervals, against scipy and against cases with known answers."""

import numpy as np
import pytest
from scipy import optimize, stats

from contamkit.genome.sites import Sites
from contamkit.stats.intervals import (
    chi_square_z,
    likelihood_interval,
    t_quantile,
    variance_inflation,
    with_interval,
)
from contamkit.stats.optimise import Point, maximise
from contamkit.stats.roots import find_root


@pytest.mark.parametrize("seed", range(8))
def test_a_bounded_logistic_regression_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    features = random.normal(size=(4, 500)) * [[1], [100], [0.01], [1]]
    outcome = random.random(500) < 1 / (1 + np.exp(-features[0] - features[1] / 100))
    lower, upper = np.array([-5, -1, -50, 0.3]), np.array([0.7, 1, 50, 0.3])

    def evaluate(weights):
        logit = weights @ features
        value = (outcome * logit - np.logaddexp(0, logit)).sum()
        return Point(weights, value, features * (outcome - stats.logistic.cdf(logit)))

    reference = optimize.minimize(
        lambda weights: (-evaluate(weights).value, -evaluate(weights).gradient),
        np.zeros(4),
        jac=True,
        bounds=list(zip(lower, upper, strict=True)),
        options={"ftol": 1e-15},
    )
    found = maximise(evaluate, np.zeros(4), lower, upper)
    assert found.value == pytest.approx(-reference.fun, abs=1e-4)
    assert found.parameters[3] == 0.3


def test_t_quantile():
    freedoms = [*range(1, 2000), 10**6]
    expected = stats.t.ppf(0.975, freedoms)
    assert list(map(t_quantile, freedoms)) == pytest.approx(expected, rel=4e-4)


@pytest.mark.parametrize("freedom", [3, 7, 19, 100])
def test_a_variance_exceeds_chance_where_chi_square_says(freedom):
    limit = stats.chi2.isf(stats.norm.sf(2.5), freedom) / freedom
    assert [chi_square_z(limit * by, freedom) > 2.5 for by in (0.99, 1.01)] == [False, True]


@pytest.mark.parametrize("guess", [None, 1e-4, 0.3, 50])
@pytest.mark.parametrize("rising", [np.sqrt, np.expm1, np.arctan, lambda x: x + x**3])
def test_roots_agree_with_scipy(rising, guess):
    expected = optimize.brentq(lambda x: rising(x) - 0.7, 0, 3, xtol=1e-14)
    root = find_root(rising, 0, 3, 100, target=0.7, tolerance=1e-11, guess=guess)
    assert root.point == pytest.approx(expected, abs=1e-10)
    assert root.low <= expected <= root.high


@pytest.mark.parametrize("guess", [None, 0.1])
def test_without_a_root_the_search_goes_to_the_nearest_end(guess):
    beyond, before = (find_root(abs, 0, 1, 40, target=at, guess=guess) for at in (2, -1))
    assert (beyond.point, beyond.high) == (pytest.approx(1), 1)
    assert (before.point, before.low) == (pytest.approx(0, abs=1e-12), 0)


def test_a_guess_spares_evaluations():
    points = []
    find_root(lambda x: points.append(x) or 50 * x, 0, 1, 30, target=1, tolerance=0.01, guess=0.01)
    assert points == [0.01, 0.02]


@pytest.mark.parametrize("guess", [1e-5, 0.01, 5])
def test_a_normal_likelihood_gives_the_normal_interval(guess):
    interval = likelihood_interval(lambda x: -(((x - 0.3) / 0.01) ** 2) / 2, 0.3, 0, 4, guess)
    assert interval == pytest.approx((0.3 - 0.0392, 0.3 + 0.0392), abs=5e-4)


def test_no_events_still_give_an_upper_bound():
    low, high = likelihood_interval(lambda x: -1000 * x, 0, 0, 1, 0.1)
    assert (low, high) == (0, pytest.approx(0.00192, rel=0.03))
    assert likelihood_interval(lambda x: 0, 0.2, 0, 1, 0.1, upper=0.5) == (0, 0.5)
    assert with_interval(0, 0, 0).ci_high > 0


def test_inflation_measures_linkage():
    random = np.random.default_rng(1)
    sites = Sites.on("1", np.arange(20_000) * 100_000 + 1)
    assert variance_inflation(random.normal(size=20_000), sites) == pytest.approx(1, abs=0.15)
    in_fives = np.repeat(random.normal(size=4000), 5)
    assert variance_inflation(in_fives, sites) == pytest.approx(5, rel=0.15)
