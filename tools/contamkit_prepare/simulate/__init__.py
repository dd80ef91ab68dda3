"""Simulated cohorts with a known truth, and mixtures of real alignments."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports
from contamkit_prepare.simulate.design import (
    POPULATIONS,
    Contaminant,
    GenomeSize,
    Sample,
    Segment,
    Tumour,
)
from contamkit_prepare.simulate.design_table import read_design
from contamkit_prepare.simulate.presets import DEMO

if TYPE_CHECKING:
    from contamkit_prepare.simulate.cohort import Cohort, Truth, simulate_cohort
    from contamkit_prepare.simulate.mix import Mixture, mix_alignments

__all__ = [
    "DEMO",
    "POPULATIONS",
    "Cohort",
    "Contaminant",
    "GenomeSize",
    "Mixture",
    "Sample",
    "Segment",
    "Truth",
    "Tumour",
    "mix_alignments",
    "read_design",
    "simulate_cohort",
]
__getattr__ = lazy_exports(
    __name__,
    Cohort="cohort",
    Truth="cohort",
    simulate_cohort="cohort",
    Mixture="mix",
    mix_alignments="mix",
)
