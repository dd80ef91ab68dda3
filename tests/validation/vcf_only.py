"""The estimate from real callers' variants alone, beside CHARR."""

import shutil

import numpy as np

from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.support.callers import CALLERS, call_variants
from tests.validation.page import draw_estimates, draw_truth, percent
from tests.validation.people import MissingDataError
from tests.validation.trials import Accuracy, brief, result_of

ALPHAS = (0, 0.01, 0.03, 0.05, 0.1, 0.25, 0.4)
DEPTHS = (15, 30)
_SIZE = GenomeSize(10_000, 10, spacing=25, y_length=3000)


def called_mixture(_study, random, folder, alpha, depth):
    own, other = (f"POP{number}" for number in random.integers(1, 6, 2))
    foreign = (Contaminant(alpha, ancestry=other),) if alpha else ()
    sample, seed = (
        Sample("s", depth, ancestry=own, contaminants=foreign),
        int(random.integers(2**31)),
    )
    made, found = (
        simulate_cohort([sample], folder, size=_SIZE, seed=seed, threads=1),
        {"truth": alpha},
    )
    for caller in CALLERS:
        path = call_variants(caller, made.reference, [made.bam("s")], folder / f"{caller}.vcf")
        result = result_of("verifybamid2", folder, "--vcf", path, "--panel", made.panel)
        found[caller] = {**brief(result), "charr": result["details"]["charr"]["estimate"]}
    return found


def real_callers(study, page):
    if not all(map(shutil.which, CALLERS)):
        raise MissingDataError("install Debian's bcftools and freebayes")
    found = study.repeat(called_mixture, [(at, depth) for depth in DEPTHS for at in ALPHAS], 8)
    rows = []
    with page.plot("vcf-only", 1, len(DEPTHS)) as axes:
        for axis, depth in zip(axes, DEPTHS, strict=True):
            by_alpha = [found[alpha, depth] for alpha in ALPHAS]
            for caller in CALLERS:
                each, label = [Accuracy(runs, caller) for runs in by_alpha], f"{caller}, {depth}x"
                whole = Accuracy([run for runs in by_alpha for run in runs], caller)
                errors = [percent(at.rmse) for at in (*each, whole)]
                rows.append([label, *errors, percent(whole.coverage, 1)])
                page.require(
                    whole.count == whole.runs and whole.coverage >= 0.9, f"{label}: coverage"
                )
                page.require(depth < 30 or whole.rmse < 0.01, f"{label}: RMSE")
                draw_estimates(axis, ALPHAS, each, f"contamkit, {caller}")
                charr = [np.mean([run[caller]["charr"] or 0 for run in runs]) for runs in by_alpha]
                axis.plot(ALPHAS, charr, linestyle=":", label=f"CHARR, {caller}")
            draw_truth(axis)
            axis.set(title=f"{depth}x", xlabel="True contamination", ylabel="Estimate")
        axes[0].legend()
    header = ["RMSE at", *(percent(alpha, 0) for alpha in ALPHAS), "All", "Coverage"]
    page.table("vcf-only", header, rows)


PARTS = (real_callers,)
