"""The local runner's steps that serve the whole cohort."""

from collections.abc import Sequence
from pathlib import Path

from contamkit_cohort.calling_sheet import CALLING_SHEET, calling_sheet_text
from contamkit_cohort.findings import Findings, Gathered
from contamkit_cohort.methods import CLEANCALL, OUTLIERS, SCORE, SCREEN, SOURCES, Inputs, Panel
from contamkit_cohort.plan import sample_prefix
from contamkit_cohort.result import CohortResult
from contamkit_cohort.tasks import Task, TaskMaker


def score(maker: TaskMaker) -> Task:
    return maker.cohort_task(SCORE, ["mappability", "score"], {"--fasta": maker.settings.fasta})


def _all_reads(maker: TaskMaker) -> list[Path]:
    return [maker.reads_of(sample.id) for sample in maker.plan.samples]


def sources(maker: TaskMaker) -> Task:
    results = [
        Path(f"{sample_prefix(maker.outdir, sample.id)}.{step}.json")
        for sample in maker.plan.samples
        for step in sample.steps
    ]
    return maker.cohort_task(
        SOURCES,
        [SOURCES],
        {"--panel": Panel(maker.settings.panel), "--unique": maker.settings.unique},
        paths=[f"--input={maker.sheet}", str(maker.outdir.absolute())],
        depends_on=[maker.plan.to_json(), *_all_reads(maker), *filter(Path.is_file, results)],
    )


def outliers(maker: TaskMaker, screened: Sequence[Findings]) -> Task:
    results = [Path(f"{findings.prefix}.{SCREEN}.json") for findings in screened]
    paths = [str(result.absolute()) for result in results]
    return maker.cohort_task(OUTLIERS, ["mappability", "outliers"], {}, paths, results)


def cleancall(maker: TaskMaker, gathered: Gathered, result: CohortResult, folder: Path) -> Task:
    """`folder` holds the sheet for as long as the task runs."""
    settings, sheet = maker.settings, folder / CALLING_SHEET
    sheet.write_text(calling_sheet_text(gathered, result, folder, maker.sheet), encoding="utf-8")
    inputs: Inputs = {
        "--panel": Panel(settings.panel),
        "--haplotypes": settings.haplotypes,
        "--genetic-map": settings.genetic_map,
    }
    return maker.cohort_task(
        CLEANCALL,
        [CLEANCALL, *["--refine"] * settings.refine],
        inputs,
        paths=[f"--input={sheet}"],
        depends_on=[sheet.read_text(encoding="utf-8"), *_all_reads(maker)],
    )
