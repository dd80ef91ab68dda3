"""Huang et al. (2014), Figure 1, from simulated alignments."""

import csv
import json
from pathlib import Path

import numpy as np

from contamkit_prepare.simulate import POPULATIONS, Contaminant, GenomeSize, Sample, simulate_cohort
from contamkit_prepare.simulate.genome import REPEAT_LENGTH
from tests.validation.page import percent
from tests.validation.trials import Accuracy, brief, contamkit, result_of

RATES = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
SCREENS = {"cy": "CY", "x_f": "F on X", "autosomal_f": "F on the autosomes"}
CLEAN_OF_EACH_SEX = 20


def _mixed(name, depth, sex, rate, other):
    """The contaminant has the panel's frequencies, as the screens assume."""
    contaminant = Contaminant(rate, sex=other, ancestry="+".join(POPULATIONS))
    return Sample(name, depth, sex, contaminants=(contaminant,) if rate else ())


def _screened(random, folder, samples):
    """Each sample's three statistics, and the files of the results."""
    seed = int(random.integers(2**31))
    cohort = simulate_cohort(samples, folder, size=GenomeSize(2000, 2000), seed=seed, threads=1)
    contamkit("mappability", "score", "--fasta", cohort.reference, "--out", folder / "reference")
    inputs = "--unique", folder / "reference.unique.bed", "--genotypes", cohort.genotypes
    inputs += "--panel", cohort.panel, cohort.x_panel
    values, files = {}, []
    for name in cohort.truth:
        contamkit(
            "mappability", "screen", "--bam", cohort.bam(name), *inputs, "--out", folder / name
        )
        files.append(folder / f"{name}.mappability-screen.json")
        details = json.loads(files[-1].read_text())["details"]
        values[name] = {
            "cy": details["dosage"]["cy"],
            "x_f": (details["x_discordance"] or {}).get("f"),
            "autosomal_f": details["autosomal_discordance"]["f"],
        }
    return values, files


def dilutions(_study, random, folder, sex, other):
    samples = [_mixed(f"s{number}", 36, sex, rate, other) for number, rate in enumerate(RATES)]
    return list(_screened(random, folder, samples)[0].values())


def cohort_with_outliers(_study, random, folder):
    sexes = ["female", "male"] * CLEAN_OF_EACH_SEX
    samples = [Sample(f"clean{number}", 20, sex) for number, sex in enumerate(sexes)]
    for sex, other in (("female", "male"), ("male", "female"), ("female", "female")):
        samples += [
            _mixed(f"{other}_in_{sex}_{rate}", 20, sex, rate, other) for rate in (0.01, 0.1)
        ]
    _, files = _screened(random, folder, samples)
    contamkit("mappability", "outliers", *files, "--out", folder / "all")
    with (folder / "all.mappability-outliers.tsv").open() as table:
        return list(csv.DictReader(table, delimiter="\t"))


def figure_1(study, page):
    series = study.repeat(dilutions, [("female", "male"), ("male", "female")], 1)
    (females, *_), (males, *_) = series.values()
    standings = study.repeat(cohort_with_outliers, [()], 1)[()][0]
    rows = []
    with page.plot("mappability", 2, 3) as axes:
        for column, (screen, label) in enumerate(SCREENS.items()):
            values = [each[screen] for each in (males if screen == "x_f" else females)]
            known = np.array([pair for pair in zip(RATES, values, strict=True) if None not in pair])
            axes[column].plot(*known.T, "o-", markersize=3)
            axes[column].set(xlabel="Share of the other sex", ylabel=label, title="ace"[column])
            own = [row for row in standings if row["screen"] == screen]
            is_clean = np.array([row["sample"].startswith("clean") for row in own])
            is_outlier = np.array([row["outlier"] == "1" for row in own])
            heights = np.array([float(row["value"]) for row in own])
            for name, chosen in (("ordinary", ~is_outlier), ("outlier", is_outlier)):
                axes[3 + column].plot(
                    np.flatnonzero(chosen), heights[chosen], "o", ms=3, label=name
                )
            axes[3 + column].set(xlabel="Sample", ylabel=label, title="bdf"[column])
            counts = (
                f"{is_outlier[chosen].sum()} of {chosen.sum()}" for chosen in (~is_clean, is_clean)
            )
            linearity = np.corrcoef(known.T)[0, 1]
            rows.append([label, f"{known[0, 1]:.2g}", f"{linearity:.4f}", *counts])
            page.require(screen != "cy" or linearity > 0.999, "CY is linear")
        axes[3].legend()
    header = ["", "Clean", "Correlation with the share", "Mixtures flagged", "Clean ones flagged"]
    page.table("mappability-figure-1", header, rows)


def one_screen(_study, random, folder, sex, rate):
    size, other = GenomeSize(600, 1500, y_length=200_000), "male" if sex == "female" else "female"
    sample, seed = _mixed("s", 20, sex, rate, other), int(random.integers(2**31))
    cohort = simulate_cohort([sample], folder, size=size, seed=seed, threads=1)
    lengths = map(str.split, Path(f"{cohort.reference}.fai").read_text().splitlines())
    # Without the repeat that starts each contig, or the end, where the depth falls away.
    spans = (f"{name}\t{2 * REPEAT_LENGTH}\t{int(end) - 1000}\n" for name, end, *_ in lengths)
    (folder / "all.bed").write_text("".join(spans))
    inputs = "--bam", cohort.bam("s"), "--unique", folder / "all.bed", "--panel", cohort.x_panel
    # Simulated females have no stray reads on Y.
    result = result_of("mappability screen", folder, *inputs, "--y-baseline", 0)
    if sex == "female":
        return {"truth": rate, "screen": brief(result)}
    on_x = result["details"]["x_discordance"]["corrected"]
    return {"truth": cohort.truth["s"].x_alpha, "screen": on_x}


def sex_chromosomes(study, page):
    cells = [(sex, rate) for sex in ("female", "male") for rate in (0, 0.05)]
    names = {"female": "`male_fraction`", "male": "`x_discordance.corrected`"}
    accuracies = {
        (names[sex], f"{percent(rate, 0)} at 20x"): Accuracy(runs, "screen")
        for (sex, rate), runs in study.repeat(one_screen, cells, 300).items()
    }
    page.coverage("sex-chromosomes", accuracies)


PARTS = (figure_1, sex_chromosomes)
