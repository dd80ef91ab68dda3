"""Simulated cohorts with a known truth, and mixtures of real alignments.

>>> tainted = Sample("a", depth=10, contaminants=(Contaminant(0.05, source="b"),))
>>> cohort = simulate_cohort([tainted, Sample("b", sex="male")], "cohort", seed=1)
>>> cohort.bam("a"), cohort.panel, cohort.truth["a"].alpha
"""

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
