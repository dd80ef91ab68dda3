"""`contamkit verifybamid2 --vcf`."""

import gzip
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import comb

from contamkit.stats.contaminant_prior import ONE_STRANGER
from contamkit.stats.error_rates import OF_A_CALLER
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.robust_model import RobustModel
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from contamkit_verifybamid2.reported_sites import ReportedLikelihood, is_always_reported
from tests.support import trio
from tests.support.callers import (
    CALLERS,
    LAYOUTS,
    call_variants,
    called_rows,
    draw_counts,
    write_calls,
)
from tests.support.libraries import tumour
from tests.support.mixtures import draw_genotypes, random_panel, write_vcf


class Mixture:
    def __init__(self, folder, result_of):
        self.random, self.folder, self._result_of = np.random.default_rng(1), folder, result_of
        self.panel = random_panel(self.random, 6000)
        self.own, self.other = (draw_genotypes(self.random, self.panel.frequency) for _ in range(2))
        self.options = "--panel", write_vcf(folder / "panel.vcf", self.panel)

    def counts(self, alpha, depth=30):
        return draw_counts(self.random, ((1 - alpha) * self.own + alpha * self.other) / 2, depth)

    def rows(self, alpha, depth=30):
        return list(called_rows(self.panel, {"s": self.counts(alpha, depth)}))

    def vcf(self, rows, *meta):
        return write_calls(self.folder / "calls.vcf", ["s"], rows, *meta)

    def result(self, path, *options):
        return self._result_of("verifybamid2", "--vcf", path, *self.options, *options)

    def estimate(self, rows):
        return self.result(self.vcf(rows))["contamination"]


@pytest.fixture
def mixture(tmp_path, result_of):
    return Mixture(tmp_path, result_of)


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


@pytest.mark.parametrize(
    ("alpha", "depth"), [(0, 30), (0.03, 30), (0.1, 15), (0.4, 30), (0.03, 400)]
)
def test_it_is_right_over_the_whole_range(mixture, alpha, depth):
    result = mixture.result(mixture.vcf(mixture.rows(alpha, depth)))
    found = result["contamination"]
    assert found["estimate"] == pytest.approx(alpha, abs=0.003 + alpha / 10)
    assert found["ci_high"] - found["ci_low"] < 0.01 + alpha / 2
    assert codes(result) <= {"near_half"}


@pytest.mark.parametrize("alpha", [0.02, 0.4])
def test_charr_is_as_published(mixture, alpha):
    ref, alt = counts = mixture.counts(alpha)
    frequency, depth = 1 - mixture.panel.frequency, ref + alt
    used = (ref < 0.12 * depth) & (depth >= 20) & (depth <= 100) & (np.abs(frequency - 0.5) <= 0.4)
    found = mixture.result(mixture.vcf(called_rows(mixture.panel, {"s": counts})))["details"]
    expected = np.mean(ref[used] / depth[used] / frequency[used])
    assert found["charr"] == {
        "estimate": pytest.approx(expected, rel=0.01),
        "sites": pytest.approx(used.sum(), abs=2),
    }
    assert expected < 0.05


def test_every_callers_layout_gives_the_same(mixture):
    counts = {"s": mixture.counts(0.05)}
    first, *others = (
        mixture.result(mixture.vcf(called_rows(mixture.panel, counts, each))) for each in LAYOUTS
    )
    assert others == [first] * len(others)


def rewritten(row, ref, alts, depths, position=None):
    gt, _, *rest = row[9].split(":")
    cell = ":".join([gt, ",".join(map(str, depths)), *rest])
    return [row[0], position or row[1], ".", ref, ",".join(alts), *row[5:9], cell]


def as_gvcf(row, ref, alt, _third):
    block = [
        row[0],
        str(int(row[1]) + 1),
        ".",
        "A",
        "<NON_REF>",
        ".",
        ".",
        "END=9",
        "GT:DP",
        "0/0:30",
    ]
    return [rewritten(row, row[3], [row[4], "<NON_REF>"], [ref, alt, 0]), block]


FORMS = {
    "a gVCF": as_gvcf,
    "multi-allelic": lambda row, ref, alt, third: [
        rewritten(row, row[3], [third, row[4], "*"], [ref, 0, alt, 0])
    ],
    "split": lambda row, ref, alt, third: [rewritten(row, row[3], [third], [ref, 0]), row],
    "split substitutions": lambda row, ref, alt, _: [
        rewritten(row, row[3] + "T", [row[4] + last], [ref, count])
        for last, count in (("A", 0), ("C", alt))
    ],
    "repeated": lambda row, *_: [row, row],
    "beside an indel": lambda row, ref, alt, _: [
        rewritten(row, row[3] + "T", [row[3], row[4] + "T"], [ref, 0, alt])
    ],
    "in a longer substitution": lambda row, ref, alt, _: [
        rewritten(
            row, "G" + row[3], ["C" + row[4], "G" + row[4]], [ref, 1, alt - 1], str(int(row[1]) - 1)
        )
    ],
    "chr": lambda row, *_: [["chr" + row[0].removeprefix("chr"), *row[1:]]],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_site_counts_alike_however_it_is_written(mixture, form):
    rows, changed = mixture.rows(0.05), []
    for row in rows:
        third = next(base for base in "ACGT" if base not in row[3:5])
        changed += FORMS[form](row, *map(int, row[9].split(":")[1].split(",")), third)
    assert mixture.estimate(changed) == mixture.estimate(rows)


def test_unsorted_windows_text_a_bcf_and_an_evidence_file(mixture, contamkit, result_of, tmp_path):
    rows = mixture.rows(0.05)
    meta = [f"##contig=<ID={name}>" for name in mixture.panel.sites.contigs]
    meta += [
        f'##FORMAT=<ID={key},Number=.,Type=Integer,Description="">' for key in ("AD", "DP", "GQ")
    ]
    meta += ['##FORMAT=<ID=GT,Number=1,Type=String,Description="">']
    meta += ['##INFO=<ID=AF,Number=A,Type=Float,Description="">']
    expected = mixture.result(plain := mixture.vcf(rows, *meta))
    subprocess.run(["bcftools", "view", "-Ob", "-o", tmp_path / "calls.bcf", plain], check=True)
    assert (
        contamkit("pileup", "--vcf", plain, *mixture.options, "--out", tmp_path / "s").status == 0
    )
    text = mixture.vcf(rows[::-1]).read_text().replace("\n", "\r\n")
    (tmp_path / "windows.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    stored = result_of("verifybamid2", "--pileup", tmp_path / "s.evidence", *mixture.options)
    for found in (stored, *(mixture.result(tmp_path / at) for at in ("calls.bcf", "windows.gz"))):
        assert (found["contamination"], found["details"]) == (
            expected["contamination"],
            expected["details"],
        )
    refused = contamkit(
        "contest", "--pileup", tmp_path / "s.evidence", *mixture.options, "--out", tmp_path / "c"
    )
    assert (refused.status, "this needs reads" in refused.stderr) == (1, True)


def test_a_panel_with_swapped_alleles(mixture):
    rows = mixture.rows(0.1)
    expected, panel = mixture.estimate(rows), mixture.panel
    turned = replace(panel, ref=panel.alt, alt=panel.ref, frequency=1 - panel.frequency)
    write_vcf(mixture.options[1], turned)
    assert mixture.estimate(rows) == pytest.approx(expected, abs=1e-3)


def test_a_mother_and_a_tumour(mixture):
    random, frequency = mixture.random, mixture.panel.frequency
    mixture.other = random.binomial(1, mixture.own / 2) + random.binomial(1, frequency)
    result = mixture.result(mixture.vcf(mixture.rows(0.2)))
    assert result["contamination"]["estimate"] == pytest.approx(0.2, abs=0.02)
    assert codes(result) == {"related_contaminant"}
    _, share = tumour(random, mixture.own, 0.7, imbalanced=0.8)
    found = mixture.estimate(called_rows(mixture.panel, {"s": draw_counts(random, share, 60)}))
    assert found["ci_low"] < 0.005


def test_a_filter_on_allele_balance_is_a_warning(mixture):
    named = mixture.vcf(mixture.rows(0), '##FILTER=<ID=skew,Description="AB < 0.2 || AB > 0.8">')
    result = mixture.result(named)
    assert codes(result) == {"allele_balance_filter"}
    assert "pass" in [limit["cannot"] for limit in result["assessment"]["estimates"][0]["limits"]]
    ref, alt = counts = mixture.counts(0.15)
    kept = counts * ((alt <= 4 * ref) | (alt >= 9 * ref))
    assert "allele_balance_filter" in codes(
        mixture.result(mixture.vcf(called_rows(mixture.panel, {"s": kept})))
    )


def test_shallow_calls_give_no_number(mixture):
    result = mixture.result(mixture.vcf(mixture.rows(0.1, depth=3)))
    assert (result["status"], result["contamination"]) == ("insufficient_data", None)


def on_another_build(rows):
    return [
        [*row[:3], "ACGT"[at % 4], "ACGT"[(at + 1) % 4], *row[5:]] for at, row in enumerate(rows)
    ]


@pytest.mark.parametrize(
    ("change", "meta", "cause"),
    [
        (lambda rows: [[*row[:8], "GT", "0/1"] for row in rows], "##source=a", "no allele depths"),
        (lambda rows: [[*row[:9], "0/1:.:.:."] for row in rows], "##source=a", "no allele depths"),
        (list, '##FORMAT=<ID=GT,Number=1,Type=String,Description="">', "no allele depths"),
        (list, "##source=Mutect2", "a somatic caller's"),
        (list, "##content=strelka somatic snv calls", "a somatic caller's"),
        (list, "##contig=<ID=1,length=1000>", "same genome build"),
        (on_another_build, "##source=a", "its REF is neither allele"),
        (lambda rows: [*rows, rows[-1][:9]], "##source=a", "cut short"),
        (lambda rows: [["1", "x", *rows[0][2:]], *rows], "##source=a", "POS must be"),
    ],
)
def test_a_vcf_that_cannot_tell_gets_its_cause(mixture, contamkit, change, meta, cause):
    path = mixture.vcf(change(mixture.rows(0.05)), meta)
    outcome = contamkit(
        "verifybamid2", "--vcf", path, *mixture.options, "--out", mixture.folder / "no"
    )
    assert (outcome.status, list(mixture.folder.glob("no.*"))) == (1, [])
    assert cause in outcome.stderr


def test_usage(mixture, contamkit):
    def outcome(path, *more):
        found = contamkit(
            "verifybamid2", "--vcf", path, *mixture.options, *more, "--out", mixture.folder / "no"
        )
        return found.status, found.stderr

    joint = write_calls(mixture.folder / "joint.vcf", ["a", "b"], [])
    for (status, message), expected, cause in (
        (outcome(joint, "--bam", joint), 2, "--genotypes"),
        (outcome(joint, "--sample", "a", "--precision", 0.01), 2, "needs the sample's reads"),
        (outcome(joint), 1, "Name one with --sample"),
        (outcome(joint, "--sample", "c"), 1, "It holds: a, b"),
        (outcome(mixture.options[1]), 1, "sites-only"),
    ):
        assert (status, cause in message) == (expected, True), message


@pytest.mark.parametrize("caller", CALLERS)
def test_real_callers(result_of, tmp_path, caller):
    sample = Sample("s", 30, contaminants=(Contaminant(0.2),))
    made = simulate_cohort([sample], tmp_path, size=GenomeSize(3000, 10, spacing=40))
    path = call_variants(caller, made.reference, [made.bam("s")], tmp_path / "calls.vcf")
    result = result_of("verifybamid2", "--vcf", path, "--panel", made.panel)
    assert result["contamination"]["estimate"] == pytest.approx(0.2, abs=0.03)
    assert result["details"]["charr"]["estimate"] < 0.1
    assert result["details"]["intended"]["nearest_population"] == "POP1"


@pytest.mark.parametrize("name", [trio.SON, trio.FATHER, trio.MOTHER])
def test_the_real_trio_is_clean(result_of, data, name):
    arguments = "--vcf", data / trio.TRIO, "--sample", name, "--panel", data / trio.EXOME_PANEL
    assert result_of("verifybamid2", *arguments)["contamination"]["ci_high"] < 0.01


@pytest.mark.parametrize("imbalance", [False, True])
def test_the_likelihood_sums_to_one_and_has_its_gradient(imbalance):
    reference = np.arange(13)
    counts = np.stack([reference, 12 - reference])
    counts = counts[:, is_always_reported(*counts)]
    model = RobustModel(QualityCounts.at_one_rate(counts, 0.001), OF_A_CALLER, imbalance)
    ones = np.ones(counts.shape[1])
    likelihood = ReportedLikelihood(model, 0.3 * ones, 0.1 * ones[:, None], ONE_STRANGER)
    at = np.array([0.2, *model.start(), 0.1])
    chances = np.exp(likelihood.site_values(likelihood.unflatten(at))) * comb(12, counts[0])
    assert chances.sum() == pytest.approx(1)
    steps = np.eye(len(at)) * 1e-6
    slopes = [(likelihood(at + by).value - likelihood(at - by).value) / 2e-6 for by in steps]
    assert likelihood(at).gradient == pytest.approx(slopes, rel=1e-3, abs=1e-3)
