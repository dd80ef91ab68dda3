"""Results and plans written by hand, valid by default."""

from contamkit.contract.records import Contamination
from contamkit.contract.warnings import ResultWarning
from contamkit.results import AnyResult
from contamkit_cohort.methods import PlannedSample
from contamkit_cohort.plan import Plan


def interval(low, estimate, high):
    return {"ci_low": low, "estimate": estimate, "ci_high": high}


def write_result(folder, sample, numbers, file_id=None, tool="verifybamid2", codes=(), **details):
    """`numbers` are the interval's low end, the estimate and its high end; or None."""
    warnings = [ResultWarning(code=code, message=f"About {code}.") for code in codes]
    result = AnyResult(
        tool=tool,
        sample=sample,
        status="ok" if numbers else "insufficient_data",
        contamination=numbers and Contamination(**interval(*numbers)),
        warnings=warnings
        or ([] if numbers else [ResultWarning(code="no_sites", message="No site.")]),
        details=details,
    )
    folder.mkdir(exist_ok=True)
    path = folder / f"{file_id or sample}.{tool}.json"
    path.write_text(result.to_json())
    return path


def write_plan(folder, *rows):
    samples = [PlannedSample(**{"id": row["sample"], "row": 2, **row}) for row in rows]
    (folder / "plan.json").write_text(Plan(samples=samples).to_json())
