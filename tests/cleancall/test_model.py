"""The likelihood, the EM and the VCF's columns, against twins that try everything."""

import numpy as np
import pytest

from contamkit.arrays import A, C, G, T, offsets_of
from contamkit.evidence import Evidence, plain_observations
from contamkit.genome.builds import GRCH37
from contamkit.genome.sites import Sites
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.paper_estimate import estimate_alpha
from contamkit_cleancall import _columns, model
from contamkit_cleancall.mixing import NOBODY, OUTSIDER, Mixing, without_rings, zones
from tests.cleancall import twins
from tests.support.mixtures import draw_mixture, random_panel


def fill(reads, alleles, alpha):
    """One site's table and depths."""
    bases, qualities = np.array(reads, np.uint8).reshape(-1, 2).T
    offsets = offsets_of(np.array([len(reads)]))
    evidence = Evidence("s", Sites.on("1", [1]), offsets, plain_observations(bases, qualities))
    table = np.empty((1, len(twins.genotypes_of(len(alleles))) ** 2), np.float32)
    depths = np.empty((1, len(alleles) + 1), np.int32)
    model.fill_tables(evidence, np.array([alleles], np.uint8), alpha, table, depths)
    return table, depths


def random_reads(random, most=8):
    return random.integers([0, 5], [4, 30], (random.integers(2, most), 2)).tolist()


def test_one_read_by_hand():
    # An error of 1%, a third to each other base; a tenth of the reads are the contaminant's.
    table, depths = fill([(G, 20)], [A, G], 0.1)
    chances = np.exp(table[0]).reshape(3, 3) * 0.99
    assert chances[0, 2] == pytest.approx(0.9 * 0.01 / 3 + 0.1 * 0.99)
    assert chances[1, 0] == pytest.approx(0.9 * (0.99 + 0.01 / 3) / 2 + 0.1 * 0.01 / 3)
    assert depths.tolist() == [[0, 1, 1]]


@pytest.mark.parametrize("alleles", [[C, T], [G, A, T], [T, C, G, A]])
def test_tables_match_the_paper(alleles):
    reads = random_reads(np.random.default_rng(1), 40)
    expected = twins.table_of(reads, alleles, 0.2)
    assert fill(reads, alleles, 0.2)[0][0] == pytest.approx(expected - expected.max(), abs=1e-4)


def test_a_base_of_quality_zero_says_nothing():
    assert not fill([(A, 0), (G, 1)], [A, G], 0.1)[0].round(6).any()


@pytest.mark.parametrize("alleles", [[A, C], [A, C, G]])
@pytest.mark.parametrize(
    "sources",
    [[None] * 3, [1, None, None], [1, 0, None], [1, 2, None], [2, 2, None], [1, 0, 0], [1, 2, 1]],
    ids=["unknown", "one-way", "mutual", "chain", "shared", "pair feeds", "feeds on pair"],
)
@pytest.mark.parametrize("zone", ["autosome", "X"])
def test_posteriors_and_frequency_match_enumeration(alleles, sources, zone):
    random = np.random.default_rng(2)
    indices = [OUTSIDER if source is None else source for source in sources]
    mixing = Mixing.of([0.1, 0.2, 0.3], indices, ["male", "female", "male"], zone)
    filled = [fill(random_reads(random), alleles, alpha) for alpha in mixing.alpha]
    tables, depths = (np.array(part) for part in zip(*filled, strict=True))
    apart = tables[:, 0].copy()
    model.join_mutual_pairs(tables, mixing)
    stated = random.dirichlet([5] * len(alleles))
    fit = model.fit_sites(tables, depths, stated[None], mixing)

    def exact(frequency):
        return twins.enumerate_cohort(apart, sources, mixing.ploidy, frequency)

    def objective(frequency):
        return np.log(exact(frequency)[0]) + model.PANEL_WEIGHT * stated @ np.log(frequency)

    best = fit.frequency[0]
    assert fit.posterior[0] == pytest.approx(exact(best)[1], abs=1e-5)
    assert fit.log_ratio[0] == pytest.approx(np.log(exact(best)[0]) - apart[:, 0].sum(), abs=1e-4)
    for step in np.eye(len(alleles)) - best:
        assert objective(best) > max(objective(best + sign * 1e-3 * step) for sign in (-1, 1))


def test_reads_that_contradict_the_source_give_finite_numbers():
    mixing = Mixing.of([0.3] * 40 + [0], [40] * 40 + [OUTSIDER], [None] * 41)
    reads = [[(A, 40)] * 3500 + [(C, 40)] * 1500] * 40 + [[(A, 40)] * 5000]
    filled = [fill(each, [A, C], alpha) for each, alpha in zip(reads, mixing.alpha, strict=True)]
    tables, depths = (np.array(part) for part in zip(*filled, strict=True))
    fit = model.fit_sites(tables, depths, np.full((1, 2), np.nan), mixing)
    assert fit.posterior.sum(axis=2) == pytest.approx(1)
    assert np.isfinite(fit.likelihood).all()


@pytest.mark.parametrize("alleles", [2, 3, 4])
def test_columns_match_their_twin(alleles):
    random, pairs = np.random.default_rng(3), model.genotype_pairs(alleles)
    ploidy = np.array([2, 1, 2, 1], np.uint8)
    likelihood = (10 ** random.uniform(-30, 0, (50, 4, len(pairs)))).astype(np.float32)
    posterior = likelihood**0.1 * ((ploidy == 2)[:, None] | (pairs[:, 0] == pairs[:, 1]))
    posterior /= posterior.sum(axis=2, keepdims=True)
    calls = model.best_calls(posterior, random.random((50, 4)) < 0.8)
    depths = random.integers(0, 9000, (50, 4, alleles + 1), np.int32)
    lines = _columns.sample_columns(calls, depths, likelihood, posterior, ploidy, pairs)
    for line, *site in zip(lines, calls, depths, likelihood, posterior, strict=True):
        expected = (twins.column_of(*each) for each in zip(*site, ploidy, strict=True))
        assert line.decode() == "\t" + "\t".join(expected) + "\n"


def test_each_person_gives_reads_by_their_copies():
    cohort = [0.2, 0.2, 0.2], [1, 0, OUTSIDER], ["male", "female", "male"]
    assert Mixing.of(*cohort, "X").alpha == pytest.approx([0.4 / 1.2, 0.2 / 1.8, 0.4 / 1.2])
    on_y = Mixing.of(*cohort, "Y")
    assert on_y.alpha == pytest.approx([0, 0, 0.2])
    assert on_y.source.tolist() == [NOBODY, NOBODY, OUTSIDER]


def test_rings_are_cut_and_pairs_are_not():
    assert without_rings([1, 2, 0, 4, 3, 0]) == [OUTSIDER, 2, 0, 4, 3, 0]


def test_the_pseudoautosomal_ends_are_diploid():
    positions = np.array([60_000, 60_001, 2_699_520, 2_699_521, 155_000_000])
    found = [(zone, part.start) for zone, part in zones("chrX", positions, GRCH37)]
    assert found == [("X", 0), ("autosome", 1), ("X", 3), ("autosome", 4)]


@pytest.mark.parametrize("alpha", [0, 0.03, 0.22])
def test_alpha_is_recovered(alpha):
    random = np.random.default_rng(4)
    panel = random_panel(random, 5000)
    counts = QualityCounts.of(draw_mixture(random, panel, alpha, 30), panel.ref, panel.alt)
    assert estimate_alpha(counts, panel.frequency) == pytest.approx(alpha, abs=0.008)
    assert estimate_alpha(counts[:0], panel.frequency[:0]) is None
