"""mappability in a cohort: the samples that it suits, and its arguments."""

from pathlib import Path
from typing import TYPE_CHECKING

from contamkit.contract.method import (
    CohortStep,
    Method,
    Run,
    SampleStep,
    in_sheet,
    of_run,
    reads_of,
    results_of,
)
from contamkit.contract.settings import READ_SETTINGS
from contamkit.errors import UsageError
from contamkit_mappability import settings

if TYPE_CHECKING:
    from contamkit.contract.assessment import Assessment


def _assess_stored(path: Path) -> "Assessment":
    from contamkit_mappability.assessment import assess
    from contamkit_mappability.result import ScreenResult

    return assess(ScreenResult.read(path))


def _scores_reference(run: Run) -> bool:
    """Scoring takes long, so it is done only when the method is named."""
    return "mappability" in run.tools and not run.has("unique")


def _check(run: Run) -> None:
    if _scores_reference(run) and not run.has("fasta") and not run.is_deferred:
        raise UsageError("mappability needs --unique, or --fasta to find the unique regions in.")


_SCREEN = SampleStep(
    command="mappability screen",
    suits=lambda _sample, run: run.has("unique"),
    arguments=lambda sample, _run: {
        "--pileup": reads_of(sample.id),
        "--panel": of_run("panel"),
        "--x-panel": of_run("x_panel"),
        "--genotypes": in_sheet(sample.genotypes),
        "--sex": sample.sex,
        "--unique": of_run("unique"),
        "--targets": of_run("targets"),
    },
    settings=(settings.MIN_DEPTH, settings.ERROR_BASELINE, settings.Y_BASELINE, *READ_SETTINGS),
    assess_stored=_assess_stored,
)

METHOD = Method(
    order=40,
    check=_check,
    sample_steps=(_SCREEN,),
    cohort_steps=(
        CohortStep(
            command="mappability score",
            is_wanted=_scores_reference,
            arguments=lambda _run: {"--fasta": of_run("fasta")},
            settings=(
                *(settings.READ_LENGTH, settings.MISMATCHES, settings.ERROR_RATE),
                *(settings.STEP, settings.MIN_SCORE),
            ),
            provides={"unique": ".unique.bed"},
        ),
        CohortStep(
            command="mappability outliers", arguments=lambda _run: {"": results_of(_SCREEN.name)}
        ),
    ),
)
