"""cleancall in a cohort: the samples that it suits, and its arguments."""

from contamkit.contract.method import CALLING_SHEET, CohortStep, Method, Run, of_run
from contamkit.contract.settings import READ_SETTINGS
from contamkit.errors import UsageError
from contamkit_cleancall import settings


def _check(run: Run) -> None:
    if not run.has("panel"):
        raise UsageError("cleancall needs --panel: the sites to call.")


METHOD = Method(
    order=50,
    runs="if_named",
    needs_every_site=True,
    needs_reference=lambda _run: "cleancall",
    check=_check,
    cohort_steps=(
        CohortStep(
            command="cleancall",
            arguments=lambda run: {
                "--input": CALLING_SHEET,
                "--panel": of_run("panel"),
                "--skip-unreadable": True,
                "--no-source-search": run.seeks_sources,
            },
            settings=(
                *(settings.REFINE, settings.HAPLOTYPES, settings.GENETIC_MAP, settings.SEED),
                *(settings.ALPHA_SCALE, settings.IGNORE_SOURCES, settings.TRUST_QUALITIES),
                *READ_SETTINGS,
            ),
        ),
    ),
)
