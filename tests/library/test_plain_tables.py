"""The quick reader of large tables gives what the careful one gives, or declines."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contamkit.files.plain_tables import PlainTable
from contamkit.files.tables import read_table

decimals = st.one_of(
    st.from_regex(r"-?[0-9]{1,9}\.[0-9]{0,12}", fullmatch=True),
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(text):
        (path := folder / "table").write_text(text)
        return path

    folder = tmp_path_factory.mktemp("tables")
    return save


def test_a_small_table(saved):
    table = PlainTable(saved("chr1\t10\t-.5\nchr1\t7\t2e1\nchr10\t123\t3.\n\n"), 3)
    words, run = table.runs(0)
    assert (words, run.tolist()) == (["chr1", "chr10"], [0, 0, 1])
    assert table.integers(1, 1, 200).tolist() == [10, 7, 123]
    assert table.numbers(2).tolist() == [-0.5, 20, 3]
    assert table.letters(1, 2).T.tobytes() == b"107\x0012"


@settings(derandomize=True, deadline=None)
@given(st.lists(decimals, min_size=1))
def test_numbers_are_pythons_to_the_last_bit(saved, cells):
    found = PlainTable(saved("\n".join(cells)), 1).numbers(0)
    assert found.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.lists(st.sampled_from(["1\t20\n", "x\t3\n", *'10.-e \t\n#"é,']), max_size=6))
def test_what_it_accepts_the_careful_reader_reads_alike(saved, pieces):
    path, quick = saved("".join(pieces)), None
    with suppress(ValueError):
        table = PlainTable(path, 2)
        words, run = table.runs(0)
        quick = [words[at] for at in run], table.integers(1, 1, 10**9).tolist()
    if quick:
        careful = read_table(path, "two columns", 2)
        assert quick == (list(careful.columns[0]), careful.integers(1, "it", 1, 10**9).tolist())


@pytest.mark.parametrize(
    "text", ["", "a\t1\nb\n", "a\t\t1\n", "a b\t1\n", "a\t1.000\n", "a\t0\n", "a\tnan\n", "a\t-\n"]
)
def test_it_declines_the_unusual(saved, text):
    with pytest.raises(ValueError, match=r"\w"):
        PlainTable(saved(text), 2).integers(1, 1, 100)
