"""Simulates a small cohort, runs every tool on it, and shows the results beside the truth."""

from pathlib import Path
from tempfile import TemporaryDirectory

from contamkit import terminal
from contamkit_cleancall import cleancall, compare_calls
from contamkit_cohort import CohortResult, Settings, run_cohort
from contamkit_cohort.report.files import name_failures, show_summary
from contamkit_prepare.simulate import DEMO, Cohort, simulate_cohort

_TOOLS = "verifybamid2,contest,xcontam,mappability,cleancall"


def run_demo(outdir: Path, *, seed: int, threads: int | None) -> None:
    terminal.note(f"Simulating a cohort in {outdir / 'simulated'}")
    cohort = simulate_cohort(DEMO, outdir.absolute() / "simulated", seed=seed, threads=threads)
    settings = Settings(str(cohort.panel), str(cohort.x_panel), cohort.reference, tools=_TOOLS)
    result = run_cohort(cohort.samplesheet, outdir, settings, threads=threads)
    show_summary(result, outdir, {name: truth.alpha for name, truth in cohort.truth.items()})
    _show_rescue(outdir, cohort, result, threads)
    name_failures(result)


def _show_rescue(outdir: Path, cohort: Cohort, result: CohortResult, threads: int | None) -> None:
    """Count the genotype errors without cleancall's correction, and with it."""
    with TemporaryDirectory(prefix="contamkit-") as scratch:
        results = outdir / "samples"
        cleancall(
            cohort.samplesheet,
            out=f"{scratch}/plain",
            panel=cohort.panel,
            evidence=results,
            alpha_from=results,
            alpha_scale=0,
            threads=threads,
        )
        before = compare_calls(f"{scratch}/plain.vcf.gz", cohort.genotypes)
    after = compare_calls(outdir / "cohort/cohort.vcf.gz", cohort.genotypes)
    sourced = {row.sample for row in result.details.samples if row.source}
    terminal.show_table(
        ["rescued by cleancall", "genotypes", "errors before", "errors after"],
        [
            [new.sample, new.compared, old.errors, new.errors]
            for old, new in zip(before, after, strict=True)
            if new.sample in sourced
        ],
    )
