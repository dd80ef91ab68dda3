"""The optimiser and the intervals, against scipy and against cases with known answers."""

import numpy as np
import pytest
from scipy import optimize, stats

from contamkit.genome.sites import Sites
from contamkit.stats.intervals import (
    likelihood_interval,
    t_quantile,
    variance_inflation,
    with_interval,
)
from contamkit.stats.optimise import Point, maximise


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


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 7, 19, 1000])
def test_t_quantile(freedom):
    assert t_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-3)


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
