"""The reader of columns, whose quick way gives what its careful way gives, and the splitter."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contamkit.errors import InputError
from contamkit.files._cells import cells_row_by_row, plain_cells
from contamkit.files.delimited import BLANKS, find_header, rows_below, split_line
from contamkit.files.tables import Table, read_table
from contamkit.panels.labels import read_labels
from contamkit.panels.verifybamid import PanelFiles, read_pc_panel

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


@pytest.mark.parametrize("title", ["", "# é\n"], ids=["plain", "row by row"])
def test_a_small_table(saved, title):
    text = title + "chr1\t10\t-.5\nchr1\t7\t2e1\nchr2\t1e2\t0\nchr20\t123\t3.\n\n"
    assert (plain_cells(text, 3) is None) == bool(title)
    table = read_table(saved(text), "three columns", 3)
    words, run = table.runs(0)
    assert (words, run.tolist()) == (["chr1", "chr2", "chr20"], [0, 0, 1, 2])
    assert table.integers(1, "it", 1, 200).tolist() == [10, 7, 100, 123]
    assert table.numbers(2, "it").tolist() == [-0.5, 20, 0, 3]
    assert table.letters(1, 2).T.tobytes() == b"107\x001e12"
    assert table.rows_from(3).first_row() == ["chr20", "123", "3."]


@given(st.lists(decimals, min_size=1))
def test_numbers_are_pythons_to_the_last_bit(saved, cells):
    found = read_table(saved("\n".join(cells)), "numbers", 1).numbers(0, "it")
    assert found.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@given(st.lists(st.sampled_from(["a", "b", "ab", "aa", "é", "a" * 70, "a" * 69 + "b"])))
def test_runs_spell_out_the_column(saved, cells):
    words, run = read_table(saved("\n".join(cells)), "words", 1).runs(0)
    assert [words[at] for at in run] == cells


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(["1\t20\n", "x\t3\n", "y 4\n", *"10 \t\n\f#é"]), max_size=6))
def test_what_the_quick_way_accepts_the_careful_way_reads_alike(pieces):
    text = "".join(pieces)
    if quick := plain_cells(text, 2):
        # A row that is indented by a tab is no fault where every row is as wide.
        careful = cells_row_by_row(text.replace("\n\t", "\n"), "", "two columns", 2, False)
        one, other = (
            [*map(Table("", cells).words, range(cells.starts.shape[1])), list(cells.lines)]
            for cells in (quick, careful)
        )
        assert one == other


@pytest.mark.parametrize("text", ["a\t1\t\nb\t2\t\n", "  a   1\n  b  2 \n"])
def test_padding_does_not_cost_the_quick_way(text):
    assert Table("", plain_cells(text, 2)).words(1) == ["1", "2"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b", "expected a name and a count"),
        ("b\t\t1", "expected a name and a count"),
        ("b\t1\t2", "has 3 columns, but line 1 has 2"),
        ("b\t1.000", "whole number in plain digits, not '1.000'"),
        ("b\t2.5", "whole number in plain digits, not '2.5'"),
        ("b\t1,5", "Use a decimal point"),
        ("b\t0", "from 1 to 100, not '0'"),
        ("b\tnan", "not 'nan'"),
    ],
)
def test_an_error_names_the_line_and_the_cause(saved, row, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_table(saved(f"a\t1\n{row}\n"), "a name and a count", 2).integers(1, "it", 1, 100)
    assert "line 2" in str(caught.value)


@pytest.mark.parametrize(
    ("line", "delimiter", "cells"),
    [
        (' a\u200b , "b, c" ,,d\n', ",", ["a", "b, c", "", "d"]),
        ('"a;b"', ";", ["a", "b"]),
        ('"a\tb', "\t", ["a", "b"]),
        ('a \t "b c"  d', BLANKS, ["a", "b c", "d"]),
    ],
)
def test_splitting_a_line(line, delimiter, cells):
    assert split_line(line, delimiter) == cells


def test_a_header_below_a_stray_quote_and_a_cell_of_two_lines():
    lines = ['"A title\n', "name;note\n", 'a;"one\n', 'two"\n', "b;\n", 'c;"open\n']
    header, delimiter = find_header(enumerate(lines, 1), lambda cells: "name" in cells)
    rows = rows_below("sheet", lines[header.number :], header.number, delimiter)
    assert (next(rows).cells, next(rows).number) == (["a", "one\ntwo"], 5)
    with pytest.raises(InputError, match="quote") as caught:
        next(rows)
    assert "line 6" in str(caught.value)


def test_labels_may_quote_their_delimiter(saved):
    text = 'a,"Han, Beijing"\n"b\tYRI"\ngi|7 CEU\n'
    assert read_labels(saved(text)) == {"a": "Han, Beijing", "b": "YRI", "gi|7": "CEU"}


def test_a_population_has_one_spelling_of_its_accents(saved):
    assert read_labels(saved("a\tSuru\u00ed\nb\tSurui\u0301\n")) == dict.fromkeys("ab", "Suruí")


def test_labels_with_their_columns_swapped_are_refused(tmp_path):
    texts = {"bed": "1 4 5 A C", "mu": "m 1", "UD": "0.5", "V": "ann 0.1", "pop": "GBR ann"}
    for suffix, text in texts.items():
        (tmp_path / f"panel.{suffix}").write_text(text)
    with pytest.raises(InputError, match="samples in its second column"):
        read_pc_panel(PanelFiles.at(str(tmp_path / "panel")), "panel")
