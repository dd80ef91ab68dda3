"""The original's command lines, and its files."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from contamkit.panels import load_panel
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from contamkit_verifybamid2.dropin.cli import main
from tests.support.mixtures import draw_genotypes, random_panel, write_vcf
from tests.support.multiqc import run_multiqc

FLAT_CASES = [
    "result",
    "LongRead",
    "WithinAncestry",
    "WithinAncestry.FixPC",
    "FixAlpha",
    "HeterFixPC",
]


def self_sm(prefix):
    (row,) = csv.DictReader(Path(f"{prefix}.selfSM").read_text().splitlines(), delimiter="\t")
    return row


@pytest.fixture
def rerun(data, originals, tmp_path, monkeypatch):
    """Run a case's own command line. Gives our row, then the original's."""
    monkeypatch.chdir(data / "originals/verifybamid2")

    def run(case, *more):
        assert (
            main([*originals[case]["arguments"].split(), "--Output", f"{tmp_path}/x", *more]) == 0
        )
        return self_sm(tmp_path / "x"), originals[case]

    return run


@pytest.mark.parametrize("case", FLAT_CASES)
def test_a_flat_likelihood_is_climbed_at_least_as_high(rerun, case):
    ours, theirs = rerun(case)
    assert float(ours["FREELK1"]) >= float(theirs["FREELK1"])
    assert ours["AVG_DP"] == theirs["AVG_DP"]


@pytest.mark.parametrize(
    "case", ["a00_d30", "a03_d30", "a10_d5", "a45_d30", "mixture", "mixture_nobaq"]
)
def test_equals_the_original(rerun, case):
    ours, theirs = rerun(case)
    assert float(ours["FREEMIX"]) == pytest.approx(float(theirs["FREEMIX"]), abs=2e-4)
    assert float(ours["FREELK1"]) == pytest.approx(float(theirs["FREELK1"]), rel=1e-5)
    assert ours["AVG_DP"] == theirs["AVG_DP"]


def test_the_files_have_the_originals_shape(rerun, tmp_path):
    ours, theirs = rerun("a03_d30_pc4")[0], self_sm("a03_d30_pc4")
    assert list(ours) == list(theirs)
    assert {name for name in ours if ours[name] != theirs[name]} <= {"FREEMIX", "FREELK0"}
    files = tmp_path / "x.Ancestry", Path("a03_d30_pc4.Ancestry")
    assert len({file.read_text().splitlines()[0] for file in files}) == 1
    # The original's simplex stops 0.016 short of the peak. The standard errors of the four PCs
    # are at least these, and each coordinate must agree within a fifth of its own.
    errors = np.array([0.0005, 0.0008, 0.0016, 0.002])
    differences = np.subtract(*(np.loadtxt(file, skiprows=1)[:, 1:] for file in files))
    assert (np.abs(differences).max(axis=1) < errors / 5).all()


def test_the_pileups_equal_the_originals(rerun, tmp_path):
    rerun("mixture", "--OutputPileup")
    assert (tmp_path / "x.Pileup").read_text() == Path("mixture.Pileup").read_text()
    rerun("result", "--OutputPileup")
    assert (tmp_path / "x.Pileup").read_text() == Path("result.Pileup").read_text()
    probe = "--BamFile probe.bam --Reference probe.fa --SVDPrefix probe --OutputPileup"
    assert main([*probe.split(), "--Output", f"{tmp_path}/probe"]) == 1
    assert (tmp_path / "probe.Pileup").read_text() == Path("probe.Pileup").read_text()
    assert not (tmp_path / "probe.selfSM").exists()


def test_cram_equals_bam(rerun):
    bam, cram = (
        rerun("mixture", "--override", "--BamFile", f"../../reads/1000g-chr20/NA06984.{kind}")[0]
        for kind in ("bam", "cram")
    )
    assert bam == cram


def test_fixed_values_stay_fixed(rerun, tmp_path):
    assert rerun("a03_d30", "--FixAlpha", "0.1", "--FixPC", "-0.01:0.02:9")[0]["FREEMIX"] == "0.1"
    assert np.loadtxt(tmp_path / "x.Ancestry", skiprows=1)[:, 2].tolist() == [-0.01, 0.02]
    rerun("a03_d30", "--WithinAncestry")
    _, contaminant, intended = np.loadtxt(tmp_path / "x.Ancestry", skiprows=1).T
    assert contaminant.tolist() == intended.tolist()


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    sample = Sample("mixed", depth=8, contaminants=(Contaminant(0.1),))
    return simulate_cohort([sample], tmp_path_factory.mktemp("cohort"), size=GenomeSize(2500, 10))


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.check_output(
        ["bash", "-eo", "pipefail", "-c", command],
        cwd=folder,
        env={**os.environ, "PATH": path},
        text=True,
    )


def test_the_command_lines_of_warp_and_nf_core(cohort, tmp_path):
    reads, panel = f"--BamFile {cohort.bam('mixed')} --Reference {cohort.reference}", cohort.panel
    paths = f"--UDPath {panel}.UD --MeanPath {panel}.mu --BedPath {panel}.bed"
    shell(f"VerifyBamID --Verbose --NumPC 4 --Output warp {reads} {paths} 1>/dev/null", tmp_path)
    log = shell(f"verifybamid2 --NumThread 2 --SVDPrefix {panel} {reads}", tmp_path)
    for prefix in ("warp", "result"):
        row = self_sm(tmp_path / prefix)
        assert float(row["FREEMIX"]) == pytest.approx(0.1, abs=0.03)
        assert float(row["FREELK0"]) < float(row["FREELK1"]) < 0
    assert log.endswith(f"FREEMIX(Alpha):{row['FREEMIX']}\n")
    version = shell("verifybamid2 --help 2>&1 | sed -e '3p;d' | sed -e 's/ Version://'", tmp_path)
    assert version.startswith("2.0.1+contamkit.")


def test_a_panel_is_built_beside_a_vcf(tmp_path):
    random = np.random.default_rng(1)
    panel = random_panel(random, 5200)
    people = {f"p{number}": draw_genotypes(random, panel.frequency) for number in range(30)}
    vcf = write_vcf(tmp_path / "people.vcf", panel, people)
    assert main(["--RefVCF", str(vcf)]) == 1
    assert main(["--RefVCF", str(vcf), "--SkipMinSampleCountCheck"]) == 0
    built = load_panel(vcf)
    assert built.loadings.shape[1] == 10
    expected = np.mean(list(people.values()), axis=0)[panel.sites.find(built.sites)] / 2
    np.testing.assert_allclose(built.frequency, expected, atol=1e-5)


def test_real_multiqc_reads_our_selfsm(cohort, result_of, tmp_path):
    result = result_of("verifybamid2", "--bam", cohort.bam("mixed"), "--panel", cohort.panel)
    parsed = run_multiqc(tmp_path)
    (table,) = parsed["report_general_stats_data"].values()
    assert table["mixed"]["FREEMIX"] == pytest.approx(result["contamination"]["estimate"], rel=1e-5)
