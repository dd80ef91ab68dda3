"""Cohorts: the samplesheet, the plan that both runners follow, the local runner and the report."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports

if TYPE_CHECKING:
    from contamkit_cohort.local import run_cohort
    from contamkit_cohort.plan import Plan
    from contamkit_cohort.planning import make_plan
    from contamkit_cohort.report.files import report_cohort
    from contamkit_cohort.result import CohortResult, SummaryRow
    from contamkit_cohort.settings import DEFAULT_THRESHOLD, Settings
    from contamkit_cohort.sources import find_sources
    from contamkit_cohort.sources_result import SourcesResult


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
    DEFAULT_THRESHOLD="settings",
    Settings="settings",
    CohortResult="result",
    SummaryRow="result",
    SourcesResult="sources_result",
    find_sources="sources",
    report_cohort="report.files",
    make_plan="planning",
    run_cohort="local",
)
