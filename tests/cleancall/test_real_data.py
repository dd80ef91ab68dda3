"""Against the original program's calls, on real reads, and on real haplotypes."""

import numpy as np
import pysam
import pytest

from contamkit_cleancall import compare_calls
from tests.support.haplotypes import (
    CHR20,
    CHR20_MAP,
    CHRX,
    real_people,
    write_linked_cohort,
)


def dosages(records):
    return np.array([[sum(each["GT"]) for each in record.samples.values()] for record in records])


def test_no_more_errors_than_the_original(call, data):
    folder = data / "originals/cleancall"
    truth = np.loadtxt(folder / "true-genotypes.txt")

    def errors(*more):
        called = call("--input", folder / "cohort.ped", "--panel", folder / "sites.vcf", *more)
        return np.count_nonzero(dosages(called.records()) != truth)

    assert errors() <= 71
    # A column of zeros states no source.
    assert errors("--source-column", "FAT_ID") <= 155


@pytest.mark.parametrize(
    ("name", "flags"), [("none", ["--alpha-scale", 0]), ("con", ["--ignore-sources"]), ("pair", [])]
)
def test_the_papers_model_gives_the_originals_calls(call, data, tmp_path, name, flags):
    """The original takes no prior from the sites, so their frequencies are removed."""
    folder, sites = data / "originals/cleancall", tmp_path / "sites.vcf"
    sites.write_text((folder / "sites.vcf").read_text().replace("AF=", "WAS="))
    ours = call("--input", folder / "cohort.ped", "--panel", sites, *flags).records()
    with pysam.BGZFile(str(folder / f"called-{name}.vcf.gz")) as file:
        rows = [line.split("\t") for line in file.read().decode().splitlines() if line[0] != "#"]
    theirs = np.array([[cell[:3].count("1") for cell in row[9:]] for row in rows])
    positions = {int(row[1]) for row in rows}
    assert np.mean(dosages(each for each in ours if each.pos in positions) == theirs) > 0.995


def test_discovery_in_real_reads(call, data, tmp_path):
    folder, sheet = data / "reads/1000g-chr20", tmp_path / "sheet.csv"
    rows = [f"{bam.stem},{bam},0\n" for bam in sorted(folder.glob("NA*.bam"))]
    sheet.write_text("sample,bam,alpha\n" + "".join(rows))
    region = "20:20000001-20100000"
    called = call("--input", sheet, "--fasta", data / "reference/20.fa.gz", "--region", region)
    with pysam.VariantFile(folder / "joint_calls.vcf.gz") as file:
        theirs = {
            record.pos
            for record in file.fetch(region=region)
            if any(any(record.samples[name]["GT"]) for name in called.samples)
        }
    ours = {record.pos for record in called.records()}
    assert len(ours & theirs) > 0.85 * max(len(ours), len(theirs))


@pytest.fixture(scope="module")
def people(data):
    return real_people(data / CHR20, 1_000_000, 1_200_000)


def test_correction_at_exome_depth_spares_clean_samples(call, people, tmp_path):
    def errors(alpha, *more):
        random = np.random.default_rng(1)
        cohort = write_linked_cohort(tmp_path, people, random, [alpha] * 10 + [0] * 10, 60)
        called = call("--input", cohort.sheet, "--panel", cohort.panel, *more)
        return [called.errors(cohort.truth, half) for half in (slice(10), slice(10, None))]

    (none, alone), (ignored, _) = errors(0), errors(0.15, "--alpha-scale", 0)
    corrected, beside = errors(0.15)
    assert ignored - corrected > 0.6 * (ignored - none) > 0
    assert beside - alone < 0.002 * 10 * len(people.panel)


def test_refinement(call, data, people, tmp_path):
    random = np.random.default_rng(2)
    cohort = write_linked_cohort(tmp_path, people, random, [0.15] * 12, 5, sources="partners")
    inputs = "--input", cohort.sheet, "--panel", cohort.panel
    linked = "--refine", "--haplotypes", cohort.haplotypes, "--genetic-map", data / CHR20_MAP
    plain, refined = call(*inputs), call(*inputs, *linked, "--threads", 1)
    assert refined.errors(cohort.truth) < plain.errors(cohort.truth) / 6
    assert call(*inputs, "--refine").errors(cohort.truth) < plain.errors(cohort.truth) / 2
    assert call(*inputs, *linked, "--threads", 3).vcf.read_bytes() == refined.vcf.read_bytes()
    uncalled = [
        sum(row.uncalled for row in compare_calls(each.vcf, cohort.truth))
        for each in (plain, refined)
    ]
    assert uncalled[0] > uncalled[1] == 0
    assert refined.result.details.refined_sites == len(people.panel)


def test_refinement_of_men_and_women_on_x(call, data, tmp_path):
    people = real_people(data / CHRX, 30_000_000, 31_500_000)
    cohort = write_linked_cohort(tmp_path, people, np.random.default_rng(3), [0.1] * 6, 3)
    header, *rows = cohort.sheet.read_text().splitlines()
    ploidy = dict(zip(people.names, map(len, people.haplotypes), strict=True))
    rows = [f"{row},{ploidy[row.partition(',')[0]]}" for row in rows]
    cohort.sheet.write_text("\n".join([f"{header},sex", *rows]))
    plain = call("--input", cohort.sheet, "--panel", cohort.panel)
    refined = call("--input", cohort.sheet, "--refine", "--haplotypes", cohort.haplotypes)
    assert {len(each["GT"]) for each in refined.records()[0].samples.values()} == {1, 2}
    assert refined.errors(cohort.truth) < plain.errors(cohort.truth) / 2


def test_a_stranger_with_like_haplotypes_is_no_source(call, data, tmp_path):
    people = real_people(data / CHR20, 3_000_000, 4_000_000)
    cohort = write_linked_cohort(tmp_path, people, np.random.default_rng(4), [0.15] * 40, 5)
    called = call("--input", cohort.sheet, "--panel", cohort.panel)
    assert {each.source for each in called.samples.values()} == {None}
