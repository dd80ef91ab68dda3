"""pileup in a cohort: each alignment is read once, for every method."""

from typing import TYPE_CHECKING

from contamkit.contract.method import Arguments, Method, Run, SampleStep, in_sheet, of_run
from contamkit.contract.settings import PRECISION
from contamkit.errors import UsageError

if TYPE_CHECKING:
    from contamkit.contract.sample import PairedSample


def _check(run: Run) -> None:
    if run.has(PRECISION.name) and run.needs_every_site:
        raise UsageError("--precision leaves sites unread, and one of --tools needs them all.")
    if run.has(PRECISION.name) and not run.has("panel"):
        raise UsageError("--precision needs --panel, to judge the interval by.")


def _threshold(sample: "PairedSample", run: Run) -> str | None:
    """A normal is read in full, or its tumour could not be. So is a family: kin read low."""
    if not run.has(PRECISION.name):
        return None
    return "0" if sample.is_matched_normal or sample.is_in_family else str(run.threshold)


def _arguments(sample: "PairedSample", run: Run) -> Arguments:
    if sample.vcf:
        return {"--vcf": in_sheet(sample.vcf), "--panel": of_run("panel")}
    return {
        "--bam": in_sheet(sample.bam),
        "--index": in_sheet(sample.index),
        "--lanes": tuple(in_sheet(lane.bam) for lane in sample.lanes),
        "--fasta": of_run("fasta"),
        "--panel": of_run("panel"),
        "--x-panel": of_run("x_panel"),
        "--unique": of_run("unique"),
        "--targets": of_run("targets"),
        "--all-sites": run.needs_every_site,
        "--threshold": _threshold(sample, run),
    }


METHOD = Method(
    order=0,
    runs="always",
    needs_reference=lambda run: "--x-panel" if run.has("x_panel") else None,
    check=_check,
    sample_steps=(
        SampleStep(
            command="pileup",
            suits=lambda sample, _run: sample.has_alignment or sample.vcf is not None,
            arguments=_arguments,
            settings=(PRECISION,),
            settings_for_calls=(),
        ),
    ),
)
