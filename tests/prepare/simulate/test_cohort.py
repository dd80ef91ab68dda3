"""The simulated files, read back through pysam and checked against what was asked for."""

import csv
from collections import Counter

import numpy as np
import pysam
import pytest

from contamkit.panels import load_panel
from contamkit_prepare.simulate import (
    POPULATIONS,
    Contaminant,
    GenomeSize,
    Sample,
    Segment,
    Tumour,
    simulate_cohort,
)

SIZE = GenomeSize(sites=800, x_sites=600, spacing=60, x_spacing=30, autosomes=2, y_length=15_000)
TINY = GenomeSize(sites=50, x_sites=20, spacing=20, x_spacing=20, autosomes=1, y_length=3000)
LOSS = Segment("chr1", 0, 26_200, (1, 0))
SAMPLES = [
    Sample("she", 20),
    Sample("he", 20, "male", "POP2"),
    Sample("mixed", 30, "male", "POP3", (Contaminant(0.2, source="she"),)),
    Sample(
        "lanes", 30, contaminants=(Contaminant(0.3),), read_groups=3, libraries=2, bad_read_group=2
    ),
    Sample("tumour", 30, patient="she", tumour=Tumour(0.8, segments=(LOSS,))),
    Sample("ancient", 20, "male", contaminants=(Contaminant(0.25),), ancient=True, damage=0.4),
    Sample("empty", 0),
]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return simulate_cohort(SAMPLES, tmp_path_factory.mktemp("cohort"), size=SIZE, seed=1)


def calls(cohort, sample, contig):
    """Each site's 0-based position and true bases."""
    with pysam.VariantFile(str(cohort.genotypes)) as vcf:
        return {site.start: site.samples[sample].alleles for site in vcf.fetch(contig)}


def reads(cohort, sample, contig):
    with pysam.AlignmentFile(str(cohort.bam(sample))) as bam:
        return list(bam.fetch(contig))


def share_of_other_bases(chosen_reads, expected):
    """At the positions of `expected`, the share of bases that are something else."""
    wrong = [
        base != expected[position]
        for read in chosen_reads
        for position, base in enumerate(read.query_sequence, read.reference_start)
        if position in expected
    ]
    return np.mean(wrong)


@pytest.mark.parametrize(
    ("sample", "contig", "depth"),
    [
        ("she", "chr2", 20),
        ("she", "chrX", 20),
        ("she", "chrY", 0),
        ("he", "chrX", 10),
        ("he", "chrY", 10),
        ("mixed", "chrX", 30 * (0.8 + 2 * 0.2) / 2),
        ("mixed", "chrY", 30 * 0.8 / 2),
        ("tumour", "chr1", 30 * 1.2 / 1.6),
        ("tumour", "chr2", 30 * 2 / 1.6),
        ("ancient", "chr1", 20),
        ("empty", "chr1", 0),
    ],
)
def test_depth_follows_copy_number(cohort, sample, contig, depth):
    inner = [
        read for read in reads(cohort, sample, contig) if 1000 <= read.reference_start < 14_000
    ]
    standard_error = np.sqrt(depth * 200 / 13_000)
    assert abs(sum(read.query_length for read in inner) / 13_000 - depth) <= 4 * standard_error


@pytest.mark.parametrize(("contig", "column"), [("chr1", "alpha"), ("chrX", "x_alpha")])
def test_the_source_gives_its_stated_share_of_reads(cohort, contig, column):
    own, source = calls(cohort, "mixed", contig), calls(cohort, "she", contig)
    opposite = {
        position: bases[0]
        for position, bases in own.items()
        if len(set(bases)) == 1 and bases[0] not in source[position]
    }
    truth = getattr(cohort.truth["mixed"], column)
    assert truth == pytest.approx({"alpha": 0.2, "x_alpha": 1 / 3}[column])
    found = share_of_other_bases(reads(cohort, "mixed", contig), opposite)
    assert abs(found - truth) < 4 * np.sqrt(truth * (1 - truth) / (18 * len(opposite)))


def test_errors_are_as_frequent_as_the_qualities_say(cohort):
    reference = pysam.FastaFile(str(cohort.reference)).fetch("chrY")
    seen, wrong = Counter(), Counter()
    for read in reads(cohort, "he", "chrY"):
        truth = reference[read.reference_start : read.reference_end]
        for base, true, quality in zip(
            read.query_sequence, truth, read.query_qualities, strict=True
        ):
            seen[quality] += 1
            wrong[quality] += base != true
    assert len(seen) == 4
    for quality, count in seen.items():
        expected = count * 10 ** (-quality / 10)
        assert abs(wrong[quality] - expected) < 4 * np.sqrt(expected)


def test_only_the_bad_read_group_is_contaminated(cohort):
    homozygous = {at: a for at, (a, b) in calls(cohort, "lanes", "chr1").items() if a == b}
    all_reads = reads(cohort, "lanes", "chr1")
    shares = [
        share_of_other_bases([r for r in all_reads if r.get_tag("RG") == lane], homozygous)
        for lane in ("lane01", "lane02", "lane03")
    ]
    assert max(shares[0], shares[2]) < 0.005 < 0.04 < shares[1]
    assert cohort.truth["lanes"].alpha == pytest.approx(0.1)
    groups = pysam.AlignmentFile(str(cohort.bam("lanes"))).header.to_dict()["RG"]
    assert [group["LB"] for group in groups] == ["library1", "library1", "library2"]


def test_a_tumour_loses_one_haplotype_of_its_patient(cohort):
    germline = calls(cohort, "she", "chr1")
    assert calls(cohort, "tumour", "chr1") == germline
    kept = {position: first for position, (first, second) in germline.items() if first != second}
    assert share_of_other_bases(reads(cohort, "tumour", "chr1"), kept) == pytest.approx(
        0.2 / 1.2, abs=0.04
    )


def test_damage_is_at_the_ends_of_the_ancient_persons_reads(cohort):
    reference = pysam.FastaFile(str(cohort.reference)).fetch("chr2")
    all_reads = reads(cohort, "ancient", "chr2")
    assert not any(read.is_paired for read in all_reads)

    def rate(offset, true, damaged):
        pairs = [
            (
                reference[read.reference_start : read.reference_end][offset],
                read.query_sequence[offset],
            )
            for read in all_reads
        ]
        return np.mean([seen == damaged for base, seen in pairs if base == true])

    assert rate(0, "C", "T") == pytest.approx(0.4 * 0.75, abs=0.04)
    assert rate(-1, "G", "A") == pytest.approx(0.4 * 0.75, abs=0.04)
    assert max(rate(0, "G", "A"), rate(-1, "C", "T"), rate(20, "C", "T")) < 0.02


def test_records_are_what_htslib_would_write(cohort, tmp_path):
    """Through SAM text and back, which makes htslib work out each bin and length again."""
    for sample in ("ancient", "lanes"):
        text, again = str(tmp_path / "reads.sam"), str(tmp_path / "again.bam")
        pysam.view("--no-PG", "-h", "-o", text, str(cohort.bam(sample)), catch_stdout=False)
        pysam.view("--no-PG", "-b", "-o", again, text, catch_stdout=False)
        assert pysam.BGZFile(again).read() == pysam.BGZFile(str(cohort.bam(sample))).read()


def test_mates_point_at_each_other(cohort):
    pairs = {}
    for read in reads(cohort, "he", "chrY"):
        pairs.setdefault(read.query_name, []).append(read)
    for pair in pairs.values():
        left, right = sorted(pair, key=lambda read: read.is_reverse)
        assert left.is_read1 == right.is_read2 != right.is_read1
        assert (left.next_reference_start, right.next_reference_start) == (right.pos, left.pos)
        assert left.template_length == -right.template_length == right.reference_end - left.pos


def test_the_components_give_each_populations_frequencies(cohort):
    by_pcs = load_panel(cohort.panel, populations=["all"])
    stated = load_panel(cohort.panel_vcf, populations=[f"AF_{name}" for name in POPULATIONS])
    assert len(by_pcs) == len(stated) == SIZE.sites
    assert by_pcs.frequency == pytest.approx(stated.frequency, abs=1e-4)
    for name in POPULATIONS:
        assert np.abs(by_pcs.populations[name] - stated.populations[f"AF_{name}"]).mean() < 0.01
    assert np.diff(load_panel(cohort.x_panel).sites.position).min() > 10


def test_the_seed_fixes_every_byte_and_one_more_sample_changes_no_other(tmp_path):
    def files(name, samples, **options):
        folder = simulate_cohort(samples, tmp_path / name, size=TINY, **options).folder
        return {
            str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()
        }

    first = files("first", SAMPLES[:3], seed=7, threads=1)
    assert files("again", SAMPLES[:3], seed=7, threads=3) == first
    assert files("alone", SAMPLES[1:2], seed=7)["bams/he.bam"] == first["bams/he.bam"]
    assert files("other", SAMPLES[:3], seed=8)["bams/he.bam"] != first["bams/he.bam"]


def test_the_demo_preset_writes_a_sheet_whose_files_exist(contamkit, tmp_path):
    folder = tmp_path / "with space"
    size = ["--sites", 40, "--x-sites", 20, "--y-length", 3000]
    assert (
        contamkit("simulate", "cohort", "--preset", "demo", "--outdir", folder, *size).status == 0
    )
    rows = list(csv.DictReader((folder / "samplesheet.csv").open()))
    assert len(rows) == 9
    for row in rows:
        assert all((folder / row[key]).is_file() for key in ("bam", "bai", "genotypes") if row[key])
    assert [row["status"] for row in rows if row["patient"] == "patient1"] == ["0", "1"]


def test_flags_give_one_value_for_all_or_one_each(contamkit, tmp_path):
    flags = ["--alpha", "0,0.1", "--depth", 2, "--ancestry", "POP2,pop1+pop3", "--sites", 40]
    assert contamkit("simulate", "cohort", "--outdir", tmp_path, *flags).status == 0
    truth = csv.DictReader((tmp_path / "truth.tsv").open(), delimiter="\t")
    assert [(row["alpha"], row["depth"], row["ancestry"]) for row in truth] == [
        ("0", "2", "POP2"),
        ("0.1", "2", "POP1+POP3"),
    ]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--alpha", "5"], "from 0 to 1"),
        (["--alpha", "nan"], "from 0 to 1"),
        (["--alpha", "0,0.1,0.2", "--depth", "1,2"], "--depth has 2 values for 3"),
        (["--ancestry", "EUR"], "POP1"),
        (["--preset", "demo", "--alpha", "0.1"], "once"),
        (["--preset", "large"], "demo"),
        (["--spacing", "5"], "spacing"),
    ],
)
def test_bad_flags_write_nothing(contamkit, tmp_path, flags, cause):
    outcome = contamkit("simulate", "cohort", "--outdir", tmp_path / "out", *flags)
    assert outcome.status == 2
    assert cause in outcome.stderr
    assert not (tmp_path / "out").exists()
