"""Flickinger et al. (2015), Figure 1 and Table 2, and a wrong alpha."""

import gzip
from functools import cache
from itertools import product

import numpy as np

from contamkit_cleancall import compare_calls
from tests.support.haplotypes import CHR20, CHR20_MAP, real_people, write_linked_cohort
from tests.validation.page import percent
from tests.validation.people import data
from tests.validation.trials import result_of

SAMPLES = 20
DESIGNS = {"low-pass": 5, "exome": 60}
ALPHAS = (0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
WAYS = {"ignored": ("--alpha-scale", 0), "adjusted": ("--ignore-sources",), "source known": ()}
SHARES = (0.1, 0.5, 1)
TABLE_2 = {
    ("low-pass", "adjusted"): (194, 192, 190),
    ("low-pass", "ignored"): (193, 186, 177),
    ("low-pass", "dropped"): (174, 96, 0),
    ("exome", "adjusted"): (195, 194, 193),
    ("exome", "ignored"): (194, 189, 182),
    ("exome", "dropped"): (176, 98, 0),
}
SCALES = (0, 0.5, 1, 1.5, 2)


@cache
def _people(design):
    return real_people(data(CHR20), 1_000_000, 1_500_000 if design == "low-pass" else 4_000_000)


def _dosages(path, read):
    """Shape (sites, samples)."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as text:
        records = [line.rstrip().split("\t") for line in text if line[0] != "#"]
    return np.array([[read(each[8].split(":"), cell) for cell in each[9:]] for each in records])


def _called_dosage(keys, cell):
    dosage = dict(zip(keys, cell.split(":"), strict=False)).get("DS", ".")
    return np.nan if dosage == "." else float(dosage)


def called_cohort(study, _random, folder, design, alpha, share, way, scale):
    """The first `share` of the samples contaminate each other in pairs."""
    dirty = round(SAMPLES * share)
    alphas = [alpha] * dirty + [0] * (SAMPLES - dirty)
    # The same people in every cell, so that the cells can be compared.
    random = study.random(design)
    cohort = write_linked_cohort(
        folder, _people(design), random, alphas, DESIGNS[design], sources="partners"
    )
    flags = [*WAYS[way], *["--alpha-scale", scale] * (scale != 1)]
    if design == "low-pass":
        flags += "--refine", "--haplotypes", cohort.haplotypes, "--genetic-map", data(CHR20_MAP)
    result_of("cleancall", folder, "--input", cohort.sheet, "--panel", cohort.panel, *flags)
    rows = compare_calls(folder / "out.vcf.gz", cohort.truth)
    called = _dosages(folder / "out.vcf.gz", _called_dosage)
    true = _dosages(cohort.truth, lambda _, cell: cell.count("1"))
    # Centred by site, as in an association test.
    called, true = (each - true.mean(axis=1, keepdims=True) for each in (called, true))
    return {
        "errors": [(row.errors + row.uncalled) / (row.compared + row.uncalled) for row in rows],
        "r2": [np.corrcoef(*pair)[0, 1] ** 2 for pair in zip(called.T, true.T, strict=True)],
    }


def _call_all(study, cells):
    for design in DESIGNS:
        _people(design)
    return {cell: runs[0] for cell, runs in study.repeat(called_cohort, cells, 1).items()}


def figure_1(study, page):
    found = _call_all(study, list(product(DESIGNS, ALPHAS, [0.5], WAYS, [1])))
    dirty, clean = slice(SAMPLES // 2), slice(SAMPLES // 2, None)

    def series(design, way, field="errors", part=dirty):
        return np.array([np.mean(found[design, each, 0.5, way, 1][field][part]) for each in ALPHAS])

    rows = []
    with page.plot("cleancall", 2, 2) as axes:
        for column, design in enumerate(DESIGNS):
            for way in WAYS:
                axes[column].plot(ALPHAS, 1 - series(design, way), "o-", ms=3, label=way)
                axes[2 + column].plot(ALPHAS, series(design, way, "r2"), "o-", ms=3)
                rows.append([design, way, *map(percent, series(design, way))])
            axes[column].set(title=f"{'AB'[column]}. {design}", ylabel="Concordance")
            axes[2 + column].set(title=f"{'CD'[column]}. {design}", ylabel="Dosage r²", xlabel="α")
            ignored, adjusted = (series(design, way) for way in ("ignored", "adjusted"))
            removed = (ignored - adjusted)[2:] / (ignored[2:] - ignored[0])
            beside = series(design, "adjusted", part=clean)
            rows.append([design, "added errors removed", "", "", *(percent(x, 0) for x in removed)])
            rows.append([design, "clean samples beside them", *map(percent, beside)])
            if design == "exome":
                page.require(removed[:-1].min() >= 0.6, "cleancall removes 60% of added errors")
                page.require(beside.max() - beside[0] < 0.002, "clean samples lose under 0.2%")
        axes[0].legend()
    page.table("cleancall-figure-1", ["Data", "Errors", *(f"α = {x:.0%}" for x in ALPHAS)], rows)


def table_2(study, page):
    found = _call_all(study, list(product(DESIGNS, [0.1], SHARES, ("adjusted", "ignored"), [1])))
    rows = []
    for (design, way), theirs in TABLE_2.items():
        rows.append([design, way])
        for share, size in zip(SHARES, theirs, strict=True):
            r2 = found[design, 0.1, share, way.replace("dropped", "ignored"), 1]["r2"]
            kept = r2[round(SAMPLES * share) :] if way == "dropped" else r2
            rows[-1].append(f"{sum(kept) * 198 / SAMPLES:.0f} ({size})")
    page.table("cleancall-table-2", ["Data", "", *(f"{x:.0%} of samples" for x in SHARES)], rows)


def wrong_alpha(study, page):
    found = _call_all(study, list(product(DESIGNS, [0.1], [1], ["adjusted"], SCALES)))
    rows = [
        [
            design,
            *(percent(np.mean(found[design, 0.1, 1, "adjusted", x]["errors"])) for x in SCALES),
        ]
        for design in DESIGNS
    ]
    page.table("wrong-alpha", ["`--alpha-scale`", *SCALES], rows)


PARTS = (figure_1, table_2, wrong_alpha)
