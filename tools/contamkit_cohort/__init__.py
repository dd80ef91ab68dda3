"""Cohorts: the samplesheet, the plan that both runners follow, the local runner and the report."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports

if TYPE_CHECKING:
    from contamkit_cohort.local import run_cohort
    from contamkit_cohort.methods import Settings
    from contamkit_cohort.plan import Plan, make_plan
    from contamkit_cohort.report.files import report_cohort
    from contamkit_cohort.result import CohortResult, SummaryRow
    from contamkit_cohort.sources.api import find_sources
    from contamkit_cohort.sources.result import SourcesResult

DEFAULT_THRESHOLD = 0.03

__all__ = [
    "DEFAULT_THRESHOLD",
    "CohortResult",
    "Plan",
    "Settings",
    "SourcesResult",
    "SummaryRow",
    "find_sources",
    "make_plan",
    "report_cohort",
    "run_cohort",
]
__getattr__ = lazy_exports(
    __name__,
    Plan="plan",
    Settings="methods",
    CohortResult="result",
    SummaryRow="result",
    SourcesResult="sources.result",
    find_sources="sources.api",
    report_cohort="report.files",
    make_plan="plan",
    run_cohort="local",
)
