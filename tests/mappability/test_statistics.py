"""The screens' statistics, on counts drawn without any reads."""

import numpy as np
import pytest

from contamkit.contract.assessment import Copies
from contamkit.contract.records import Contamination
from contamkit.evidence.region_counts import RegionCounts, WindowCounts
from contamkit.genome.sites import Sites
from contamkit.stats.genome_share import genome_share
from contamkit.stats.sex import karyotype_by_depth
from contamkit_mappability import dosage
from contamkit_mappability.discordance import discordance

A, C, G, T = range(4)


def windows(reads, size=10_000, region_bases=None):
    return WindowCounts(
        tuple(map(int, reads)), (size,) * len(reads), region_bases or size * len(reads)
    )


def test_f_worked_by_hand():
    counts = np.array([[9, 1, 0, 0], [0, 1, 16, 3]])
    own, other = np.array([A, G]), np.array([C, T])
    found = discordance(Sites.on("X", [5, 9]), counts, own, other, np.full(2, 0.5), 0.01)
    assert (found.f, found.discordant_reads, found.reads) == (4 / 30, 4, 30)
    assert found.above_baseline
    assert found.corrected is None


def test_cy_worked_by_hand():
    """Half of the autosomes' regions were counted, and a female would have 800 + 200 reads."""
    counts = RegionCounts(
        windows([200, 200], region_bases=40_000), windows([150]), windows([4, 6]), 20, "", None
    )
    assert dosage.cy_per_read(counts) * 10 == pytest.approx(5 * 1e7 / 1000)


def drawn_discordance(random, alpha, depth, sites=3000, deamination=0.0, linked=1):
    """One diploid contaminant, whose genotype runs on for `linked` sites."""
    own = random.integers(0, 4, sites)
    other = own ^ random.choice([2, 1, 3], sites, p=[2 / 3, 1 / 6, 1 / 6])
    frequency = np.repeat(random.uniform(0.05, 0.6, sites // linked), linked)
    foreign = alpha * np.repeat(random.binomial(2, frequency[::linked]), linked) / 2
    misread = np.full((4, 4), 0.001) + 0.996 * np.eye(4)
    misread[[C, G], [T, A]] += deamination
    misread[[C, G], [C, G]] -= deamination
    chances = (1 - foreign[:, None]) * misread[own] + foreign[:, None] * misread[other]
    counts = random.multinomial(depth, chances)
    return discordance(Sites.on("1", 5000 * np.arange(sites)), counts, own, other, frequency, 0.01)


@pytest.mark.parametrize(
    ("alpha", "depth", "options"),
    [
        (0, 10, {}),
        (0.01, 10, {}),
        (0.05, 1000, {}),
        (0.05, 30, {"linked": 30}),
        (0.02, 10, {"deamination": 0.03}),
    ],
)
@pytest.mark.slow
def test_the_corrected_estimate_is_unbiased_and_its_interval_holds(alpha, depth, options):
    random = np.random.default_rng(0)
    found = [drawn_discordance(random, alpha, depth, **options).corrected for _ in range(300)]
    assert np.mean([each.estimate for each in found]) == pytest.approx(alpha, abs=0.001)
    assert np.mean([each.ci_low <= alpha <= each.ci_high for each in found]) >= 0.92
    if alpha:
        spread = np.std([each.estimate for each in found])
        assert np.mean([each.ci_high - each.ci_low for each in found]) < 1.5 * 3.92 * spread


def test_no_discordant_read_still_leaves_an_upper_bound():
    counts, own, other = np.tile([10, 0, 0, 0], (100, 1)), np.full(100, A), np.full(100, G)
    found = discordance(Sites.on("X", range(100)), counts, own, other, np.full(100, 0.3), 0.01)
    assert found.corrected.ci_high == pytest.approx(1.96**2 / 300, rel=0.01)


@pytest.mark.parametrize("male_share", [0.01, 0.3])
def test_the_dosage_interval_holds_with_paired_reads(male_share):
    random = np.random.default_rng(0)

    def drawn(pairs, count):
        return dosage.density(windows(2 * random.poisson(pairs, count)))

    found = [dosage.copies(drawn(50 * male_share, 100), drawn(100, 200)) for _ in range(1000)]
    assert 0.92 <= np.mean([each.ci_low <= male_share <= each.ci_high for each in found]) <= 0.98


def test_a_pile_of_stray_reads_is_not_male_dna():
    found = dosage.density(windows([0] * 50 + [2, 900, 1] + [0] * 50))
    assert (found.reads, found.dropped) == (3, 1)


def about(value, margin=0.03):
    return Copies(estimate=value, ci_low=max(value - margin, 0), ci_high=value + margin)


@pytest.mark.parametrize(
    ("x", "y", "sex"),
    [
        (about(2), about(0), "XX"),
        (about(1.8), about(0.2), "XX"),
        (about(1), about(1), "XY"),
        (about(1), None, "XY"),
        (about(2), about(1), "other"),
        (about(1), about(0), "other"),
        (about(1), about(2), "other"),
        (about(3), about(0), "other"),
        (about(1.5), about(0.5), "other"),
        (about(1.7, 0.8), about(0, 0.9), None),
        (None, None, None),
    ],
)
def test_sex_from_dosage(x, y, sex):
    assert karyotype_by_depth(x, y) == sex


def test_a_female_contaminant_has_twice_her_share_of_x():
    on_x = Contamination(estimate=0.2 / 1.1, ci_low=0.17, ci_high=0.19)
    assert genome_share(on_x, about(1.1), female=0.1).estimate == pytest.approx(0.1)
    assert genome_share(on_x, about(1.0), female=0).estimate == pytest.approx(on_x.estimate)
    for copies, truth in ((1.1, 0.1), (1.0, on_x.estimate)):
        assert genome_share(on_x, about(copies, 0.01)).estimate == pytest.approx(truth, abs=0.001)
    unknown = genome_share(on_x, None)
    assert unknown.estimate == pytest.approx((0.1 + on_x.estimate) / 2)
    assert unknown.ci_low < 0.1 < on_x.estimate < unknown.ci_high


def test_a_clean_sample_is_seldom_above_zero_when_errors_are_few():
    random = np.random.default_rng(0)
    found = [drawn_discordance(random, 0, 30, sites=600).corrected for _ in range(1000)]
    assert np.mean([each.ci_low > 0 for each in found]) < 0.04
