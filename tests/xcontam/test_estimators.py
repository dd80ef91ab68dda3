"""The estimators, by hand, against slow twins, and on drawn reads."""

import math

import numpy as np
import pytest
from scipy import stats

from contamkit.contract.assessment import Copies
from contamkit.contract.records import Contamination
from contamkit.stats.intervals import genomic_blocks
from contamkit.stats.sex import karyotype_by_x
from contamkit_xcontam.angsd import fisher_exact
from contamkit_xcontam.consensus import (
    ConsensusData,
    ConsensusLikelihood,
    SnpCounts,
    jackknife_error,
)
from contamkit_xcontam.damage import PARAMETERS
from contamkit_xcontam.estimator import Estimator
from contamkit_xcontam.joint import JointLikelihood
from contamkit_xcontam.selection import Windows
from tests.support.ancient import DECAY, draw_ancient, draw_haplotype, x_panel


def counts(*rows):
    """Each row is depth, REF, ALT and the ALT frequency."""
    depth, ref, alt, frequency = map(np.array, zip(*rows, strict=True))
    return SnpCounts(depth, ref, alt, frequency, np.ones(len(rows)))


def estimator(random, snps, fraction, depth, contaminants=1, drift=0.0, **options):
    own = draw_haplotype(random, snps.frequency, drift)
    others = [draw_haplotype(random, snps.frequency) for _ in range(contaminants)]
    evidence = draw_ancient(random, snps, own, others, fraction, depth, **options)
    return Estimator(Windows.around(snps, snps, evidence))


def test_one_consensus_by_hand():
    """Without error, 1 read in 10 differs; the contaminants have the other allele half the time."""
    likelihood = ConsensusLikelihood(counts((10, 9, 1, 0.5)), 0, two_consensus=False)
    assert likelihood.best().parameters[0] == pytest.approx(0.2, abs=1e-4)


def test_two_consensus_is_equation_10_with_a_third_allele():
    c, e, f = 0.1, 0.01, 0.3
    if_ref, if_alt = (e + c * other * (1 - 4 * e / 3) for other in (f, 1 - f))
    expected = stats.binom.pmf(6 - 3, 6, if_ref) + stats.binom.pmf(6 - 2, 6, if_alt)
    likelihood = ConsensusLikelihood(counts((6, 3, 2, f)), e, two_consensus=True)
    assert likelihood.value(c) == pytest.approx(math.log(expected))
    slope = (likelihood.value(c + 1e-6) - likelihood.value(c - 1e-6)) / 2e-6
    assert likelihood(np.array([c])).gradient[0] == pytest.approx(slope)


def test_the_jackknife_sees_linkage():
    """Repeating each SNP beside itself adds no information."""
    random = np.random.default_rng(1)
    data = ConsensusData.of(estimator(random, x_panel(random, 2000), 0.1, 4).windows, 3, 20)
    blocks, again = genomic_blocks(data.sites), np.repeat(np.arange(len(data.sites)), 4)
    fit = ConsensusLikelihood(data.snps, data.error_rate(), True).best().parameters[0]
    repeated = ConsensusData(
        data.sites, data.snps[again], data.flank_mismatches[again], data.flank_bases[again]
    )
    error = jackknife_error(data, blocks, True, fit)
    assert 0.003 < error < 0.02
    assert jackknife_error(repeated, blocks[again], True, fit) == pytest.approx(error, rel=0.01)


@pytest.mark.parametrize("table", [[[34, 25], [521, 4415]], [[0, 3], [9, 4]], [[2, 2], [2, 2]]])
def test_fishers_test(table):
    assert fisher_exact(table) == pytest.approx(stats.fisher_exact(table).pvalue, rel=1e-6)


def test_the_joint_likelihood_read_by_read():
    random = np.random.default_rng(2)
    snps = x_panel(random, 60)
    drawn = estimator(random, snps, 0.2, 4)
    covered = drawn.snp_depth > 0
    evidence, snps = drawn.windows.at_snps(covered), snps[covered]
    at = c, sharing, low, high = np.array([0.15, 0.7, 0.1, 0.8])
    expected = -((sharing - 0.6) ** 2 / 0.35**2 + (low - 0.05) ** 2 + (high - 0.95) ** 2) / 2
    for site, f in enumerate(snps.frequency):
        bases = evidence.run(site, site + 1).observations
        if_ref, if_alt = (
            drawn.damage.chances(bases, np.full(len(bases), each[site]))
            for each in (snps.ref, snps.alt)
        )
        pools = [(g, sharing**2 * stats.binom.pmf(g, 1, f)) for g in range(2)]
        pools += [(g / 2, 2 * sharing * (1 - sharing) * stats.binom.pmf(g, 2, f)) for g in range(3)]
        pools += [(f, (1 - sharing) ** 2)]
        total = 0
        for own in range(2):
            for pool, chance in pools:
                share = (1 - c) * own + c * pool
                reads = np.prod((1 - share) * if_ref + share * if_alt)
                total += stats.bernoulli.pmf(own, low * (1 - f) + high * f) * chance * reads
        expected += math.log(total)
    likelihood = JointLikelihood(evidence, snps, drawn.damage)
    assert likelihood(at).value == pytest.approx(expected)
    slopes = [(likelihood(at + h).value - likelihood(at - h).value) / 2e-6 for h in np.eye(4) / 1e6]
    assert likelihood(at).gradient == pytest.approx(slopes, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("single_stranded", [False, True])
def test_damage_is_learnt_by_substitution_and_end(single_stranded):
    random = np.random.default_rng(3)
    drawn = estimator(random, x_panel(random, 8000), 0, 2, single_stranded=single_stranded)
    rates = dict(zip(PARAMETERS, drawn.damage.parameters, strict=True))
    ends = rates["c_to_t_5prime"], rates["c_to_t_3prime"], rates["g_to_a_3prime"]
    assert ends == pytest.approx((0.3, 0.3, 0) if single_stranded else (0.3, 0, 0.3), abs=0.05)
    assert rates["decay"] == pytest.approx(DECAY, abs=0.05)
    assert drawn.estimate("joint").contamination.estimate < 0.004


@pytest.mark.parametrize(
    "case",
    [{}, {"drift": 0.2}, {"contaminants": 8}, {"contaminant_damage": 0.3}],
    ids=lambda case: "-".join(case) or "plain",
)
def test_joint_is_accurate_without_favours(case):
    random = np.random.default_rng(4)
    found = estimator(random, x_panel(random, 20_000), 0.1, 2, **case).estimate("joint")
    assert found.contamination.estimate == pytest.approx(0.1, abs=0.01)
    assert found.contamination.ci_high - found.contamination.ci_low < 0.02


@pytest.mark.slow
def test_joint_beats_two_consensus_at_low_depth():
    random = np.random.default_rng(5)
    snps = x_panel(random)
    drawn = [estimator(random, snps, 0.1, 0.25, drift=0.15) for _ in range(16)]
    joint, paper = (
        np.array([each.estimate(method).contamination.estimate - 0.1 for each in drawn])
        for method in ("joint", "two-consensus")
    )
    assert np.linalg.norm(joint) < 0.6 * np.linalg.norm(paper)


def test_the_interval_allows_for_the_bias_of_one_consensus():
    random = np.random.default_rng(6)
    found = estimator(random, x_panel(random, 20_000), 0.3, 3).estimate("one-consensus")
    assert found.contamination.estimate + 10 * found.consensus.standard_error < 0.3
    assert found.contamination.ci_high == pytest.approx(0.31, abs=0.03)


@pytest.mark.parametrize(
    ("mixture", "dosage", "is_diploid"),
    [
        ((0.47, 0.38, 0.5), None, True),
        ((0.25, 0.2, 0.32), None, False),
        ((0.4, 0.02, 0.5), None, False),
        ((0.47, 0.38, 0.5), (0.5, 0.45, 0.55), False),
        ((0.28, 0.2, 0.4), (1, 0.9, 1.1), True),
        (None, (1, 0.85, 1.2), True),
        ((0.02, 0.01, 0.03), (1, 0.9, 1.1), False),
    ],
)
def test_depth_and_haplotypes_together_tell_the_sex(mixture, dosage, is_diploid):
    found = mixture and Contamination(estimate=mixture[0], ci_low=mixture[1], ci_high=mixture[2])
    x = dosage and Copies(estimate=2 * dosage[0], ci_low=2 * dosage[1], ci_high=2 * dosage[2])
    assert (karyotype_by_x(x, found) == "XX") == is_diploid


def test_a_handful_of_snps_never_reads_as_wholly_contaminated():
    random = np.random.default_rng(1)
    snps = x_panel(random, 500)
    runs = [estimator(random, snps, 0.2, 0.4).estimate("two-consensus") for _ in range(40)]
    assert sum(0 < run.sites < 20 for run in runs) > 30
    assert all(run.contamination.ci_high < 0.5 for run in runs if run.contamination)


def test_no_foreign_read_leaves_room_for_three():
    """With fewer expected, none is seen in over one sample of twenty."""
    random = np.random.default_rng(7)
    snps = x_panel(random, 6000)
    evidence = draw_ancient(
        random,
        snps,
        draw_haplotype(random, snps.frequency),
        [snps.frequency > 0.5],
        0,
        0.2,
        damage=0,
        error=1e-4,
    )
    found = Estimator(Windows.around(snps, snps, evidence)).estimate("joint").contamination
    depth = evidence.at(snps.sites).depth
    visible = (depth * (depth > 1)) @ (2 * snps.frequency * (1 - snps.frequency))
    assert found.estimate == 0
    assert 2.8 < found.ci_high * visible < 4
