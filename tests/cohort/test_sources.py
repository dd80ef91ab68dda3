"""Who contaminated whom."""

import json
from itertools import product

import numpy as np
import pytest
from scipy import stats

from contamkit.contract.relationships import IDENTICAL, SHARING
from contamkit.pileups.evidence_file import write_evidence
from contamkit.stats import pair_likelihood
from contamkit.stats.pair_likelihood import GenotypeLikelihoods, source_ratios
from tests.cohort.results import write_result
from tests.support.families import Plate
from tests.support.mixtures import draw_evidence, draw_genotypes, random_panel, write_vcf


def plate_of(sites, depth, seed=1, **options):
    random = np.random.default_rng(seed)
    return Plate(random, random_panel(random, sites, **options), depth)


def test_the_ratio_is_the_papers_paired_likelihood(monkeypatch):
    monkeypatch.setattr(pair_likelihood, "_RELATIONSHIPS", [SHARING["unrelated"]])
    plate = plate_of(400, 15)
    first, second = plate.person(), plate.person()
    plate.add("one", first, second, 0.2)
    plate.add("other", second, first, 0.1)
    one, other = plate.samples

    def reads(sample, site, own, foreign):
        share = ((1 - sample.alpha) * own + sample.alpha * foreign) / 2
        alt = share * (1 - sample.error_rate) + (1 - share) * sample.error_rate
        return (1 - alt) ** sample.counts[0, site] * alt ** sample.counts[1, site]

    expected = []
    for site, frequency in enumerate(plate.panel.frequency):
        prior = stats.binom.pmf(range(3), 2, frequency)
        paired = unknown = 0
        for a, b in product(range(3), repeat=2):
            rest = prior[a] * prior[b] * reads(other, site, b, a)
            paired += rest * reads(one, site, a, b)
            unknown += rest * sum(prior[g] * reads(one, site, a, g) for g in range(3))
        expected.append(np.log(IDENTICAL[0] + IDENTICAL[2] * paired / unknown))
    found = source_ratios(
        [GenotypeLikelihoods(one, plate.panel)], GenotypeLikelihoods(other, plate.panel)
    )
    np.testing.assert_allclose(found.candidate, expected, atol=1e-9)


@pytest.mark.slow
def test_at_5x_and_5_percent_sources_are_named_and_outsiders_are_not():
    plate = plate_of(5000, 5)
    for number in range(100):
        source = plate.add(f"source{number}", plate.person())
        plate.add(f"inside{number}", plate.person(), source, 0.05)
        plate.add(f"outside{number}", plate.person(), plate.person(), 0.05)
    findings, duplicates = plate.search()
    named = {name: finding.source for name, finding in findings.items() if finding.source}
    assert len(named) >= 95
    assert all(source == name.replace("inside", "source") for name, source in named.items())
    assert duplicates == []


@pytest.mark.parametrize("depth", [5, 60])
def test_kin_duplicates_and_chains(depth):
    plate = plate_of(8000, depth)
    mother, father = plate.add("mother", plate.person()), plate.person()
    plate.add("sibling", plate.child(mother, father))
    plate.add("dirty sibling", plate.child(mother, father), plate.person(), 0.2)
    plate.add("foetus", plate.child(mother, plate.person()), mother, 0.1)
    parent = plate.add("parent", plate.person())
    plate.add("from an absent child", plate.person(), plate.child(parent, plate.person()), 0.15)
    twin = plate.add("twin", plate.add("other twin", plate.person()))
    plate.add("from a twin", plate.person(), twin, 0.1)
    first, second = plate.person(), plate.person()
    plate.add("first", first, second, 0.15)
    plate.add("second", second, first, 0.15)
    middle = plate.add("middle", plate.person(), plate.person(), 0.1)
    plate.add("end", plate.person(), middle, 0.3)
    findings, duplicates = plate.search()
    assert {name: each.source or each.finding for name, each in findings.items()} == {
        "dirty sibling": "unknown",
        "foetus": "mother",
        "from an absent child": "ambiguous",
        "from a twin": "ambiguous",
        "first": "second",
        "second": "first",
        "middle": "unknown",
        "end": "middle",
    }
    assert "relative of parent" in findings["from an absent child"].reason
    assert "other twin and twin are the same person" in findings["from a twin"].reason
    assert duplicates == [("other twin", "twin")]


def test_a_shared_ancestry_is_not_a_source():
    plate = plate_of(20_000, 20, pcs=1)
    far = plate.panel.frequency_at(np.array([2.0]))
    for number in range(10):
        plate.add(f"countryman{number}", plate.person(far))
    plate.add("mixed", plate.person(), plate.person(far), 0.2)
    findings, duplicates = plate.search()
    assert (findings["mixed"].source, duplicates) == (None, [])


def test_a_damaged_evidence_file_costs_only_its_own_sample(result_of, tmp_path):
    random = np.random.default_rng(1)
    panel, folder = random_panel(random, 2000), tmp_path / "in"
    donor, taker = (draw_genotypes(random, panel.frequency) / 2 for _ in range(2))
    for name, alpha, share in (("donor", 0, donor), ("taker", 0.1, taker), ("cut", 0, taker)):
        write_result(folder, name, (alpha * 0.9, alpha, alpha + 0.01))
        evidence = draw_evidence(random, panel, (1 - alpha) * share + alpha * donor, 10)
        write_evidence(evidence, folder / f"{name}.evidence")
    (folder / "cut.evidence").write_bytes((folder / "cut.evidence").read_bytes()[:-9])
    result = result_of("sources", folder, "--panel", write_vcf(tmp_path / "panel.vcf", panel))
    assert [each["source"] for each in result["details"]["findings"]] == ["donor"]
    assert "cut.evidence: is a truncated" in json.dumps(result["warnings"])
