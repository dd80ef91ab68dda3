"""The error model: it finds what was put in, and nothing in honest reads."""

from dataclasses import replace

import numpy as np
import pytest

from contamkit.arrays import C, T
from contamkit.evidence import REVERSE, SECOND_MATE
from contamkit.reads.conversion import DIRECTIONAL, undo_conversion
from contamkit.stats.error_model import fit_errors
from tests.support.libraries import Library, diploid, draw_library
from tests.support.mixtures import draw_genotypes, random_panel

IDEAL = Library(is_ideal=True)


def drawn(random, library=IDEAL, sites=6000, depth=30, alpha=0.05):
    panel = random_panel(random, sites)
    people = (diploid(draw_genotypes(random, panel.frequency)) for _ in range(2))
    return draw_library(random, panel, *people, alpha, depth, library), panel


@pytest.mark.parametrize(("sites", "depth"), [(50, 30), (1000, 2), (3000, 30)])
def test_honest_reads_are_seldom_doubted(sites, depth):
    random = np.random.default_rng(1)
    fits = [fit_errors(*drawn(random, sites=sites, depth=depth)) for _ in range(150)]
    assert sum(not each.profile.is_as_stated for each in fits) <= 4


@pytest.mark.parametrize("shift", [-10, 8])
def test_each_class_gets_its_true_error(shift):
    evidence, panel = drawn(
        np.random.default_rng(2), replace(IDEAL, quality_shift=shift), depth=200
    )
    errors = fit_errors(evidence, panel)
    assert not errors.profile.is_calibrated
    true_quality = evidence.observations["quality"].astype(int) - shift
    assert (
        np.abs(
            errors.recalibrated(evidence, panel.alleles).observations["quality"] - true_quality
        ).max()
        <= 1
    )
    for each in errors.profile.qualities:
        assert each.measured_error == pytest.approx(
            each.stated_error * 10 ** (shift / 10), rel=0.25
        )
    assert errors.rate.rate == pytest.approx(np.mean(10 ** (-true_quality / 10)) / 3, rel=0.1)


@pytest.mark.parametrize(("fault", "substitution"), [("ffpe", "C>T"), ("oxidation", "G>T")])
def test_damage_is_named_measured_and_left_out(fault, substitution):
    library = replace(IDEAL, **{fault: 0.04})
    evidence, panel = drawn(np.random.default_rng(3), library, alpha=0)
    errors = fit_errors(evidence, panel)
    (found,) = errors.profile.damage
    assert (found.substitution, found.where) == (substitution, "in the fragment's strand")
    assert found.rate == pytest.approx(0.04, rel=0.15)
    assert errors.profile.is_calibrated
    spectrum = {each.substitution: each.rate for each in errors.profile.substitutions}
    assert spectrum.pop(substitution) == pytest.approx(0.04, rel=0.15)
    assert max(spectrum.values()) < 0.002
    # One pair of alleles in six on each strand, and perhaps a few more bases to be safe.
    kept = len(errors.without_damage(evidence, panel).observations) / len(evidence.observations)
    assert kept == pytest.approx(1 - errors.profile.share_at_risk, abs=0.01)
    assert 3 / 4 < kept < 5 / 6 + 0.02


@pytest.mark.parametrize(
    ("flags", "five", "where"),
    [
        ((SECOND_MATE,), 99, None),
        ((0, SECOND_MATE), 99, "in forward reads"),
        (range(4), 99, "in the reference's strand"),
        ((0, SECOND_MATE), 3, "in forward reads, within 3 of the 5' end"),
    ],
)
def test_damage_that_has_no_name_is_found_too(flags, five, where):
    random = np.random.default_rng(4)
    evidence, panel = drawn(random, depth=60)
    bases = evidence.observations
    exposed = np.isin(bases["flags"] & (REVERSE | SECOND_MATE), flags) & (
        bases["from_5prime"] < five
    )
    is_hit = exposed & (bases["base"] == T) & (random.random(len(bases)) < 0.1)
    bases["base"][is_hit] = C
    errors = fit_errors(evidence, panel)
    assert errors.profile.damage[0].substitution == "T>C"
    assert where in (None, errors.profile.damage[0].where)
    at_c_and_t = np.repeat((np.sort(panel.alleles) == [C, T]).all(axis=1), evidence.depth)
    assert not len(errors.without_damage(evidence.keep(is_hit & at_c_and_t), panel).observations)


def test_sites_with_a_real_third_allele_are_no_errors():
    evidence, panel = drawn(np.random.default_rng(5), sites=500, depth=60)
    for site in range(0, 500, 50):
        third = min(set(range(4)) - set(panel.alleles[site]))
        evidence.observations["base"][evidence.offsets[site] : evidence.offsets[site + 1] : 2] = (
            third
        )
    assert fit_errors(evidence, panel).profile.is_as_stated


def test_third_alleles_written_as_one_base_are_no_damage():
    evidence, panel = drawn(
        np.random.default_rng(6), replace(IDEAL, error_factor=10, flat_quality=18)
    )
    true_rate = fit_errors(evidence, panel).measured.rate
    alleles, bases = panel.alleles[evidence.site_index()], evidence.observations["base"]
    is_other = (alleles[:, :, None] != np.arange(4)).all(axis=1)
    is_third = is_other[np.arange(len(bases)), bases]
    bases[is_third] = is_other.argmax(axis=1)[is_third]
    errors = fit_errors(evidence, panel)
    assert not errors.profile.damage
    assert errors.measured.rate == pytest.approx(true_rate, rel=0.1)


def test_undone_bisulfite_does_not_make_the_qualities_look_wrong():
    random = np.random.default_rng(7)
    evidence, panel = drawn(random, replace(IDEAL, error_factor=0, flat_quality=20))
    bases = evidence.observations["base"]
    for each in DIRECTIONAL:
        bases[each.exposed(evidence) & (bases == each.original)] = each.read_as
    misread = random.random(len(bases)) < 0.01
    bases[misread] ^= random.integers(1, 4, misread.sum(), np.uint8)
    undone = undo_conversion(evidence, panel.alleles, DIRECTIONAL)
    assert fit_errors(undone, panel, DIRECTIONAL).profile.is_as_stated
    assert not fit_errors(undone, panel).profile.is_as_stated


def test_no_reads():
    evidence, panel = drawn(np.random.default_rng(8), sites=20, depth=0)
    assert fit_errors(evidence, panel).profile.is_as_stated
