"""`contamkit verifybamid2` against the original's results and real mixtures."""

import pytest

PANELS = "panels/verifybamid/1000g.phase3.10k"


def alpha(result):
    return result["contamination"]["estimate"]


def by_the_paper(result):
    return result["details"]["paper"]["estimate"]


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


@pytest.mark.parametrize(("name", "original"), [("mix01", 0.00984), ("mix05", 0.05197)])
def test_exome_mixtures(data, result_of, name, original):
    reads, panel = data / f"exome-mixtures/{name}.pileup.gz", f"{PANELS}.b37.exome.vcf.gz.dat"
    result = result_of("verifybamid2", "--pileup", reads, "--panel", data / panel)
    assert by_the_paper(result) == pytest.approx(original, abs=0.002)
    assert (
        result["contamination"]["ci_low"] < int(name[3:]) / 100 < result["contamination"]["ci_high"]
    )
    assert result["details"]["intended"]["nearest_population"] in ("CEU", "GBR")
    assert not codes(result)


@pytest.mark.parametrize("case", ["a00_d30", "a03_d30", "a10_d5", "a45_d30", "a02_d1000_150"])
@pytest.mark.parametrize("pcs", [2, 4])
def test_the_originals_simulated_cases(data, originals, result_of, case, pcs):
    reads, panel = data / f"originals/verifybamid2/{case}.pileup.gz", f"{PANELS}.b38.vcf.gz.dat"
    result = result_of("verifybamid2", "--pileup", reads, "--panel", data / panel, "--pcs", pcs)
    # At 1,000x the original's sums underflow.
    expected = 0.020 if case == "a02_d1000_150" else float(originals[case]["FREEMIX"])
    assert alpha(result) == pytest.approx(expected, abs=0.002)
    assert (result["details"]["p_value"] < 0.05) == (case != "a00_d30")


@pytest.mark.parametrize("truth", [0.01, 0.05])
def test_uncurated_exome_sites(data, result_of, truth):
    table = data / f"exome-mixtures/NA12891_{truth}_NA12892_{1 - truth}.table"
    assert alpha(result_of("verifybamid2", "--pileup", table)) == pytest.approx(truth, abs=0.005)
    assert "poor_fit" in codes(result_of("verifybamid2", "--pileup", table, "--model", "paper"))


def test_a_gatk_table_takes_its_alleles_from_a_panel(data, result_of):
    table = data / "exome-mixtures/NA12891_0.05_NA12892_0.95.table"
    panel = data / f"{PANELS}.b37.exome.vcf.gz.dat"
    result = result_of("verifybamid2", "--pileup", table, "--panel", panel)
    assert by_the_paper(result) == pytest.approx(0.05197, abs=0.002)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_clean_gene_panels(data, result_of, number):
    table = data / f"exome-mixtures/small-panel-pileups{number}.tsv"
    assert result_of("verifybamid2", "--pileup", table)["contamination"]["ci_high"] < 0.01


@pytest.mark.parametrize(
    ("panel", "model"),
    [
        ("originals/verifybamid2/region", "paper"),
        ("reads/1000g-chr20/joint_calls.vcf.gz", "robust"),
    ],
)
def test_the_short_real_mixture(data, result_of, panel, model):
    bam = data / "reads/1000g-chr20/mixture.bam"
    result = result_of("verifybamid2", "--bam", bam, "--panel", data / panel, "--model", model)
    assert alpha(result) == pytest.approx(0.0332, abs=0.005)
    # Independent sites would give an interval that ends near 0.05.
    assert result["contamination"]["ci_high"] > 0.07
    assert "short_span" in codes(result)


def test_clean_real_genomes(data, result_of):
    folder = data / "reads/1000g-chr20"
    bams = sorted(folder.glob("NA*.bam"))
    assert len(bams) == 8
    for bam in bams:
        result = result_of("verifybamid2", "--bam", bam, "--panel", folder / "joint_calls.vcf.gz")
        assert result["sample"] == bam.stem
        assert result["contamination"]["ci_low"] < 0.005
        assert "bad_read_group" not in codes(result)


def test_cram_equals_bam_with_genotypes(data, result_of):
    folder = data / "reads/1000g-chr20"
    common = ["--panel", folder / "joint_calls.vcf.gz", "--fasta", data / "reference/20.fa.gz"]
    common += ["--genotypes", folder / "joint_calls.beagle.vcf.gz"]
    bam, cram = (
        {**result_of("verifybamid2", "--bam", folder / name, *common), "provenance": None}
        for name in ("NA06984.bam", "NA06984.cram")
    )
    assert bam == cram
    assert bam["details"]["known_genotypes"]["chipmix"]["estimate"] < 0.01


def test_a_wrong_build_names_both(data, contamkit, tmp_path):
    bam, panel = data / "reads/1000g-chr20/NA06984.bam", data / f"{PANELS}.b38.vcf.gz.dat"
    outcome = contamkit("verifybamid2", "--bam", bam, "--panel", panel, "--out", tmp_path / "x")
    assert outcome.status == 1
    assert "GRCh37" in outcome.stderr
    assert "GRCh38" in outcome.stderr
    assert not list(tmp_path.iterdir())
