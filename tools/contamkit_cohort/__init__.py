"""Cohorts: the samplesheet, the plan that both runners follow, the local runner and the report."""

from typing import TYPE_CHECKING

from contamkit.exports import lazy_exports

if TYPE_CHECKING:
    from contamkit_cohort.local import run_cohort
    from contamkit_cohort.methods import Settings
    from contamkit_cohort.plan import Plan, make_plan
    from contamkit_cohort.summary import SummaryRow

DEFAULT_THRESHOLD = 0.03

__all__ = ["DEFAULT_THRESHOLD", "Plan", "Settings", "SummaryRow", "make_plan", "run_cohort"]
__getattr__ = lazy_exports(
    __name__,
    Plan="plan",
    Settings="methods",
    SummaryRow="summary",
    make_plan="plan",
    run_cohort="local",
)
