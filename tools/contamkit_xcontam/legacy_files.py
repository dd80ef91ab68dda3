"""The tables of contaminationX and of nf-core/eager."""

import json

from contamkit.files.outputs import format_table, multiqc_name
from contamkit.stats.intervals import Z_95
from contamkit_xcontam.result import XcontamResult

_LABELS = {"two-consensus": "Two-cns", "one-consensus": "One-cns"}


def contaminationx_table(result: XcontamResult) -> str | None:
    """No header. The limits are the estimate and 1.96 standard errors, as contaminationX's are."""
    details, found = result.details, result.contamination
    fit = next(each for each in details.panels if each.panel == details.panel).consensus
    if details.method not in _LABELS:
        return None
    if found is None or fit is None:
        return ""
    margin = Z_95 * fit.standard_error
    numbers = found.estimate, found.estimate - margin, found.estimate + margin, fit.error_rate
    cells = [_LABELS[details.method], *(f"{number:.15g}" for number in numbers), result.sites_used]
    return "\t".join(map(str, cells)) + "\n"


def _eager_row(result: XcontamResult) -> dict[str, object]:
    """Without an estimate there are no figures: eager would show them as if they were one."""
    figures = result.details.angsd
    row: dict[str, object] = {"Num_SNPs": figures.snps if figures else 0}
    for number in (1, 2):
        method = (
            (figures.method1, figures.method2)[number - 1]
            if figures and result.contamination
            else None
        )
        row[f"Method{number}_MOM_estimate"] = method and round(method.moments, 6)
        row[f"Method{number}_MOM_SE"] = method and method.moments_error
        row[f"Method{number}_ML_estimate"] = method and round(method.maximum_likelihood, 6)
        row[f"Method{number}_ML_SE"] = method and method.maximum_likelihood_error
    return {name: "N/A" if value is None else value for name, value in row.items()}


def eager_table(result: XcontamResult) -> str:
    row = _eager_row(result)
    return format_table(["Individual", *row], [[multiqc_name(result.sample), *row.values()]])


def eager_multiqc(result: XcontamResult) -> str:
    row = _eager_row(result)
    content = {
        "id": "nuclear_contamination",
        "plot_type": "generalstats",
        "headers": {name: {"title": name.replace("_", " "), "format": "{:,.4g}"} for name in row},
        "data": {multiqc_name(result.sample): row},
    }
    return json.dumps(content, indent=2) + "\n"
