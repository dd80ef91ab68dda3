"""`--method haplotype`, on real X haplotypes that the reference lacks."""

from dataclasses import replace

import numpy as np
import pytest

from contamkit.arrays import offsets_of
from contamkit.evidence import Evidence, plain_observations
from contamkit.genome.builds import CHROMOSOME_LENGTHS, GRCH37
from contamkit.genome.x_sites import dosage_probes
from contamkit.pileups.evidence_file import write_evidence
from contamkit.stats import sex
from contamkit_xcontam import haplotype
from tests.support.haplotypes import CHRX, HAPLOID_X_SPAN, real_people
from tests.xcontam.linked import draw_estimator, draw_linked

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def people(data):
    return real_people(data / CHRX, *HAPLOID_X_SPAN, 0)


def width(found):
    return found.contamination.ci_high - found.contamination.ci_low


def test_single_reads_narrow_the_interval(people):
    estimator = draw_estimator(np.random.default_rng(1), people, 0.1, 0.7)
    linked, paper = map(estimator.estimate, ("haplotype", "two-consensus"))
    assert linked.contamination.estimate == pytest.approx(0.1, abs=0.02)
    assert width(linked) < width(paper) / 2
    assert linked.sites > 10 * paper.sites


def test_a_large_reference_is_cut_to_the_nearest_haplotypes(people, monkeypatch):
    monkeypatch.setattr(haplotype, "MOST_COPIED", 24)
    found = draw_estimator(np.random.default_rng(2), people, 0.1, 0.3).estimate("haplotype")
    assert found.contamination.estimate == pytest.approx(0.1, abs=0.035)


def test_the_command_needs_no_panel(people, result_of, contamkit, tmp_path):
    evidence, _, rest = draw_linked(np.random.default_rng(3), people, 0.15, 0.1)
    write_evidence(replace(evidence, contig_lengths=CHROMOSOME_LENGTHS[GRCH37]), tmp_path / "e")
    (tmp_path / "map").write_text("X . 0 1\nX . 180 155000000\n")
    reads, reference = ("--pileup", tmp_path / "e"), rest.write_vcf(tmp_path / "x.vcf")
    linked = "--haplotypes", reference, "--genetic-map", tmp_path / "map"
    result = result_of("xcontam", *reads, "--method", "haplotype", *linked)
    assert result["contamination"]["estimate"] == pytest.approx(0.15, abs=0.07)
    copying = result["details"]["panels"][0]["copying"]
    assert copying["haplotypes"] == sum(map(len, rest.haplotypes))
    for flags in (["--method", "haplotype"], linked):
        outcome = contamkit("xcontam", *reads, *flags, "--out", tmp_path / "refused")
        assert (outcome.status, "--haplotypes" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(("x_copies", "least", "most"), [(2, 0.95, 1), (1, 0, 0)])
def test_a_woman_is_told_at_one_fiftieth_of_a_read(x_copies, least, most):
    random, probes = np.random.default_rng(4), dosage_probes(CHROMOSOME_LENGTHS[GRCH37])
    found = []
    for _ in range(100):
        depth = random.poisson(np.where(probes.on_contig("X"), 0.01 * x_copies, 0.02))
        bases = plain_observations(np.zeros(depth.sum(), np.uint8), 30)
        x = sex.x_copies(Evidence("s", probes, offsets_of(depth), bases))
        found.append(sex.karyotype_by_x(x, None))
    assert least <= np.mean([karyotype == "XX" for karyotype in found]) <= most
