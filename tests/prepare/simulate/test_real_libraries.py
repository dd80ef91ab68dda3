"""Each kind of real library, asked for in a design table and measured in the written files."""

import csv
from collections import Counter, defaultdict

import numpy as np
import pysam
import pytest

from contamkit.errors import InputError, UsageError
from contamkit_prepare.simulate import GenomeSize, Sample, read_design, simulate_cohort

SIZE = GenomeSize(sites=1200, x_sites=200, spacing=80, x_spacing=30, autosomes=2, y_length=5000)
DESIGN = {
    "too_high": {"base_quality": 20, "quality_shift": 20},
    "too_low": {"base_quality": 34, "quality_shift": -20},
    "binned": {"quality_bins": "2;25;40"},
    "absent": {"no_qualities": 1},
    "ffpe": {"ffpe": "5%"},
    "oxidised": {"oxidation": 0.04},
    "tumour": {"purity": 0.8, "undeclared": 1},
    "ancient": {"ancient": 1, "undeclared": 1, "pcr_duplicates": 0.5, "umi_length": 9},
    "trisomy": {"aneuploidy": "chr1:3;chrX:2", "sex": "male", "depth": 30},
    "rna": {"rna": 1, "monoallelic": 0.3, "depth": 40},
    "copied": {"pcr_duplicates": 0.6, "umi_length": 12, "ffpe": 0.1, "base_quality": 60},
    "amplicons": {"amplicons": 1, "umi_length": 8, "depth": 30},
    "equals": {"matches_as_equals": 1},
    "no_calls": {"no_calls": 0.2, "depth": 0},
    "failed": {"failed_filters": 0.3, "depth": 0},
    "shallow": {"genotype_depth": 4, "depth": 0},
    "flipped": {"strand_flips": 0.4, "depth": 0},
    "gvcf": {"gvcf": 1, "no_calls": 0.05, "sex": "male", "depth": 0},
}


def design(folder, rows):
    rows = [{"sample": name, "depth": 10, **cells} for name, cells in rows.items()]
    with (folder / "design.csv").open("w") as text:
        table = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
        table.writeheader()
        table.writerows(rows)
    return read_design(folder / "design.csv")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    return simulate_cohort(design(folder, DESIGN), folder, size=SIZE)


def reads(cohort, sample, contig="chr1"):
    with pysam.AlignmentFile(str(cohort.bam(sample))) as bam:
        return list(bam.fetch(contig))


def sequence(cohort, contig="chr1"):
    with pysam.FastaFile(str(cohort.reference)) as fasta:
        return fasta.fetch(contig)


def records(path, sample, contig="chr1"):
    with pysam.VariantFile(str(path)) as vcf:
        return [(record, record.samples[sample]) for record in vcf.fetch(contig)]


def substitutions(cohort, chosen_reads):
    """How often each reference base is read as each other, away from the SNPs."""
    reference = sequence(cohort)
    snps = {record.start for record, _ in records(cohort.genotypes, "ffpe")}
    counts = Counter(
        reference[position] + base
        for read in chosen_reads
        for position, base in enumerate(read.query_sequence, read.reference_start)
        if position not in snps
    )
    totals = {old: sum(counts[old + new] for new in "ACGT") for old in "ACGT"}
    return {
        old + new: counts[old + new] / totals[old] for old in "ACGT" for new in "ACGT" if old != new
    }


def heterozygous_counts(cohort, sample, contig):
    """Each heterozygous site's position, and the reads of its first and second haplotype."""
    with pysam.AlignmentFile(str(cohort.bam(sample))) as bam:
        counts = dict(zip("ACGT", bam.count_coverage(contig, quality_threshold=0), strict=True))
    return np.array(
        [
            (record.start, *(counts[base][record.start] for base in call.alleles))
            for record, call in records(cohort.genotypes, sample, contig)
            if len(set(call.alleles)) == 2
        ]
    ).T


def depth(cohort, sample, contig):
    bases = sum(read.query_length for read in reads(cohort, sample, contig))
    return bases / len(sequence(cohort, contig))


@pytest.mark.parametrize(("sample", "stated", "true"), [("too_high", 40, 20), ("too_low", 14, 34)])
def test_stated_qualities_are_not_the_true_ones(cohort, sample, stated, true):
    chosen = reads(cohort, sample)
    assert {quality for read in chosen for quality in read.query_qualities} == {stated}
    error_rate = sum(substitutions(cohort, chosen).values()) / 4
    assert error_rate == pytest.approx(10 ** (-true / 10), rel=0.2)


def test_binned_and_absent_qualities(cohort):
    counts = Counter(each for read in reads(cohort, "binned") for each in read.query_qualities)
    shares = {quality: count / counts.total() for quality, count in counts.items()}
    assert shares == pytest.approx({2: 0.01, 25: 0.19, 40: 0.8}, abs=0.01)
    assert {read.to_string().split("\t")[10] for read in reads(cohort, "absent")} == {"*"}


@pytest.mark.parametrize(
    ("sample", "is_reverse", "is_read1", "change", "rate"),
    [
        ("ffpe", False, True, "CT", 0.05),
        ("ffpe", False, False, "CT", 0.05),
        ("ffpe", True, True, "GA", 0.05),
        ("ffpe", True, False, "GA", 0.05),
        ("oxidised", False, True, "GT", 0.04),
        ("oxidised", True, True, "CA", 0.04),
        ("oxidised", False, False, "CA", 0.04),
        ("oxidised", True, False, "GT", 0.04),
    ],
)
def test_damage_by_strand_and_mate(cohort, sample, is_reverse, is_read1, change, rate):
    kind = is_reverse, is_read1
    chosen = [each for each in reads(cohort, sample) if (each.is_reverse, each.is_read1) == kind]
    rates = substitutions(cohort, chosen)
    assert rates.pop(change) == pytest.approx(rate, abs=0.005)
    assert max(rates.values()) < 0.002


def test_the_sheet_hides_what_is_undeclared_and_offers_faulty_calls(cohort):
    with cohort.samplesheet.open() as text:
        sheet = {row["sample"]: row for row in csv.DictReader(text)}
    assert (sheet["tumour"]["status"], sheet["ancient"]["ancient"]) == ("0", "0")
    assert (cohort.truth["tumour"].purity, cohort.truth["ancient"].ancient) == (0.8, True)
    _, first, second = heterozygous_counts(cohort, "tumour", "chr2")
    assert first.sum() / (first + second).sum() == pytest.approx(0.7, abs=0.05)
    ends = [read for read in reads(cohort, "ancient") if read.reference_start > 1000]
    reference = sequence(cohort)
    first_bases = [
        each.query_sequence[0] for each in ends if reference[each.reference_start] == "C"
    ]
    assert first_bases.count("T") / len(first_bases) == pytest.approx(0.3, abs=0.05)
    assert (sheet["gvcf"]["genotypes"], sheet["rna"]["genotypes"]) == ("calls/gvcf.vcf.gz", "")


def test_aneuploidy(cohort):
    two_copies = depth(cohort, "trisomy", "chr2")
    copies = [2 * depth(cohort, "trisomy", contig) / two_copies for contig in ("chr1", "chrX")]
    assert copies == pytest.approx([3, 2], rel=0.08)
    for contig, share in (("chr1", 2 / 3), ("chr2", 1 / 2)):
        _, first, second = heterozygous_counts(cohort, "trisomy", contig)
        assert first.sum() / (first + second).sum() == pytest.approx(share, abs=0.025)


def test_rna(cohort):
    assert depth(cohort, "rna", "chr1") == pytest.approx(40, rel=0.05)
    genes = []
    for contig in ("chr1", "chr2"):
        position, *alleles = heterozygous_counts(cohort, "rna", contig)
        sites, first, second = (np.bincount(position // 2000, each) for each in (None, *alleles))
        genes += [each for each in zip(sites, first, second, strict=True) if sum(each[1:]) > 40]
    sites, first, second = np.array(genes).T
    assert np.log((first + second) / sites).std() == pytest.approx(1, abs=0.35)
    is_monoallelic = np.minimum(first, second) < 0.02 * (first + second)
    assert is_monoallelic.mean() == pytest.approx(0.3, abs=0.18)
    assert (first / (first + second))[~is_monoallelic].std() == pytest.approx(0.13, abs=0.05)


def test_duplicates_share_their_place_their_umi_and_their_damage(cohort):
    chosen, molecules = reads(cohort, "copied"), defaultdict(list)
    for read in chosen:
        molecules[read.get_tag("RX"), read.is_read1].append(read)
    assert 1 - len(molecules) / len(chosen) == pytest.approx(0.6, abs=0.04)
    assert depth(cohort, "copied", "chr1") == pytest.approx(10, rel=0.12)
    assert not any(read.is_duplicate for read in chosen)
    assert set(Counter(read.query_name for read in chosen).values()) == {2}
    assert {(len(umi), (umi, not mate) in molecules) for umi, mate in molecules} == {(12, True)}
    versions = [
        {(read.reference_start, read.next_reference_start, read.flag, read.seq) for read in copies}
        for copies in molecules.values()
    ]
    assert np.mean([len(each) == 1 for each in versions]) > 0.995


def test_short_reads_have_umis_too(cohort):
    chosen = reads(cohort, "ancient")
    molecules = {(read.get_tag("RX"), read.reference_start, read.query_length) for read in chosen}
    assert len(molecules) / len(chosen) == pytest.approx(0.5, abs=0.03)


def test_amplicons_share_starts_but_not_molecules(cohort):
    chosen = [read for read in reads(cohort, "amplicons") if not read.is_reverse]
    assert {(read.reference_start % 200, read.template_length) for read in chosen} == {(0, 200)}
    assert len(chosen) / len({read.reference_start for read in chosen}) == pytest.approx(
        30, rel=0.05
    )
    assert len({(read.reference_start, read.get_tag("RX")) for read in chosen}) > 0.99 * len(chosen)


def test_matches_are_written_as_equals_signs(cohort, tmp_path):
    plain = simulate_cohort([Sample("equals", 10)], tmp_path, size=SIZE)
    reference = sequence(cohort)
    for read, original in zip(reads(cohort, "equals"), reads(plain, "equals"), strict=True):
        bases = enumerate(original.query_sequence, original.reference_start)
        assert read.query_sequence == "".join("=" if b == reference[at] else b for at, b in bases)


def with_truth(cohort, sample):
    pairs = zip(
        records(cohort.calls(sample), sample), records(cohort.genotypes, sample), strict=True
    )
    return [(record, call, sorted(true.alleles)) for (record, call), (_, true) in pairs]


def test_no_calls_and_failed_filters(cohort):
    rows = with_truth(cohort, "no_calls")
    empty = [(call["GT"], call["GQ"], call["PL"]) for _, call, _ in rows if call["DP"] == 0]
    assert len(empty) / len(rows) == pytest.approx(0.2, abs=0.05)
    assert set(empty) == {((0, 0), 0, (0, 0, 0))}
    assert all(sorted(call.alleles) == true for _, call, true in rows if call["DP"])
    is_right = defaultdict(list)
    for record, call, true in with_truth(cohort, "failed"):
        is_right[record.filter.keys()[0]].append(sorted(call.alleles) == true)
    assert len(is_right["LowQual"]) / len(rows) == pytest.approx(0.3, abs=0.06)
    assert np.mean(is_right["LowQual"]) == pytest.approx(1 / 3, abs=0.1)
    assert all(is_right["PASS"])


def test_shallow_calls_miss_heterozygotes(cohort):
    rows = with_truth(cohort, "shallow")
    assert np.mean([call["DP"] for _, call, _ in rows]) == pytest.approx(4, abs=0.3)
    missed = [len(set(call.alleles)) == 1 for _, call, true in rows if len(set(true)) == 2]
    # All of a Poisson number of reads show one allele.
    assert np.mean(missed) == pytest.approx(2 * np.exp(-2) - np.exp(-4), abs=0.08)
    assert max(call["GQ"] for _, call, true in rows if sorted(call.alleles) != true) < 30


def test_strand_flips(cohort):
    reference, flipped = sequence(cohort), []
    for record, call, true in with_truth(cohort, "flipped"):
        flipped.append(record.ref != reference[record.start])
        turn = str.maketrans("ACGT", "TGCA" if flipped[-1] else "ACGT")
        assert sorted(base.translate(turn) for base in call.alleles) == true
    assert np.mean(flipped) == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize("contig", ["chr1", "chrX"])
def test_a_gvcf_covers_every_base_once(cohort, contig):
    reference, called, empty = sequence(cohort, contig), [], 0
    for record, call in records(cohort.calls("gvcf"), "gvcf", contig):
        assert (record.start, record.ref) == (len(called), reference[record.start])
        assert record.alts[-1] == "<NON_REF>"
        called += [sum(call["GT"]) if call["GQ"] else None] * (record.stop - record.start)
    assert len(called) == len(reference)
    sites = records(cohort.genotypes, "gvcf", contig)
    for record, true in sites:
        assert called[record.start] in (None, sum(true["GT"]))
        empty += called[record.start] is None
    assert empty / len(sites) == pytest.approx(0.05, abs=0.04)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"aneuploidy": "chr1"}, "such as chr2:3"),
        ({"aneuploidy": "chr1:3;chr1:1"}, "twice"),
        ({"aneuploidy": "chr1:3", "purity": 0.5}, "as segments"),
        ({"pcr_duplicates": 1}, "from 0 to 0.99"),
        ({"no_qualities": 1, "quality_shift": 3}, "leaves nothing"),
        ({"gvcf": 1, "strand_flips": 1}, "reference's strand"),
        ({"ancient": 1, "amplicons": 1}, "too short"),
    ],
)
def test_contradictions_are_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        design(tmp_path, {"a": cells})


def test_aneuploidy_needs_the_chromosome(tmp_path):
    with pytest.raises(UsageError, match="a has no chrY"):
        simulate_cohort([Sample("a", aneuploidy=(("chrY", 1),))], tmp_path, size=SIZE)
