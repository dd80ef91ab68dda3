import csv

import pytest


@pytest.fixture
def originals(data):
    """verifyBamID 2.0.3's numbers, by case."""
    lines = (data / "originals/verifybamid2/results.tsv").read_text().splitlines()
    return {row["case"]: row for row in csv.DictReader(lines, delimiter="\t")}
