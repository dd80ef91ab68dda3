"""Results and plans made in code, for tests of files and pages. Verdicts are tested from reads."""

from contamkit.contract.assessment import Assessment, GenomeShare
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import warning
from contamkit.results import AnyResult, Contamination
from contamkit_cohort.plan import Plan, PlannedSample


def write_result(folder, sample, numbers, file_id=None, tool="verifybamid2", codes=(), **findings):
    """`numbers` are the interval's low end, the estimate and its high end; or None."""
    found = numbers and Contamination(ci_low=numbers[0], estimate=numbers[1], ci_high=numbers[2])
    result = AnyResult(
        tool=tool,
        sample=sample,
        status="ok" if found else "insufficient_data",
        contamination=found,
        warnings=[
            warning(WarningCode(code)) for code in codes or ([] if found else ["no_covered_sites"])
        ],
        assessment=Assessment(
            estimates=[GenomeShare(contamination=found)] if found else [], **findings
        ),
        details={},
    )
    folder.mkdir(exist_ok=True)
    path = folder / f"{file_id or sample}.{tool}.json"
    path.write_text(result.to_json())
    return path


def write_plan(folder, *rows):
    samples = [PlannedSample(**{"id": row["sample"], "row": 2, **row}) for row in rows]
    (folder / "plan.json").write_text(Plan(samples=samples).to_json())
