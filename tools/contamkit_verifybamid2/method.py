"""verifybamid2 in a cohort: the samples that it suits, and its arguments."""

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
from contamkit_verifybamid2 import settings

if TYPE_CHECKING:
    from contamkit.contract.assessment import Assessment


def _assess_stored(path: Path) -> "Assessment":
    from contamkit_verifybamid2.assessment import assess
    from contamkit_verifybamid2.result import VerifyBamID2Result

    return assess(VerifyBamID2Result.read(path))


def _check(run: Run) -> None:
    pcs, panel = run.values.get(settings.PCS.name), run.panel_facts
    if isinstance(pcs, int) and panel is not None and pcs > panel.pcs:
        raise UsageError(f"--pcs is {pcs}, but --panel has {panel.pcs} principal components.")


METHOD = Method(
    order=10,
    check=_check,
    sample_steps=(
        SampleStep(
            command="verifybamid2",
            # GATK's tables carry their own frequencies.
            suits=lambda sample, run: (
                run.has("panel") or bool(sample.pileup and not run.has("x_panel"))
            ),
            arguments=lambda sample, _run: {
                "--pileup": reads_of(sample.id),
                "--panel": of_run("panel"),
                "--genotypes": in_sheet(sample.genotypes),
                "--unique": of_run("unique"),
                "--relationship": sample.source_relationship,
            },
            settings=(settings.MODEL, settings.PCS, *READ_SETTINGS),
            is_autosomal=True,
            settings_for_calls=(settings.PCS,),
            assess_stored=_assess_stored,
        ),
    ),
)
