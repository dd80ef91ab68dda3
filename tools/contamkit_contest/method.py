"""contest in a cohort: the samples that it suits, and its arguments."""

from pathlib import Path
from typing import TYPE_CHECKING

from contamkit.contract.method import (
    Method,
    Run,
    SampleStep,
    in_sheet,
    of_run,
    reads_of,
)
from contamkit.contract.settings import READ_SETTINGS
from contamkit.errors import UsageError
from contamkit_contest import settings

if TYPE_CHECKING:
    from contamkit.contract.assessment import Assessment


def _assess_stored(path: Path) -> "Assessment":
    from contamkit_contest.assessment import assess
    from contamkit_contest.result import ContestResult

    return assess(ContestResult.read(path))


def _check(run: Run) -> None:
    population, panel = run.values.get(settings.POPULATION.name), run.panel_facts
    if panel and population not in (None, "all", settings.WHOLE_PANEL, *panel.populations):
        listed = ", ".join(panel.populations) or "none"
        raise UsageError(f"--panel has no population {population!r}. It has: {listed}.")


METHOD = Method(
    order=20,
    check=_check,
    sample_steps=(
        SampleStep(
            command="contest",
            suits=lambda sample, run: bool(
                (sample.genotypes or sample.tumour) and (run.has("panel") or sample.pileup)
            ),
            arguments=lambda sample, _run: {
                "--pileup": reads_of(sample.id),
                "--panel": of_run("panel"),
                "--genotypes": in_sheet(sample.genotypes),
                "--normal": reads_of(sample.normal),
                "--unique": of_run("unique"),
            },
            settings=(settings.POPULATION, settings.TRIMMED, *READ_SETTINGS),
            is_autosomal=True,
            assess_stored=_assess_stored,
        ),
    ),
)
