"""The paper's posterior, against a case worked by hand and a read-by-read twin."""

import numpy as np
import pytest
from scipy import stats

from contamkit_contest.posterior import paper_posterior, suspected_errors
from tests.contest.replicates import with_genotypes
from tests.support.mixtures import random_panel
from tests.support.tumours import draw_person, draw_reads


def one_site(own, other, frequency, error=1e-9):
    return paper_posterior(*map(np.array, ([[own]], [[other]], [error], [frequency])))


def test_the_mode_worked_by_hand():
    # 10 of 100 reads show an allele that half of the contaminant's reads carry.
    assert one_site(90, 10, 0.5).estimate == pytest.approx(0.2, abs=1e-6)


def test_zero_is_an_answer_and_its_interval_worked_by_hand():
    # The posterior is 100 (1 - c)^99, whose mass up to x is 1 - (1 - x)^100.
    found = one_site(99, 0, 1.0)
    assert (found.estimate, found.ci_low) == (0, 0)
    assert found.ci_high == pytest.approx(1 - 0.05**0.01, rel=2e-3)


def test_one_is_an_answer():
    found = one_site(0, 99, 1.0)
    assert (found.estimate, found.ci_high) == (1, 1)
    assert found.ci_low == pytest.approx(0.05**0.01, abs=1e-4)


def slow_posterior(evidence, panel, dosage, c):
    logs = np.zeros(len(c))
    for site in np.flatnonzero(dosage != 1):
        own, other, f = panel.ref[site], panel.alt[site], 1 - panel.frequency[site]
        if dosage[site] == 2:
            own, other, f = other, own, 1 - f
        for read in evidence.observations[evidence.offsets[site] : evidence.offsets[site + 1]]:
            e = 10 ** (-int(read["quality"]) / 10)
            if read["base"] == own:
                logs += np.log((1 - c) * (1 - e) + c * (f * (1 - e) + (1 - f) * e / 3))
            elif read["base"] == other:
                logs += np.log((1 - c) * e / 3 + c * (f * e / 3 + (1 - f) * (1 - e)))
    mass = np.cumsum(np.exp(logs - logs.max()))
    ends = np.searchsorted(mass, np.append(0, mass[:-1]) + 0.95 * mass[-1])
    start = np.argmin(np.where(ends < len(c), ends - np.arange(len(c)), len(c)))
    return c[logs.argmax()], c[ends[start]] - c[start], c[start]


@pytest.mark.parametrize("alpha", [0, 0.03, 0.5])
def test_the_estimate_is_that_of_the_equation_read_by_read(alpha):
    random = np.random.default_rng(0)
    panel = random_panel(random, 120)
    person = draw_person(random, panel)
    evidence = draw_reads(random, panel, person, 20, [alpha], qualities=range(10, 42))
    found = with_genotypes(evidence, panel, person.germline).details.paper.contamination
    mode, width, low = slow_posterior(evidence, panel, person.germline, np.linspace(0, 1, 10_001))
    assert found.estimate == pytest.approx(mode, abs=1e-4)
    assert found.ci_high - found.ci_low == pytest.approx(width, abs=2e-4)
    # On a grid, several neighbouring intervals are equally short.
    assert found.ci_low == pytest.approx(low, abs=width / 50 + 1e-4)


def test_trimming_follows_the_beta_rule():
    own, other = np.indices((25, 25)).reshape(2, -1)
    expected = stats.beta.sf(0.5, other + 1, own + 1) >= 0.95
    assert np.array_equal(suspected_errors(own, other, 0.5), expected)


def test_trimming_takes_the_worst_sites_up_to_its_cap():
    own, other = np.full(200, 30), np.zeros(200, int)
    own[:3], other[:3] = 0, (4, 900, 800)
    assert np.flatnonzero(suspected_errors(own, other)).tolist() == [1, 2]
    assert not suspected_errors(own[:99], other[:99]).any()
