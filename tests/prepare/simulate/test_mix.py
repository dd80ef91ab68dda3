import csv
from collections import Counter

import pysam
import pytest

from contamkit_prepare.simulate import GenomeSize, Sample, mix_alignments, simulate_cohort

SIZE = GenomeSize(sites=200, x_sites=50, autosomes=2, y_length=3000)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    samples = [
        Sample("host", 20, read_groups=2),
        Sample("guest", 8, "male"),
        Sample("short", 8, ancient=True),
        Sample("empty", 0),
    ]
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=SIZE)


def records(path):
    with pysam.AlignmentFile(str(path)) as bam:
        return list(bam.fetch())


def is_foreign(read):
    return read.query_name.endswith(":contaminant")


@pytest.mark.parametrize("fraction", [0, 0.1, 0.6, 1])
def test_whole_pairs_are_mixed_at_the_fraction(cohort, contamkit, tmp_path, fraction):
    sources = ["--bam", cohort.bam("host"), "--contaminant", cohort.bam("guest")]
    options = ["--fraction", fraction, "--sample", "blend", "--out", tmp_path / "mixed"]
    assert contamkit("simulate", "mix", *sources, *options).status == 0
    reads = records(tmp_path / "mixed.bam")
    assert set(Counter(read.query_name for read in reads).values()) == {2}
    share = sum(map(is_foreign, reads)) / len(reads)
    assert abs(share - fraction) <= 4 * (fraction * (1 - fraction) * 2 / len(reads)) ** 0.5
    (truth,) = csv.DictReader((tmp_path / "mixed.truth.tsv").open(), delimiter="\t")
    assert float(truth["read_fraction"]) == pytest.approx(share, abs=1e-6)
    assert {group["SM"] for group in reads[0].header.to_dict()["RG"]} == {"blend"}
    if fraction:
        assert {read.get_tag("RG") for read in reads if is_foreign(read)} == {"lane01", "lane02"}
    assert len(list(tmp_path.iterdir())) == 3


def test_by_bases_allows_for_shorter_reads(cohort, tmp_path):
    made = mix_alignments(cohort.bam("host"), cohort.bam("short"), 0.1, tmp_path / "m", by="bases")
    assert made.base_fraction == pytest.approx(0.1, abs=0.012)
    assert made.read_fraction > 0.15


def test_contigs_are_matched_by_name_whatever_their_order_and_spelling(cohort, tmp_path):
    lines = pysam.view("-h", str(cohort.bam("guest"))).replace("chr", "").splitlines()
    contigs = [line for line in lines if line.startswith("@SQ")]
    reads = [line for line in lines if not line.startswith("@")]
    (tmp_path / "guest.sam").write_text("\n".join([*contigs[::-1], *reads]) + "\n")
    for name, guest in (("plain", cohort.bam("guest")), ("other", tmp_path / "guest.sam")):
        mix_alignments(cohort.bam("host"), guest, 0.2, tmp_path / name)
    plain, other = (records(tmp_path / f"{name}.bam") for name in ("plain", "other"))
    assert [read.to_string() for read in other] == [read.to_string() for read in plain]


def test_bad_inputs_leave_nothing(cohort, contamkit, tmp_path):
    other_size = GenomeSize(sites=100, x_sites=50, autosomes=2, y_length=3000)
    other = simulate_cohort([Sample("other", 1)], tmp_path / "other", size=other_size)
    content = cohort.bam("guest").read_bytes()
    (tmp_path / "cut.bam").write_bytes(content[: len(content) // 2])
    (tmp_path / "holed.bam").write_bytes(content[: len(content) // 2] + content[-28:])
    for guest, cause in (
        (other.bam("other"), "another genome"),
        (tmp_path / "cut.bam", "truncated"),
        (tmp_path / "holed.bam", "truncated"),
        (cohort.bam("empty"), "no mapped reads"),
        (tmp_path / "absent.bam", "no such file"),
    ):
        options = ["--contaminant", guest, "--fraction", 0.1, "--out", tmp_path / "out/mixed"]
        outcome = contamkit("simulate", "mix", "--bam", cohort.bam("host"), *options)
        assert (outcome.status, cause in outcome.stderr) == (1, True), outcome.stderr
        assert not list(tmp_path.glob("out/*"))


def test_an_input_is_never_overwritten(cohort, contamkit):
    sources = ["--bam", cohort.bam("host"), "--contaminant", cohort.bam("guest")]
    out = cohort.bam("host").with_suffix("")
    outcome = contamkit("simulate", "mix", *sources, "--fraction", 0.1, "--out", out)
    assert outcome.status == 2
    assert "overwritten" in outcome.stderr


def test_a_real_cram_mixes_as_its_bam_does(data, tmp_path):
    folder, fasta = data / "reads/1000g-chr20", data / "reference/20.fa.gz"
    made = [
        mix_alignments(folder / "NA07051.bam", folder / name, 0.1, tmp_path / name, fasta=fasta)
        for name in ("NA06984.bam", "NA06984.cram")
    ]
    assert made[0] == made[1]
    assert made[0].read_fraction == pytest.approx(0.1, abs=0.008)
