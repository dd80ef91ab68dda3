"""report.html: one file, with nothing to fetch."""

from collections.abc import Sequence
from typing import get_args

from jinja2 import Environment, PackageLoader, StrictUndefined

from contamkit import __version__
from contamkit.contract.records import describe
from contamkit_cohort.estimates import ranked_estimates
from contamkit_cohort.report import charts, corrections
from contamkit_cohort.result import CohortResult, Verdict
from contamkit_cohort.sample_results import SampleResults


def render_page(result: CohortResult, cohort: Sequence[SampleResults]) -> str:
    """The rows come in the order in which they need attention."""
    environment = Environment(
        loader=PackageLoader("contamkit_cohort.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        corrections=corrections.corrections_of,
        describe=describe,
        estimates=ranked_estimates,
        position=charts.interval_position,
        histogram=charts.histogram_path,
        percent=lambda fraction: f"{100 * fraction:.3g}%",
    )
    urgency = get_args(Verdict)
    samples = sorted(
        zip(result.details.samples, cohort, strict=True),
        key=lambda pair: (
            urgency.index(pair[0].verdict),
            not pair[0].flags,
            -pair[0].contamination.estimate if pair[0].contamination else 0,
        ),
    )
    return environment.get_template("page.html").render(
        version=__version__,
        cohort=result.details,
        warnings=result.warnings,
        urgency=urgency,
        correction_codes=corrections.LABELS,
        samples=samples,
        ancestry=charts.ancestry(samples),
        dosage=charts.dosage(samples),
        kinship=charts.kinship(samples),
        plates=charts.plates(samples),
    )
