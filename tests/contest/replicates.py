"""Simulated samples through the estimator, without files.

`python -m tests.contest.replicates [coverage|tumours] [RUNS]` prints the tables of docs/contest.md.
"""

import sys

import numpy as np

from contamkit.genotypes import MISSING
from contamkit_contest.estimate import KnownGenotypes, estimate
from contamkit_contest.homozygotes import Homozygotes, Tally, call_normal
from contamkit_contest.moments import HomozygousCounts, trimmed_fit
from contamkit_contest.posterior import paper_posterior
from tests.support.mixtures import random_panel
from tests.support.tumours import draw_counts, draw_person, draw_reads, draw_tumour

COVERAGE_SITES = 1250  # about 800 of them homozygous
TUMOUR_SITES = 10_000


def with_genotypes(evidence, panel, dosage):
    return estimate(evidence, panel, KnownGenotypes("genotypes", "known", dosage))


def with_normal(evidence, panel, normal):
    dosage, _ = call_normal(Tally.of(normal, panel), panel)
    return estimate(evidence, panel, KnownGenotypes("normal", "normal", dosage))


def holds(found, truth):
    return found.ci_low <= truth <= found.ci_high


def coverage(random, depth, alphas, runs, sites=COVERAGE_SITES, with_paper=True):
    """The shares of runs whose headline interval, and whose paper's interval, hold the truth."""
    held = []
    for _ in range(runs):
        panel = random_panel(random, sites)
        person = draw_person(random, panel)
        tally = Tally.from_counts(draw_counts(random, panel, person, depth, alphas))
        known = Homozygotes.from_dosage(np.where(tally.depth > 0, person.germline, MISSING))
        other, depths = known.other_reads(tally), tally.depth[known.site]
        frequency = known.other_frequency(panel.frequency)
        counts = HomozygousCounts(
            panel.sites[known.site], other, depths, frequency, known.certainty, tally.error
        )
        intervals = [trimmed_fit(counts)[0].contamination()]
        if with_paper:
            errors = tally.by_quality.error_rates
            intervals.append(
                paper_posterior((depths - other)[None], other[None], errors, frequency)
            )
        held.append([holds(interval, sum(alphas)) for interval in intervals])
    return np.mean(held, axis=0)


def tumour_estimates(random, purity, alpha, depth, sites=TUMOUR_SITES, **shape):
    """With a 30x normal, and without."""
    panel = random_panel(random, sites)
    person = draw_person(random, panel)
    tumour = draw_tumour(random, person, purity, **shape)
    evidence = draw_reads(random, panel, tumour, depth, [alpha])
    normal = draw_reads(random, panel, person, 30)
    return with_normal(evidence, panel, normal), estimate(evidence, panel)


def print_coverage(random, runs):
    depths = 5, 30, 100, 300, 1000
    print("contaminants", *depths, sep=" | ")
    for alphas in ([0.05], [0.035, 0.015], [0.01] * 5, [0.005], [0.3], []):
        shares = [
            coverage(random, each, alphas, runs, with_paper=alphas == [0.05]) for each in depths
        ]
        for label, row in zip((alphas, "the paper's"), np.transpose(shares), strict=False):
            print(label, *(f"{share:.1%}" for share in row), sep=" | ", flush=True)


def print_tumours(random, runs):
    print("depth | purity | largest error, and coverage: with a normal | without")
    for depth in (30, 100):
        for purity in (0.2, 0.5, 0.7, 0.9):
            truths = [0, 0.01, 0.05, 0.1] * runs
            pairs = [tumour_estimates(random, purity, alpha, depth) for alpha in truths]
            cells = []
            for column in zip(*pairs, strict=True):
                found = [each.contamination for each in column]
                errors = np.abs([each.estimate for each in found] - np.array(truths))
                worst = " ".join(f"{x:.4f}" for x in errors.reshape(-1, 4).max(axis=0))
                cells.append(f"{worst}, {np.mean(list(map(holds, found, truths))):.0%}")
            print(depth, purity, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    table = {"coverage": print_coverage, "tumours": print_tumours}[sys.argv[1]]
    table(np.random.default_rng(1), int(sys.argv[2]))
