"""Calling a child whose contaminant is its mother."""

import numpy as np
import pytest

from contamkit.contract.relationships import SHARING
from contamkit.stats.contaminant_prior import inheritance
from contamkit.stats.mixture import hardy_weinberg
from contamkit_cleancall.model import kin_ratios
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import write_sheet

ALPHAS = {"some": 0.3, "most": 0.7}


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    children = [
        Sample(name, 30, mother="mum", contaminants=(Contaminant(alpha, source="mum"),))
        for name, alpha in ALPHAS.items()
    ]
    folder = tmp_path_factory.mktemp("cohort")
    return simulate_cohort([*children, Sample("mum", 30)], folder, size=GenomeSize(3000, 10))


def test_the_sheets_mother_gives_the_paired_fraction(call, cohort):
    inputs = "--input", cohort.samplesheet, "--panel", cohort.panel
    paired, alone = call(*inputs), call(*inputs, "--ignore-sources")
    for name, alpha in ALPHAS.items():
        found = paired.samples[name]
        assert (found.source, found.source_relationship) == ("mum", "parent_child")
        assert (found.alpha, found.alpha_origin) == (pytest.approx(alpha, abs=0.02), "paired")
    assert paired.errors(cohort.genotypes) < alone.errors(cohort.genotypes) / 2


def test_kinship_helps_without_the_mothers_reads(call, cohort, tmp_path):
    def errors(relationship):
        row = {"sample": "some", "bam": cohort.bam("some"), "alpha": 0.3}
        sheet = write_sheet(tmp_path / "s.csv", [row | {"source_relationship": relationship}])
        return call("--input", sheet, "--panel", cohort.panel).errors(cohort.genotypes)

    assert errors("mother") < errors("unrelated")


@pytest.mark.parametrize("sharing", SHARING.values())
def test_the_prior_of_any_alleles_is_that_of_two(sharing):
    alt = np.array([0.1, 0.6])
    expected = np.tensordot(sharing, inheritance(alt), 1) / hardy_weinberg(alt)
    found = kin_ratios(np.stack([1 - alt, alt], axis=1), sharing)
    assert found == pytest.approx(expected.reshape(9, -1).T)
