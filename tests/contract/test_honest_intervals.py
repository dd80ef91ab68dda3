"""Intervals where the panel, the count of foreign reads or the linkage is not as the model says."""

from dataclasses import replace

import numpy as np
import pytest

from contamkit.evidence import Evidence, plain_observations
from contamkit.pileups.evidence_file import write_evidence
from contamkit.stats.shared_ancestry import distance_from_panel, shortfall
from tests.support.libraries import Library, diploid, draw_library, expressed
from tests.support.mixtures import draw_evidence, draw_genotypes, random_panel, write_vcf

pytestmark = pytest.mark.slow

FST = 0.12


@pytest.fixture
def interval(result_of, tmp_path):
    def run(tool, panel, evidence, own=None):
        write_evidence(evidence, tmp_path / "reads")
        vcf = write_vcf(tmp_path / "panel.vcf", panel, None if own is None else {"drawn": own})
        known = () if own is None else ("--genotypes", vcf)
        found = result_of(tool, "--pileup", tmp_path / "reads", "--panel", vcf, *known)
        return [found["contamination"][end] for end in ("ci_low", "ci_high")]

    return run


def two_of_one_population(random, panel):
    size = (1 - FST) / FST
    frequency = random.beta(panel.frequency * size, (1 - panel.frequency) * size)
    return draw_genotypes(random, frequency), draw_genotypes(random, frequency)


def test_a_persons_genotypes_tell_how_many_foreign_alleles_are_missing():
    random = np.random.default_rng(1)
    panel = random_panel(random, 200_000)
    own, other = two_of_one_population(random, panel)
    fst = distance_from_panel(np.arange(3)[:, None] == own, panel.frequency)
    assert fst == pytest.approx(FST, abs=0.01)
    expected = np.where(own == 0, panel.frequency, 1 - panel.frequency)[own != 1].sum()
    assert expected / (np.abs(other - own)[own != 1].sum() / 2) == pytest.approx(
        shortfall(fst), rel=0.02
    )


@pytest.mark.parametrize(
    ("tool", "depth", "has_genotypes"),
    [("verifybamid2", 2, True), ("contest", 2, True), ("contest", 30, False)],
)
def test_two_people_of_a_population_that_is_not_the_panels(interval, tool, depth, has_genotypes):
    random, held = np.random.default_rng(2), 0
    panel = random_panel(random, 8000)
    for _ in range(4):
        own, other = two_of_one_population(random, panel)
        reads = draw_evidence(random, panel, (0.9 * own + 0.1 * other) / 2, depth)
        low, high = interval(tool, panel, reads, own if has_genotypes else None)
        held += low <= 0.1 <= high < 0.14
    assert held >= 3


def test_no_foreign_read_still_allows_the_three_that_poisson_does(interval):
    random = np.random.default_rng(3)
    panel = random_panel(random, 3000)
    own = draw_genotypes(random, panel.frequency)
    reads = draw_evidence(random, panel, own / 2, 1, qualities=(60,))
    lacking = np.choose(own, [panel.frequency, 0, 1 - panel.frequency])
    high = interval("verifybamid2", panel, reads, own)[1]
    assert 2.8 < high * (reads.depth @ lacking) < 4.5


def test_sites_that_repeat_each_other_do_not_narrow_an_interval_at_one_half(interval):
    random, copies = np.random.default_rng(4), 8
    panel = random_panel(random, 400)
    panel = replace(panel, frequency=np.full(len(panel), 0.5))
    # More heterozygotes than any mixture makes, which puts the estimate at its bound.
    shares = random.choice([0, 0.5, 1], len(panel), p=[0.1, 0.8, 0.1])
    reads = draw_evidence(random, panel, shares, 2, qualities=(60,))
    rows = np.repeat(np.arange(len(panel)), copies)
    linked = replace(
        random_panel(random, len(rows), spacing=300_000 // copies),
        **{field: getattr(panel, field)[rows] for field in ("ref", "alt", "frequency")},
    )
    bases = [reads.observations[reads.offsets[row] : reads.offsets[row + 1]] for row in rows]
    repeated = replace(
        reads,
        sites=linked.sites,
        offsets=np.cumsum([0, *map(len, bases)]),
        observations=np.concatenate(bases),
    )
    once, again = interval("verifybamid2", panel, reads), interval("verifybamid2", linked, repeated)
    assert once[1] == again[1] == 0.5
    assert 0.5 - again[0] > 0.8 * (0.5 - once[0])


def test_deamination_too_faint_to_be_seen_is_no_contamination(interval):
    random, held = np.random.default_rng(6), 0
    panel = random_panel(random, 7000)
    is_transition = random.random(len(panel)) < 2 / 3
    panel = replace(panel, alt=np.where(is_transition, panel.ref ^ 2, panel.ref ^ 1))
    for _ in range(8):
        own = draw_genotypes(random, panel.frequency)
        people = diploid(own), diploid(own)
        reads = draw_library(random, panel, *people, 0, 30, Library(deamination=0.05))
        held += interval("contest", panel, reads, own)[0] == 0
    assert held >= 7


def test_silent_alleles_do_not_hide_a_contaminant_in_shallow_rna(interval):
    random, held = np.random.default_rng(5), 0
    panel = random_panel(random, 7000)
    for _ in range(6):
        people = [draw_genotypes(random, panel.frequency) for _ in range(2)]
        reads = draw_library(random, panel, *expressed(random, people, 0.4), 0.15, 2)
        low, high = interval("contest", panel, reads)
        held += low <= 0.15 <= high
    assert held >= 5


def test_two_stray_reads_are_no_proof_of_contamination(interval):
    """Errors alone give 0.37 of them here, and so two or more in one sample of nineteen."""
    random = np.random.default_rng(6)
    panel = replace(random_panel(random, 220), frequency=np.full(220, 0.5))
    own = 2 * (random.random(len(panel)) < panel.frequency)
    bases = np.repeat(np.where(own, panel.alt, panel.ref), 5)
    bases[[0, 500]] = np.where(own, panel.ref, panel.alt)[[0, 100]]
    reads = Evidence("drawn", panel.sites, 5 * np.arange(221), plain_observations(bases, 30))
    assert interval("contest", panel, reads, own)[0] == 0
