"""Every tool that takes --genotypes sees through their faults, and still finds what is real."""

from functools import partial

import numpy as np
import pysam
import pytest

from contamkit.panels import load_panel
from contamkit.pileups.evidence_file import write_evidence
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import summary_of
from tests.support import faulty_calls as faulty
from tests.support.mixtures import draw_evidence, draw_genotypes, random_panel, write_vcf

pytestmark = pytest.mark.slow

TOOLS = ("contest", "verifybamid2", "mappability screen")
FAULTS = {
    "no-calls": (partial(faulty.no_calls, share=0.3), "empty_genotypes"),
    "filters": (partial(faulty.failed_filters, share=0.2), "filtered_genotypes"),
    "shallow": (partial(faulty.sequenced, depth=3), "uncertain_genotypes"),
    "imputed": (partial(faulty.imputed, depth=3), "uncertain_genotypes"),
    "boastful": (partial(faulty.sequenced, depth=4, keys="GT"), "overconfident_genotypes"),
    "flips": (partial(faulty.strand_flips, share=1), "strand_flips"),
    "some flips": (partial(faulty.strand_flips, share=0.1), "strand_flips"),
    "gvcf": (partial(faulty.gvcf, style="GATK", depth=30, swapped=0.4), "reference_allele_unknown"),
}


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def is_near(result, truth):
    """Within twice the interval's reach, which chance all but never exceeds."""
    found = result["contamination"]
    low, high = (2 * found[end] - found["estimate"] for end in ("ci_low", "ci_high"))
    return low <= truth <= high


@pytest.fixture
def run(result_of, tmp_path):
    """Each of `tools` on reads of which `alpha` are a stranger's, or else a parent's."""

    def run(fault, alpha, depth, tools=TOOLS, parent=False):
        random = np.random.default_rng(1)
        panel = random_panel(random, 4000)
        own, other = (draw_genotypes(random, panel.frequency) for _ in range(2))
        if parent:
            other = random.binomial(1, own / 2) + random.binomial(1, panel.frequency)
        reads = draw_evidence(random, panel, ((1 - alpha) * own + alpha * other) / 2, depth)
        write_evidence(reads, tmp_path / "reads")
        bed = tmp_path / "unique.bed"
        bed.write_text("".join(f"{name}\t0\t99000000\n" for name in panel.sites.contigs))
        flags = "--pileup", tmp_path / "reads", "--panel", write_vcf(tmp_path / "panel.vcf", panel)
        flags += "--genotypes", fault(random, panel, own).write(tmp_path / "calls.vcf")
        return [result_of(tool, *flags, *("--unique", bed) * ("screen" in tool)) for tool in tools]

    return run


@pytest.mark.parametrize(("alpha", "depth"), [(0, 2), (0.08, 2), (0, 20), (0.08, 20)])
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named_and_is_no_contamination(run, name, alpha, depth):
    fault, code = FAULTS[name]
    # The screen needs eight reads at a site.
    for result in run(fault, alpha, depth, TOOLS if depth > 8 else TOOLS[:2]):
        found = result["contamination"]
        assert code in codes(result)
        assert result["assessment"]["identity"] == "no_swap"
        assert is_near(result, alpha)
        assert found["ci_high"] - found["ci_low"] < (0.015 if depth > 8 else 0.08)


@pytest.mark.parametrize("name", FAULTS)
def test_a_swap_is_still_found(run, name):
    results = run(FAULTS[name][0], 1, 12)
    assert [result["assessment"]["identity"] for result in results] == ["swap"] * 3


@pytest.mark.parametrize("name", ["shallow", "boastful"])
def test_a_parent_does_not_pass_for_poor_calls(run, name):
    (result,) = run(FAULTS[name][0], 1, 12, ["contest"], parent=True)
    assert result["assessment"]["identity"] == "swap"


def test_good_qualities_change_nothing(run):
    def answers(fault):
        return [(each["details"], each["warnings"]) for each in run(fault, 0.03, 10)]

    assert answers(partial(faulty.no_calls, share=0)) == answers(faulty.exact)


def test_blocks_count_as_much_as_records(run):
    in_blocks = run(partial(faulty.gvcf, style="DeepVariant", depth=80), 0.03, 10)
    for result, plain in zip(in_blocks, run(faulty.exact, 0.03, 10), strict=True):
        assert result["contamination"] == pytest.approx(plain["contamination"], abs=1e-4)
        assert result["sites_used"] == pytest.approx(plain["sites_used"], abs=3)


def test_from_simulated_reads_to_the_summary(contamkit, tmp_path):
    samples = [
        Sample("empty", 8, no_calls=0.3, failed_filters=0.1),
        Sample("flipped", 8, strand_flips=1),
        Sample("shallow", 15, genotype_depth=4, gvcf=True),
        Sample("mixed", 15, contaminants=(Contaminant(0.1),), gvcf=True, no_calls=0.1),
    ]
    cohort = simulate_cohort(samples, tmp_path / "in", size=GenomeSize(3000, 50, spacing=40))
    flags = "--input", cohort.samplesheet, "--panel", cohort.panel, "--outdir", tmp_path
    outcome = contamkit("run", *flags)
    assert outcome.status == 0, outcome.stderr
    rows = summary_of(tmp_path)
    assert [rows[each.name]["verdict"] for each in samples] == [*["pass"] * 3, "contaminated"]
    assert float(rows["mixed"]["contamination"]) == pytest.approx(0.1, abs=0.015)
    assert [name for name, row in rows.items() if "strand_flips" in row["flags"]] == ["flipped"]
    assert not any("swap" in row["flags"] for row in rows.values())


@pytest.mark.parametrize("tool", TOOLS[:2])
def test_real_calls_of_low_depth(result_of, data, tool):
    folder = data / "reads/1000g-chr20"
    flags = "--panel", folder / "joint_calls.vcf.gz", "--genotypes-sample", "NA12829"
    flags += "--genotypes", folder / "joint_calls.beagle.vcf.gz"
    own, other = (
        result_of(tool, "--bam", folder / f"{name}.bam", *flags) for name in ("NA12829", "NA07051")
    )
    assert own["contamination"]["ci_high"] < 0.02
    assert {"empty_genotypes", "uncertain_genotypes"} <= codes(own)
    assert other["assessment"]["identity"] == "swap"


def test_a_gvcf_from_bcftools_and_half_of_the_real_reads(result_of, data, tmp_path):
    from pysam import bcftools

    folder, fasta = data / "reads/1000g-chr20", str(data / "reference/20.fa.gz")
    called, checked, pile, calls = (str(tmp_path / name) for name in ("a.bam", "b.bam", "p", "g"))
    halve = "-b", "-s", "1.5", "-o", called, "-U", checked, str(folder / "NA12829.bam")
    pysam.view(*halve, catch_stdout=False)
    bcftools.mpileup("-f", fasta, "-a", "DP", "-Ou", "-o", pile, called, catch_stdout=False)
    bcftools.call("-m", "-g", "1,2,3,5,10", "-o", calls, pile, catch_stdout=False)
    panel = folder / "joint_calls.vcf.gz"
    flags = "--bam", checked, "--panel", panel, "--genotypes", calls, "--fasta", fasta
    result = result_of("contest", *flags)
    assert result["contamination"]["estimate"] < 0.01
    assert result["sites_used"] > len(load_panel(panel)) / 2
