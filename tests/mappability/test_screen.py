"""`contamkit mappability screen` and `outliers`, on simulated and real reads."""

import csv
from dataclasses import replace

import numpy as np
import pysam
import pytest

from contamkit.reads import Reads
from contamkit_mappability import find_outliers, score_reference, screen_sample
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort

SIZE = GenomeSize(sites=1500, x_sites=1500, spacing=60, x_spacing=40, autosomes=2, y_length=150_000)
MALE_SHARES = [0, 0.01, 0.05, 0.1, 0.2, 0.5, 0.8, 1]


def tainted(name, sex, fraction, by, depth=20):
    return Sample(name, depth, sex, "POP1", (Contaminant(fraction, sex=by, ancestry="POP2"),))


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    samples = [
        *(tainted(f"she{share}", "female", share, "male", 30) for share in MALE_SHARES),
        *(Sample(f"clean{number}", 4) for number in range(5)),
        Sample("he", 24, "male"),
        tainted("he_she", "male", 0.08, "female", 24),
        tainted("he_he", "male", 0.08, "male", 24),
        tainted("she_she", "female", 0.08, "female"),
        replace(Sample("ancient", 24, "male"), ancient=True),
        Sample("empty", 0),
    ]
    made = simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=SIZE)
    score_reference(made.reference, made.folder / "reference")
    return made


@pytest.fixture(scope="module")
def unique(cohort):
    return cohort.folder / "reference.unique.bed"


@pytest.fixture(scope="module")
def screen(cohort, unique):
    def run(sample, **options):
        reads = Reads(cohort.bam(sample) if sample in cohort.truth else sample)
        return screen_sample(reads, unique, [cohort.panel_vcf, cohort.x_panel], **options)

    return run


def codes(result):
    return {warning.code for warning in result.warnings}


def test_cy_is_linear_in_the_male_fraction(screen):
    dosages = [screen(f"she{share}").details.dosage for share in MALE_SHARES]
    assert np.corrcoef(MALE_SHARES, [dosage.cy for dosage in dosages])[0, 1] > 0.999
    assert [dosage.y.estimate for dosage in dosages] == pytest.approx(MALE_SHARES, abs=0.04)
    assert [2 - dosage.x.estimate for dosage in dosages] == pytest.approx(MALE_SHARES, abs=0.1)


def test_one_percent_of_male_dna_is_found(screen):
    clean, touched = screen("she0"), screen("she0.01")
    assert (clean.details.dosage.male_dna_found, touched.details.dosage.male_dna_found) == (
        False,
        True,
    )
    assert clean.contamination.estimate == 0 < clean.contamination.ci_high < 0.002
    assert 0 < touched.contamination.ci_low < 0.01 < touched.contamination.ci_high < 0.02
    assert (touched.details.inferred_sex, touched.details.basis) == ("XX", "male_fraction")


def test_an_even_mixture_of_the_sexes_never_reads_as_clean(screen):
    result = screen("she0.5")
    assert (result.details.inferred_sex, result.status) == ("other", "not_applicable")
    assert screen("she0.5", sex="XX").contamination.estimate == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("sample", ["he", "he_she", "he_he", "ancient"])
def test_a_males_x_gives_the_contaminants_share(cohort, screen, sample):
    result, truth = screen(sample), cohort.truth[sample]
    found = result.details.x_discordance
    assert (result.details.inferred_sex, result.details.basis) == ("XY", "x_discordance")
    assert found.corrected.estimate == pytest.approx(truth.x_alpha, abs=0.02)
    assert found.above_baseline == (truth.alpha > 0)
    assert result.contamination.ci_low <= truth.alpha <= result.contamination.ci_high


def test_f_on_x_equals_a_count_of_the_pileup(cohort, screen):
    discordant = total = 0
    with pysam.AlignmentFile(str(cohort.bam("ancient"))) as bam:
        counts = np.array(bam.count_coverage("chrX", quality_threshold=20))
    for site in pysam.VariantFile(str(cohort.x_panel)):
        column = counts[:, site.start]
        if column.sum() >= 8:
            discordant += min(column["ACGT".index(allele)] for allele in site.alleles)
            total += column.sum()
    assert screen("ancient").details.x_discordance.f == discordant / total


def test_a_female_contaminant_of_a_female_needs_genotypes(cohort, screen):
    assert "male_dna_only" in codes(screen("she_she"))
    result = screen("she_she", genotypes=cohort.genotypes)
    assert result.details.basis == "autosomal_discordance"
    assert result.contamination.estimate == pytest.approx(0.08, abs=0.015)
    assert result.details.autosomal_discordance.f < result.contamination.estimate / 2


def test_someone_elses_genotypes_or_sex_is_a_swap_not_contamination(cohort, screen):
    result = screen("he", genotypes=cohort.genotypes, genotypes_sample="she0", sex="XX")
    assert {"swap", "sex_mismatch"} <= codes(result)
    assert result.contamination.estimate < 0.01


def test_no_reads_is_insufficient(screen):
    result = screen("empty", sex="XX")
    assert (result.status, result.details.inferred_sex) == ("insufficient_data", None)


def test_an_exome_needs_its_targets(cohort, screen, tmp_path):
    """Y has few targets, so without them it would seem to be missing."""
    spans = {"chr1": range(2000, 12_000, 1000), "chr2": [30_000], "chrX": range(2000, 50_000, 4000)}
    spans["chrY"] = range(5000, 150_000, 20_000)
    rows = [(contig, start, start + 700) for contig, starts in spans.items() for start in starts]
    targets, exome = tmp_path / "targets.bed", str(tmp_path / "exome.bam")
    targets.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    pysam.view("-L", str(targets), "-b", "-o", exome, str(cohort.bam("she0.2")), catch_stdout=False)
    blind, told = screen(exome), screen(exome, targets=targets)
    assert (blind.status, "uneven_coverage" in codes(blind)) == ("insufficient_data", True)
    assert told.details.inferred_sex == "XX"
    assert told.contamination.estimate == pytest.approx(0.2, abs=0.07)


def test_the_evidence_file_gives_the_alignments_result(
    cohort, unique, contamkit, result_of, tmp_path
):
    bam, evidence = ["--bam", cohort.bam("he_she")], ["--pileup", tmp_path / "e.evidence"]
    inputs = ["--panel", cohort.panel, "--x-panel", cohort.x_panel, "--unique", unique]
    assert contamkit("pileup", *bam, *inputs, "--out", tmp_path / "e").status == 0
    direct, stored = (
        result_of("mappability screen", *reads, *inputs, "--genotypes", cohort.genotypes)
        for reads in (bam, evidence)
    )
    assert all(direct["details"].values())
    assert {**direct, "provenance": None} == {**stored, "provenance": None}
    (tmp_path / "other.bed").write_text("chr1\t0\t5000\n")
    other = ["--unique", tmp_path / "other.bed", "--out", tmp_path / "o"]
    outcome = contamkit("mappability", "screen", *evidence, *other)
    assert (outcome.status, "not counted in these --unique" in outcome.stderr) == (1, True)


def test_pileup_text_has_no_dosage_so_it_needs_the_sex(cohort, screen, tmp_path):
    text = tmp_path / "he_he.pileup"
    text.write_text(pysam.mpileup("-r", "chrX", str(cohort.bam("he_he"))))
    unknown = screen(text)
    assert (unknown.status, "no_region_counts" in codes(unknown)) == ("insufficient_data", True)
    assert screen(text, sex="XY").contamination.estimate == pytest.approx(0.08, abs=0.02)


@pytest.mark.parametrize(
    ("bed", "cause"),
    [("chr1\t0\t900000\n", "another genome"), ("scaffold\t0\t9\n", "none of the contigs")],
)
def test_regions_of_another_genome_are_an_error(cohort, contamkit, tmp_path, bed, cause):
    (tmp_path / "u.bed").write_text(bed)
    options = ["--unique", tmp_path / "u.bed", "--out", tmp_path / "out"]
    outcome = contamkit("mappability", "screen", "--bam", cohort.bam("he"), *options)
    assert (outcome.status, cause in outcome.stderr) == (1, True)


def test_a_cohort_shows_its_outliers(screen, contamkit, tmp_path):
    for name in [*(f"clean{number}" for number in range(5)), "she0.01", "he", "he_he"]:
        (tmp_path / f"{name}.json").write_text(screen(name).to_json())
    results = sorted(tmp_path.glob("*.json"))
    assert contamkit("mappability", "outliers", *results, "--out", tmp_path / "c").status == 0
    rows = list(csv.DictReader((tmp_path / "c.mappability-outliers.tsv").open(), delimiter="\t"))
    assert len(rows) == 8
    assert [
        (row["sample"], row["screen"], row["judged_by"]) for row in rows if row["outlier"] == "1"
    ] == [
        ("she0.01", "cy", "cohort"),
        ("he_he", "x_f", "baseline"),
    ]


def test_a_cohort_sees_below_the_baseline_and_past_its_other_outliers(screen):
    male = screen("he")

    def with_f(number, f):
        found = male.details.x_discordance.model_copy(update={"f": f, "reads": 10**6})
        details = male.details.model_copy(update={"x_discordance": found})
        return male.model_copy(update={"sample": f"s{number}", "details": details})

    values = [0.0019, 0.002, 0.0021, 0.0022, 0.0018, 0.0023, 0.005, 0.08, 0.09]
    standings = find_outliers([with_f(*each) for each in enumerate(values)])
    assert [each.value for each in standings if each.outlier] == [0.005, 0.08, 0.09]


@pytest.mark.parametrize(("sample", "sex", "x"), [("NA12889", "XY", 1), ("NA12890", "XX", 2)])
def test_a_real_male_and_female(data, tmp_path, sample, sex, x):
    """The regions leave out the structural variants that these slices were cut to show."""
    (tmp_path / "slices.bed").write_text(
        "chr4\t115922800\t115928000\nchr4\t115932500\t115937800\nchr12\t71531000\t71535500\n"
        "chrX\t101032000\t101090500\n"
    )
    reads = Reads(data / f"reads/ceph-chrx/{sample}_restricted.bam")
    result = screen_sample(reads, tmp_path / "slices.bed", [data / "panels/hapmap-x/HapMapCEU.gz"])
    assert result.details.inferred_sex == sex
    assert result.details.dosage.x.estimate == pytest.approx(x, rel=0.1)
    if sex == "XY":
        assert result.contamination.estimate < 0.005
    else:
        assert result.status == "insufficient_data"
