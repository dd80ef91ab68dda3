"""One kind of real library, run over a grid of strengths, fractions and depths."""

from itertools import product

from contamkit.results import AnyResult
from contamkit_cohort.sample_results import SampleResults
from contamkit_cohort.settings import DEFAULT_THRESHOLD
from contamkit_cohort.verdicts import decide
from tests.validation.page import percent
from tests.validation.trials import Accuracy, brief

ALPHAS = (0, 0.01, 0.05, 0.15)
DEPTHS = (2, 8, 30, 100)
X_DEPTHS = (0.2, 0.7, 2)
LEAST_COVERAGE, MOST_WRONG_VERDICTS = 0.92, 0.01
_HEADER = ("Runs", "Bias", "Mean width", "Coverage", "Clean, called contaminated", "5%, passed")


def grid(strengths, depths=DEPTHS):
    return list(product(strengths, ALPHAS, depths))


def judged(result):
    """As `brief`, with the verdict that a cohort would give if this were its only result."""
    parsed = AnyResult.model_validate(result)
    sample = SampleResults(parsed.sample, results={parsed.tool: parsed})
    return {**brief(result), "verdict": decide(sample, DEFAULT_THRESHOLD).verdict}


def report(page, name, kinds):
    """A row for each kind and estimator, held to the targets; and every setting in a file.

    `kinds` maps a kind's name to what `Study.repeat` gave for its `grid`. Each outcome has its
    `truth`, and what `judged` gave for each estimator.
    """
    rows, settings = [], [["Kind", "Estimator", "Strength", "Alpha", "Depth", *_HEADER]]
    for kind, found in kinds.items():
        runs = [run for of_cell in found.values() for run in of_cell]
        for estimator in (key for key in runs[0] if key != "truth"):
            rows.append([kind, estimator, *_cells(runs, estimator)])
            _require(page, f"{kind}, {estimator}", runs, estimator)
            settings += [
                [kind, estimator, *cell, *_cells(of_cell, estimator)]
                for cell, of_cell in found.items()
            ]
    page.table(name, ["Kind", "Estimator", *_HEADER], rows)
    lines = ("\t".join(map(str, row)) for row in settings)
    page.attach(f"{name}.tsv", "\n".join(lines) + "\n")


def _wrong_verdicts(runs, estimator):
    """Of the clean runs and of those at 5%: how many are judged wrongly, and how many there are."""
    for truth, wrong in ((0, "contaminated"), (0.05, "pass")):
        verdicts = [run[estimator]["verdict"] for run in runs if run["truth"] == truth]
        yield verdicts.count(wrong), len(verdicts)


def _cells(runs, estimator):
    accuracy = Accuracy(runs, estimator)
    counted = (
        accuracy.runs if accuracy.count == accuracy.runs else f"{accuracy.count} of {len(runs)}"
    )
    return [
        counted,
        percent(accuracy.bias, sign="+"),
        percent(accuracy.width),
        percent(accuracy.coverage, 1),
        *(f"{wrong} of {of}" if of else "–" for wrong, of in _wrong_verdicts(runs, estimator)),
    ]


def _require(page, label, runs, estimator):
    coverage = Accuracy(runs, estimator).coverage
    page.require(coverage >= LEAST_COVERAGE, f"{label}: coverage of {coverage:.1%}")
    faults = "clean samples are contaminated", "mixtures of 5% pass"
    for fault, (wrong, of) in zip(faults, _wrong_verdicts(runs, estimator), strict=True):
        page.require(wrong <= MOST_WRONG_VERDICTS * of, f"{label}: {wrong} of {of} {fault}")
