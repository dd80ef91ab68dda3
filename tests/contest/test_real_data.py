"""Real exome reads of NA12891 mixed into NA12892, at sites that nobody has vetted."""

import pytest

ONE, FIVE = "NA12891_0.01_NA12892_0.99.table", "NA12891_0.05_NA12892_0.95.table"


@pytest.mark.parametrize(
    ("table", "normal", "truth", "tolerance"),
    [
        (FIVE, ONE, 0.05, 0.01),
        (FIVE, None, 0.05, 0.01),
        (ONE, FIVE, 0.01, 0.003),
        (ONE, None, 0.01, 0.003),
    ],
)
def test_exome_mixtures(data, result_of, table, normal, truth, tolerance):
    folder = data / "exome-mixtures"
    more = ["--normal", folder / normal] if normal else []
    found = result_of("contest", "--pileup", folder / table, *more)["contamination"]
    assert found["estimate"] == pytest.approx(truth, abs=tolerance)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_clean_gene_panels(data, result_of, number):
    table = data / f"exome-mixtures/small-panel-pileups{number}.tsv"
    assert result_of("contest", "--pileup", table)["contamination"]["estimate"] < 0.01


def test_a_shallow_gene_panel_has_a_wide_interval(data, result_of):
    table = data / "exome-mixtures/small_gene_panel.pileups"
    found = result_of("contest", "--pileup", table)["contamination"]
    assert found["ci_high"] - found["ci_low"] > 0.01
