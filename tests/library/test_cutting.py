"""Batches hold every interval once, and part where the file lets them part cheaply."""

import numpy as np

from contamkit.alignment.batch import Batch
from contamkit.alignment.cutting import cut


def first_positions(starts, slice_ends=None):
    batches = list(cut(Batch("1", 0, starts, starts + 1), slice_ends))
    np.testing.assert_array_equal(np.concatenate([each.starts for each in batches]), starts)
    return [int(each.starts[0]) for each in batches]


def test_far_sites_are_cut_by_number():
    assert first_positions(np.arange(300) * 1000) == [0, 128_000, 256_000]


def test_close_sites_are_cut_at_the_windows_of_the_index():
    assert first_positions(np.arange(0, 40_000, 16)) == [0, 16_384, 32_768]


def test_a_cram_is_cut_where_a_slice_ends():
    slice_ends = np.array([10_000, 500_000, 900_000])
    assert first_positions(np.arange(900) * 1000, slice_ends) == [0, 500_000]
