"""xcontam in a cohort: the samples that it suits, and its arguments."""

from pathlib import Path
from typing import TYPE_CHECKING

from contamkit.contract.method import (
    Method,
    Run,
    SampleStep,
    of_run,
    reads_of,
)
from contamkit.contract.settings import READ_SETTINGS
from contamkit.errors import UsageError
from contamkit_xcontam import settings

if TYPE_CHECKING:
    from contamkit.contract.assessment import Assessment


def _assess_stored(path: Path) -> "Assessment":
    from contamkit_xcontam.assessment import assess
    from contamkit_xcontam.result import XcontamResult

    return assess(XcontamResult.read(path))


def _check(run: Run) -> None:
    if "xcontam" in run.tools and not run.has("x_panel"):
        raise UsageError("xcontam needs --x-panel.")
    given = run.values
    if (given.get(settings.METHOD.name) == "haplotype") != run.has(settings.HAPLOTYPES.name):
        raise UsageError("--x-method haplotype and --x-haplotypes go together.")
    if run.has(settings.SPAN.name):
        settings.parse_span(str(given[settings.SPAN.name]))
    settings.check_depths(given.get(settings.MIN_DEPTH.name), given.get(settings.MAX_DEPTH.name))


METHOD = Method(
    order=30,
    check=_check,
    sample_steps=(
        SampleStep(
            command="xcontam",
            suits=lambda sample, run: run.has("x_panel") and sample.sex != "female",
            arguments=lambda sample, _run: {
                settings.METHOD.tool_flag: "joint",
                "--pileup": reads_of(sample.id),
                "--panel": of_run("x_panel"),
                "--unique": of_run("unique"),
            },
            settings=(
                *(settings.METHOD, settings.HAPLOTYPES, settings.GENETIC_MAP, settings.SEED),
                *(settings.CONTIG, settings.SPAN, settings.ASSUME_HAPLOID),
                *(settings.NO_TRANSITIONS, settings.TRIM),
                *(settings.MIN_FREQUENCY, settings.MIN_DEPTH, settings.MAX_DEPTH),
                *READ_SETTINGS,
            ),
            assess_stored=_assess_stored,
        ),
    ),
)
