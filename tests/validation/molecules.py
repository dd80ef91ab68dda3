"""Duplicates, UMIs, amplicons, deep reads and `=` bases: from alignments, with default settings."""

import math
from functools import cache

from tests.support.mixtures import draw_genotypes, write_vcf
from tests.support.molecules import Library, toy_panel, write_genome, write_library
from tests.validation.kinds import DEPTHS, X_DEPTHS, grid, judged, report
from tests.validation.trials import result_of

KINDS = {
    "Unflagged duplicates": {
        "pairs, 1.3 reads a molecule": Library(1.3),
        "pairs, 3 reads a molecule": Library(3),
        "single reads, 2 a molecule": Library(2, "single"),
        "short whole molecules, 8 reads each": Library(8, "ancient"),
    },
    "UMIs": {
        "pairs, RX of 10, 2 reads a molecule": Library(2, umi_length=10),
        "amplicons, RX of 6, 4 reads a molecule": Library(4, amplicons=1, umi_length=6),
        "amplicons, RX of 12, 10 reads a molecule": Library(10, amplicons=2, umi_length=12),
        "cut after tagging, XM of 8, 4 reads a molecule": Library(
            4, "single", umi_length=8, umi_tag="XM", cut_after_tagging=True
        ),
    },
    "Amplicons": {
        "pairs, 1 over a site": Library(amplicons=1),
        "pairs, 3 over a site": Library(amplicons=3),
        "single reads, 1 over a site": Library(layout="single", amplicons=1),
    },
    "No duplicates": {
        "single reads": Library(layout="single"),
        "single reads, biased cutting": Library(layout="single", cutting_bias=1.5),
        "pairs, biased cutting": Library(cutting_bias=1.5),
    },
    "Bases as `=`": {
        "all single reads": Library(layout="single", equals=1),
        "half of the pairs": Library(equals=0.5),
    },
}
LIBRARIES = {name: each for kind in KINDS.values() for name, each in kind.items()}
SITES = {2: 3000, 8: 1200, 30: 500, 100: 200}
X_SITES = {0.2: 6000, 0.7: 3000, 2: 1500}
LEAST_RUNS = 200


@cache
def _panel(study, depth):
    return toy_panel(
        study.random(f"molecules {depth}"), SITES[depth], spacing=2 * 10**9 // SITES[depth]
    )


@cache
def _x_panel(study, depth):
    spacing = 96_000_000 // X_SITES[depth]
    return toy_panel(study.random(f"molecules X {depth}"), X_SITES[depth], "X", spacing)


def _folder(study):
    return study.folder / "molecules"


def autosomal_library(study, random, folder, library, alpha, depth):
    panel = _panel(study, depth)
    own, other = (draw_genotypes(random, panel.frequency) for _ in range(2))
    share = ((1 - alpha) * own + alpha * other) / 2
    write_library(folder / "drawn.bam", random, panel, share, depth, LIBRARIES[library])
    reads = "--bam", folder / "drawn.bam", "--panel", _folder(study) / f"{depth}.vcf"
    genotypes = write_vcf(folder / "genotypes.vcf", panel, {"drawn": own})
    return {
        "truth": alpha,
        "verifybamid2": judged(result_of("verifybamid2", folder, *reads)),
        "contest": judged(result_of("contest", folder, *reads, "--genotypes", genotypes)),
    }


def x_library(study, random, folder, library, alpha, depth):
    panel = _x_panel(study, depth)
    own, other = random.binomial(1, panel.frequency, (2, len(panel)))
    share = (1 - alpha) * own + alpha * other
    write_library(folder / "drawn.bam", random, panel, share, depth, LIBRARIES[library])
    reads = "--bam", folder / "drawn.bam", "--panel", _folder(study) / f"X {depth}.vcf"
    if LIBRARIES[library].equals:
        reads += "--fasta", _folder(study) / "X.fa"
    found = result_of("xcontam", folder, *reads, "--method", "joint")
    return {"truth": alpha, "xcontam, joint": judged(found)}


def _run_kinds(study, trial, depths):
    found = {}
    for kind, libraries in KINDS.items():
        cells = grid(libraries, depths)
        found[kind] = study.repeat(trial, cells, math.ceil(LEAST_RUNS / len(cells)))
    return found


def autosomes(study, page):
    _folder(study).mkdir(exist_ok=True)
    for depth in DEPTHS:
        write_vcf(_folder(study) / f"{depth}.vcf", _panel(study, depth))
    report(page, "molecules", _run_kinds(study, autosomal_library, DEPTHS))


def x(study, page):
    _folder(study).mkdir(exist_ok=True)
    for depth in X_DEPTHS:
        write_vcf(_folder(study) / f"X {depth}.vcf", _x_panel(study, depth))
    # The panels end at the same position, so one genome serves them all.
    write_genome(_folder(study) / "X.fa", _x_panel(study, X_DEPTHS[0]))
    report(page, "x-molecules", _run_kinds(study, x_library, X_DEPTHS))


PARTS = (autosomes, x)
