"""Zhang et al. (2020), Table 3 and Table S3."""

from itertools import product

import numpy as np

from contamkit.panels import load_panel
from tests.support.mixtures import draw_mixture
from tests.validation.page import draw_truth, percent
from tests.validation.people import data, four_continents
from tests.validation.trials import Accuracy, brief, result_of, stored

DEPTH = 4
MODELS = ("EUR", "EAS", "AFR", "pooled", "equal", "unequal")
TABLE_3 = {
    ("GBR", "GBR"): (4.73, 3.19, 2.67, 3.76, 4.63, 4.63),
    ("CHS", "CHS"): (1.90, 4.73, 1.25, 2.38, 4.73, 4.76),
    ("YRI", "YRI"): (1.78, 1.58, 4.44, 2.45, 4.40, 4.40),
    ("CHS", "YRI"): (3.33, 6.91, 2.27, 4.10, 6.71, 4.81),
    ("YRI", "CHS"): (2.79, 2.55, 6.29, 3.76, 5.99, 4.67),
    ("GBR", "YRI"): (6.13, 4.16, 3.60, 5.04, 5.90, 4.83),
    ("YRI", "GBR"): (2.81, 2.57, 6.38, 3.80, 6.01, 4.63),
    ("CHS", "GBR"): (2.87, 6.33, 1.98, 3.55, 6.13, 4.83),
    ("GBR", "CHS"): (5.32, 3.78, 3.05, 4.32, 5.16, 4.67),
}
ALPHAS = (0.01, 0.02, 0.05, 0.1, 0.2)
# Its rows for CHS in GBR.
TABLE_S3 = {
    1000: ((0.89, 0.47), (0.83, 0.42), (0.84, 0.17), (0.91, 0.14), (0.92, 0.13)),
    10_000: ((0.97, 0.17), (0.93, 0.11), (0.94, 0.08), (0.94, 0.06), (0.92, 0.06)),
    100_000: ((1.01, 0.12), (0.97, 0.10), (0.93, 0.08), (0.94, 0.07), (0.94, 0.06)),
}
STANDARD_PANEL = "panels/verifybamid/1000g.phase3.100k.b37.vcf.gz.dat"


def ancestry_pair(study, random, folder, intended, contaminant):
    donors = four_continents(study)
    own, *others = donors.pick(random, intended, contaminant)
    reads = "--pileup", stored(donors.reads(random, own, others, [0.05], DEPTH), folder / "reads")

    def run(panel):
        arguments = *reads, "--panel", donors.folder / panel, "--model", "paper"
        return result_of("verifybamid2", folder, *arguments)

    fits = run("panel")["details"]["fits"]
    return {
        "truth": 0.05,
        **{name: brief(run(f"{name}.vcf")) for name in MODELS[:4]},
        **{fit["ancestry_model"]: {"estimate": fit["alpha"]} for fit in fits},
    }


def table_3(study, page):
    four_continents(study)
    found = study.repeat(ancestry_pair, list(TABLE_3), 10)
    ours = np.array([[Accuracy(runs, name).mean for name in MODELS] for runs in found.values()])
    theirs = np.array(list(TABLE_3.values())) / 100
    rows = [
        [f"{pair[1]} in {pair[0]}"]
        + [f"{percent(a, 1)} ({percent(b, 1)})" for a, b in zip(*cells, strict=True)]
        for pair, *cells in zip(TABLE_3, ours, theirs, strict=True)
    ]
    page.table("table-3", ["Mixture", *MODELS], rows)
    with page.plot("verifybamid2", 1, 2) as (agreement, by_model):
        for column, name in enumerate(MODELS):
            agreement.plot(theirs[:, column], ours[:, column], "o", markersize=4, label=name)
            by_model.plot([name] * len(ours), ours[:, column], "o", markersize=4)
        draw_truth(agreement)
        draw_truth(by_model, 0.05)
        agreement.set(xlabel="The paper's estimate", ylabel="Ours", title="Table 3, cell by cell")
        by_model.set(ylabel="Estimate of 0.05", title="Nine pairs of ancestries")
        agreement.legend(ncols=2, handletextpad=0, columnspacing=0.3)


def marker_count(study, random, folder, markers, alpha):
    whole = load_panel(data(STANDARD_PANEL))
    panel, labels = whole[:: -(-len(whole) // markers)], np.array(whole.people.populations)
    people = (random.choice(whole.people.coordinates[labels == name]) for name in ("GBR", "CHS"))
    reads = stored(draw_mixture(random, panel, alpha, DEPTH, *people), folder / "reads")
    places = zip(panel.sites.contig_names(), panel.sites.position.tolist(), strict=True)
    (folder / "some.bed").write_text("".join(f"{on}\t{at - 1}\t{at}\n" for on, at in places))
    sites = "--panel", data(STANDARD_PANEL), "--unique", folder / "some.bed"
    arguments = "--pileup", reads, *sites, "--model", "paper"
    fits = result_of("verifybamid2", folder, *arguments)["details"]["fits"]
    return {"truth": alpha, "unequal": {"estimate": fits[1]["alpha"]}}


def table_s3(study, page):
    found = study.repeat(marker_count, list(product(TABLE_S3, ALPHAS)), 10)
    rows = []
    for markers, theirs in TABLE_S3.items():
        ratios = (Accuracy(found[markers, alpha], "unequal").estimate / alpha for alpha in ALPHAS)
        cells = (
            f"{ours.mean():.2f} ± {ours.std(ddof=1):.2f} ({mean:.2f} ± {spread:.2f})"
            for ours, (mean, spread) in zip(ratios, theirs, strict=True)
        )
        rows.append([f"{markers:,}", *cells])
    page.table("table-s3", ["Markers", *(percent(alpha, 0) for alpha in ALPHAS)], rows)


PARTS = (table_3, table_s3)
