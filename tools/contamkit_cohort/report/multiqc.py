"""Custom content for MultiQC: a column in its general statistics, and a table of verdicts."""

import json

from contamkit.files.outputs import multiqc_name
from contamkit_cohort.result import CohortDetails

_COLOURS = {"pass": "#d7ecd9", "contaminated": "#f6cfcb", "borderline": "#fbe7b8"}


def multiqc_files(cohort: CohortDetails) -> dict[str, str]:
    """Each file's name and text. MultiQC puts text into its page as it is, so all is escaped."""
    rows = {
        multiqc_name(row.sample): {
            "verdict": row.verdict,
            **(
                {name: 100 * value for name, value in row.contamination}
                if row.contamination
                else {}
            ),
            "method": row.method or "",
            "source": multiqc_name(row.source or ""),
            "flags": ", ".join(row.flags),
        }
        for row in cohort.samples
    }
    percent = {"suffix": "%", "format": "{:,.2f}", "min": 0, "scale": "OrRd"}
    headers: dict[str, dict[str, object]] = {
        "verdict": {"title": "Verdict", "bgcols": _COLOURS},
        "estimate": {"title": "Contamination", "description": "Reads from someone else", **percent},
        "ci_low": {"title": "95% from", **percent},
        "ci_high": {"title": "95% to", **percent},
        "method": {"title": "Method"},
        "source": {"title": "Source"},
        "flags": {"title": "Flags"},
    }
    general = ("verdict", "estimate")
    contents = {
        "contamkit_mqc.json": {
            "id": "contamkit",
            "section_name": "contamkit",
            "description": f"Contamination, against a threshold of {cohort.threshold:.1%}.",
            "plot_type": "table",
            "pconfig": {"id": "contamkit_verdicts", "title": "contamkit: verdicts"},
            "headers": headers,
            "data": rows,
        },
        "contamkit_general_mqc.json": {
            "id": "contamkit_general",
            "plot_type": "generalstats",
            "headers": {name: headers[name] for name in general},
            "data": {
                sample: {name: row[name] for name in general if name in row}
                for sample, row in rows.items()
            },
        },
    }
    return {name: json.dumps(content, indent=1) + "\n" for name, content in contents.items()}
