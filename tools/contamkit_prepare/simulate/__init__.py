"""Simulated cohorts with a known truth, and mixtures of real alignments.

>>> tainted = Sample("a", depth=10, contaminants=(Contaminant(0.05, source="b"),))
>>> cohort = simulate_cohort([tainted, Sample("b", sex="male")], "cohort", seed=1)
>>> cohort.bam("a"), cohort.panel, cohort.truth["a"].alpha
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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

# These load numpy and pysam, which `--help` does without.
_MODULE_OF = {
    "Cohort": "cohort",
    "Truth": "cohort",
    "simulate_cohort": "cohort",
    "Mixture": "mix",
    "mix_alignments": "mix",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
