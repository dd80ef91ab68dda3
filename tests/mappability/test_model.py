from itertools import product

import numpy as np
import pytest

from contamkit_mappability import ScoreSettings
from contamkit_mappability.model import (
    FULL_SCORE,
    NO_SCORE,
    base_scores,
    copy_weights,
    mismatch_probability,
    read_scores,
)

WEIGHTS = copy_weights(ScoreSettings())


def test_a_case_worked_by_hand():
    """A read from a copy with one difference fits the locus exactly only if that base is misread
    as the locus's, and the other 89 are read well."""
    assert mismatch_probability(1, 0, 90, 0.01) == pytest.approx(0.01 / 3 * 0.99**89)


def test_equation_4_with_the_papers_settings():
    expected = [
        [4.047320e-01, 3.679382e-01, 1.653863e-01, 4.900336e-02],
        [1.362734e-03, 3.950552e-03, 2.994650e-03, 1.248458e-03],
        [4.588330e-06, 2.747900e-03, 2.459098e-03, 1.088494e-03],
        [1.544892e-08, 1.387126e-05, 6.742920e-05, 5.396364e-05],
    ]
    found = [[mismatch_probability(d, seen, 90, 0.01) for seen in range(4)] for d in range(4)]
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    np.testing.assert_allclose(WEIGHTS, np.sum(expected, axis=1), rtol=1e-6)


@pytest.mark.parametrize("distance", range(6))
def test_equation_4_is_the_sum_over_every_possible_read(distance):
    length, error_rate = 6, 0.2
    source = [1] * distance + [0] * (length - distance)
    expected = np.zeros(length + 1)
    for read in product(range(4), repeat=length):
        to_locus = np.count_nonzero(read)
        errors = sum(base != true for base, true in zip(read, source, strict=True))
        if errors >= to_locus:
            expected[to_locus] += (error_rate / 3) ** errors * (1 - error_rate) ** (length - errors)
    found = [mismatch_probability(distance, seen, length, error_rate) for seen in range(length + 1)]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_the_score_of_a_read_with_one_other_copy():
    copies = np.eye(4, dtype=int) + np.array([1, 0, 0, 0])
    expected = [0.5, 0.990411, 0.993658, 0.999863]
    np.testing.assert_allclose(read_scores(copies, WEIGHTS), expected, atol=5e-7)


def test_the_faintest_copy_keeps_a_base_from_being_unique():
    copies = np.array([[1, 0]] * 999 + [[1, 1], [0, 0]])
    first, end = np.array([0, 0, 1000]), np.array([999, 1001, 1001])
    scores = base_scores(copies, np.array([1, 1e-30]), first, end)
    assert scores.tolist() == [FULL_SCORE, FULL_SCORE - 1, NO_SCORE]
