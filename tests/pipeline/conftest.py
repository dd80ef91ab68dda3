"""A small cohort for the pipeline."""

import pytest

from tests.cohort.cohorts import simulate


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A cohort's folder, its clean BAM and its contaminated one. Tests leave them as they are."""
    folder = tmp_path_factory.mktemp("simulated")
    return folder, *simulate(folder)
