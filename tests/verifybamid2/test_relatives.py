"""A related contaminant, several contaminants and a suspected source, through the command."""

import numpy as np
import pytest

from contamkit.panels import load_panel
from contamkit.pileups.evidence_file import write_evidence
from contamkit.stats.contaminant_prior import ContaminantPrior, inheritance
from contamkit.stats.known_source import KnownSourceLikelihood
from contamkit.stats.mixture import QualityCounts, hardy_weinberg
from contamkit.stats.mixture_likelihood import Likelihood
from contamkit.stats.read_models import PaperModel
from contamkit.stats.robust_model import RobustModel
from tests.support import trio
from tests.support.libraries import diploid, draw_library, tumour
from tests.support.mixtures import draw_evidence, draw_genotypes, random_panel, write_vcf


class Family:
    def __init__(self, folder):
        self.random, self.folder = np.random.default_rng(1), folder
        self.panel = random_panel(self.random, 8000)
        self.mother, self.father, self.stranger = (self.outsider() for _ in range(3))
        self.child, self.sister = (self.offspring() for _ in range(2))
        self.options = "--panel", write_vcf(folder / "panel.vcf", self.panel)

    def outsider(self):
        return draw_genotypes(self.random, self.panel.frequency)

    def offspring(self):
        return sum(self.random.binomial(1, each / 2) for each in (self.mother, self.father))

    def reads(self, name, own, other=0, alpha=0.0, depth=30):
        share = ((1 - alpha) * own + alpha * other) / 2
        path = self.folder / f"{name}.evidence"
        write_evidence(draw_evidence(self.random, self.panel, share, depth, sample=name), path)
        return path

    def mixture(self, other, alpha, depth=30):
        return "--pileup", self.reads("child", self.child, other, alpha, depth), *self.options


@pytest.fixture
def family(tmp_path):
    return Family(tmp_path)


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def assert_near(found, truth, within):
    assert found["estimate"] == pytest.approx(truth, abs=within)
    assert found["ci_high"] - found["ci_low"] < 6 * within


@pytest.mark.parametrize(
    ("who", "alpha", "relationship"),
    [("mother", 0.1, "parent_child"), ("mother", 0.4, "parent_child"), ("sister", 0.2, "sibling")],
)
def test_the_reads_show_a_relative(result_of, family, who, alpha, relationship):
    result = result_of("verifybamid2", *family.mixture(getattr(family, who), alpha))
    assert_near(result["contamination"], alpha, alpha / 10)
    assert result["details"]["contaminant_model"]["relationship"] == relationship
    assert "related_contaminant" in codes(result)


def test_where_they_cannot_both_readings_are_given(result_of, family):
    result = result_of("verifybamid2", *family.mixture(family.mother, 0.02))
    assert result["details"]["contaminant_model"]["kind"] is None
    assert_near(result["contamination"], 0.01, 0.002)
    assert_near(result["details"]["if_relative"], 0.02, 0.003)


def test_a_stranger_is_read_as_before(result_of, family):
    reads = family.mixture(family.stranger, 0.1)
    result = result_of("verifybamid2", *reads)
    stated = result_of("verifybamid2", *reads, "--relationship", "unrelated")
    assert result["details"]["contaminant_model"]["kind"] == "stranger"
    assert (result["details"]["if_relative"], result["warnings"]) == (None, [])
    assert result["contamination"] == stated["contamination"]


@pytest.mark.parametrize("purity", [0.5, 0.95])
@pytest.mark.parametrize("alpha", [0, 0.1])
def test_a_tumour_is_no_relative(result_of, family, purity, alpha):
    own = tumour(family.random, family.child, purity, imbalanced=0.8)
    reads = draw_library(family.random, family.panel, own, diploid(family.stranger), alpha, 40)
    write_evidence(reads, family.folder / "tumour")
    result = result_of("verifybamid2", "--pileup", family.folder / "tumour", *family.options)
    assert result["details"]["contaminant_model"]["kind"] in (None, "stranger")
    assert result["contamination"]["estimate"] == pytest.approx(alpha, abs=0.02)


def test_the_papers_model_stays_the_papers(result_of, family):
    result = result_of("verifybamid2", *family.mixture(family.mother, 0.1), "--model", "paper")
    assert_near(result["contamination"], 0.055, 0.005)


def test_five_strangers(result_of, family):
    pool = np.mean([family.outsider() for _ in range(5)], axis=0)
    result = result_of("verifybamid2", *family.mixture(pool, 0.1, 100))
    assert_near(result["contamination"], 0.1, 0.005)
    assert result["details"]["paper"]["estimate"] < 0.085
    assert "several_contaminants" in codes(result)


def test_a_stated_relationship(result_of, family, contamkit):
    reads = family.mixture(family.mother, 0.03)
    assert_near(
        result_of("verifybamid2", *reads, "--relationship", "Mother")["contamination"], 0.03, 0.004
    )
    outcome = contamkit(
        "verifybamid2", *reads, "--relationship", "friend", "--out", family.folder / "x"
    )
    assert outcome.status == 2
    assert "parent_child" in outcome.stderr


@pytest.mark.parametrize("alpha", [0.1, 0.8])
def test_known_genotypes_with_a_mother(result_of, family, alpha):
    calls = write_vcf(family.folder / "calls.vcf", family.panel, {"child": family.child})
    result = result_of("verifybamid2", *family.mixture(family.mother, alpha), "--genotypes", calls)
    assert_near(result["contamination"], alpha, 0.01)


@pytest.mark.parametrize(
    ("who", "alpha", "relationship"),
    [
        ("mother", 0.02, "parent_child"),
        ("mother", 0.5, "parent_child"),
        ("mother", 0.95, "parent_child"),
        ("sister", 0.7, "sibling"),
        ("stranger", 0.7, "unrelated"),
    ],
)
def test_a_suspected_source(result_of, family, who, alpha, relationship):
    other = getattr(family, who)
    source = "--source", family.reads(who, other)
    result = result_of("verifybamid2", *family.mixture(other, alpha), *source)
    assert_near(result["contamination"], alpha, 0.01 if alpha > 0.1 else 0.003)
    paired = result["details"]["paired"]
    assert (paired["is_named"], paired["relationship"]) == (True, relationship)


def test_a_source_with_contamination_of_its_own(result_of, family):
    source = "--source", family.reads("mother", family.mother, family.stranger, 0.15)
    result = result_of("verifybamid2", *family.mixture(family.mother, 0.3), *source)
    assert_near(result["contamination"], 0.3, 0.01)


def test_a_wrong_suspect_changes_nothing(result_of, family):
    reads = family.mixture(family.stranger, 0.08)
    source = "--source", family.reads("mother", family.mother), "--relationship", "mother"
    result = result_of("verifybamid2", *reads, *source)
    assert codes(result) == {"not_the_source"}
    assert result["contamination"] == result_of("verifybamid2", *reads)["contamination"]


@pytest.mark.parametrize("alpha", [0.02, 0.05, 0.1, 0.2])
def test_the_real_trio(result_of, data, tmp_path, alpha):
    random, panel = np.random.default_rng(1), data / trio.EXOME_PANEL
    sites, depths = trio.trio_depths(data / trio.TRIO, load_panel(panel))
    foreign, own = trio.halves(random, depths[trio.MOTHER])
    for name, each in (("son", trio.mixed(random, depths[trio.SON], foreign, alpha)), ("mum", own)):
        write_evidence(trio.as_evidence(name, sites, each), tmp_path / name)
    reads = "--pileup", tmp_path / "son", "--source", tmp_path / "mum"
    assert_near(result_of("verifybamid2", *reads, "--panel", panel)["contamination"], alpha, 0.01)


def test_a_parent_passes_on_one_allele():
    frequency = np.array([0.3])
    joint = hardy_weinberg(frequency)[:, None] * inheritance(frequency)
    assert joint.sum(axis=(1, 2)) == pytest.approx(np.ones((3, 1)))
    assert joint == pytest.approx(joint.swapaxes(1, 2))
    assert joint[1, 0, :, 0] == pytest.approx([0.7**3, 0.7**2 * 0.3, 0])


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(
    "prior", [ContaminantPrior("sibling"), ContaminantPrior(people=3), "known source"]
)
def test_the_gradient_is_the_likelihoods(prior, robust):
    random = np.random.default_rng(1)
    panel = random_panel(random, 300)
    reads = draw_evidence(random, panel, random.uniform(0, 1, 300) ** 3, 15)
    counts, people = QualityCounts.of(reads, panel.ref, panel.alt), getattr(prior, "people", 1)
    model = (
        RobustModel(counts, people=people, uneven=True) if robust else PaperModel(counts, people)
    )
    loadings = random.normal(0, 0.02, (300, 1))
    if prior == "known source":
        known = ContaminantPrior("second_degree"), random.random((3, 3, 300))
        likelihood = KnownSourceLikelihood(model, panel.frequency, loadings, *known)
    else:
        likelihood = Likelihood(model, panel.frequency, loadings, contaminant=prior)
    at = np.array([0.2, *model.start(), *[0.1] * likelihood.components])
    steps = np.eye(len(at)) * 1e-6
    slopes = [(likelihood(at + by).value - likelihood(at - by).value) / 2e-6 for by in steps]
    assert likelihood(at).gradient == pytest.approx(slopes, rel=1e-3, abs=1e-2)
