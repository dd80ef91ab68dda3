"""Single sites, written out by hand as pileup text."""

import numpy as np
import pytest

from contamkit_cleancall import compare_calls
from tests.support.alignments import write_fasta
from tests.support.mixtures import draw_mixture, random_panel, write_pileup_text, write_vcf

HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"


@pytest.fixture
def write(tmp_path):
    """`write(a={"1:5": "AAG"}, columns="alpha", cells={"a": "0.1"})`. The reference is all A."""

    def sheet(columns="alpha", cells=None, **samples):
        rows = [f"sample,pileup,{columns}"]
        for name, piles in samples.items():
            lines = [
                "\t".join([*site.split(":"), "A", str(len(bases)), bases, "?" * len(bases)]) + "\n"
                for site, bases in piles.items()
            ]
            (tmp_path / name).write_text("".join(lines))
            rows.append(f"{name},{name},{(cells or {}).get(name, 0)}")
        (tmp_path / "sheet.csv").write_text("\n".join(rows))
        return "--input", tmp_path / "sheet.csv"

    return sheet


@pytest.fixture
def sites(tmp_path):
    """`sites("1 5 A G AF=0.1")`."""

    def panel(*records):
        lines = ["{}\t{}\t.\t{}\t{}\t.\t.\t{}".format(*each.split()) for each in records]
        (tmp_path / "sites.vcf").write_text("\n".join([HEADER, *lines]))
        return "--panel", tmp_path / "sites.vcf"

    return panel


@pytest.fixture
def fasta(tmp_path):
    return "--fasta", write_fasta(tmp_path / "a.fa", {"chr1": "a" * 50, "chrY": "A" * 50})


def bases_of(record):
    return ["".join(base or "." for base in each.alleles) for each in record.samples.values()]


def test_stray_reads_are_the_contaminants_only_if_there_is_one(call, write, sites):
    pile = {"1:5": "A" * 32 + "G" * 8}
    (record,) = call(*write(a=pile, b=pile, cells={"b": 0.2}), *sites("1 5 A G AF=0.4")).records()
    assert bases_of(record) == ["AG", "AA"]
    assert (record.samples["b"]["AD"], record.samples["b"]["DP"]) == ((32, 8), 40)
    assert (record.info["AC"], record.info["AN"], record.info["DP"]) == ((1,), 4, 80)


def test_a_known_source_decides(call, write, sites):
    def called(source_reads):
        cells = {"a": "0.25,b", "b": "0,"}
        sheet = write("alpha,source", cells, a={"1:5": "A" * 14 + "G" * 6}, b={"1:5": source_reads})
        return bases_of(call(*sheet, *sites("1 5 A G AF=0.5")).records()[0])[0]

    assert (called("A" * 30), called("G" * 30)) == ("AG", "AA")


def test_the_panel_is_a_lone_samples_prior_and_qual_is_phred(call, write, sites):
    sheet = write(a={"1:5": "G", "1:6": "G"})
    rare, common = call(*sheet, *sites("1 5 A G AF=0.01", "1 6 A G AF=0.99")).records()
    assert bases_of(rare) + bases_of(common) == ["AG", "GG"]
    assert rare.qual == pytest.approx(-10 * np.log10(rare.samples["a"]["GP"][0]), abs=0.4)


def test_no_reads_is_no_call_and_costs_the_next_site_nothing(call, write, sites):
    sheet = write(a={"1:6": "AG" * 10}, b={"2:1": "A"})
    called = call(*sheet, *sites("1 5 A G AF=0.5", "1 6 A G AF=0.5"))
    assert [bases_of(record) for record in called.records()] == [["..", ".."], ["AG", ".."]]
    assert called.samples["b"].flags == ("no_reads",)
    empty = call(*sheet, *sites("1 5 A G AF=0.5"))
    assert (empty.result.status, "no_calls" in empty.codes) == ("insufficient_data", True)


@pytest.mark.parametrize("way", ["one record", "split", "found"])
def test_three_alleles(call, write, sites, fasta, way):
    piles = {"a": "GT" * 12, "b": "G" * 24, "c": "AT" * 10 + "GGC", "d": "AG" * 12}
    sheet = write(cells={"c": 0.1}, **{name: {"1:5": bases} for name, bases in piles.items()})
    records = ["1 5 A G,T AF=0.3,0.2"] if way == "one record" else ["1 5 A G .", "1 5 A T ."]
    (record,) = call(*sheet, *(fasta if way == "found" else sites(*records))).records()
    assert (record.alleles, bases_of(record)) == (("A", "G", "T"), ["GT", "GG", "AT", "AG"])
    assert record.samples["a"]["DS"] == pytest.approx((1, 1), abs=0.01)
    assert len(record.samples["a"]["PL"]) == 6


def test_an_allele_of_the_contaminant_alone_is_not_a_site(call, write, fasta):
    piles = {"1:5": "A" * 54 + "C" * 6, "1:7": "AG" * 27 + "T" * 6, "1:9": "A" * 59 + "C"}
    records = call(*write(a=piles, cells={"a": 0.1}), *fasta).records()
    assert [(each.contig, each.pos, each.alleles) for each in records] == [("chr1", 7, ("A", "G"))]


def test_a_site_that_one_pileup_lacks_is_found_in_another(call, write, fasta):
    called = call(*write(a={"1:5": "AG" * 9}, b={"1:9": "A"}), *fasta)
    assert ([bases_of(each) for each in called.records()], called.codes) == (
        [["AG", ".."]],
        {"no_reads"},
    )


@pytest.mark.parametrize("region", ["1", "1:40-50"])
def test_haplotypes_that_lack_the_sites_refine_nothing(call, write, sites, tmp_path, region):
    (tmp_path / "h.vcf").write_text(f"{HEADER}\tFORMAT\tx\n1\t5\t.\tA\tC\t.\t.\t.\tGT\t0|1\n")
    inputs = *write(a={"1:5": "AG" * 9}), *sites("1 5 A G AF=0.5"), "--region", region
    called = call(*inputs, "--refine", "--haplotypes", tmp_path / "h.vcf")
    assert called.vcf.read_bytes() == call(*inputs).vcf.read_bytes()
    assert called.codes == {"nothing_refined" if region == "1" else "no_calls"}


def test_y_is_haploid_and_a_woman_has_none(call, write, sites):
    pile, cells = {"Y:5": "GGGGGA"}, {"a": "0.1,M", "b": "0.1,F"}
    (record,) = call(*write("alpha,sex", cells, a=pile, b=pile), *sites("Y 5 A G AF=0.5")).records()
    assert (bases_of(record), record.info["AN"]) == (["G", "."], 1)


def test_the_reference_decides_ref(call, write, sites, fasta):
    sheet = write(a={"1:5": "G" * 20, "1:6": "CT" * 10})
    records = call(*sheet, *sites("1 5 G A AF=0.2", "1 6 C T AF=0.5"), *fasta).records()
    assert [each.alleles for each in records] == [("A", "G"), ("A", "C", "T")]
    assert [bases_of(each) for each in records] == [["GG"], ["CT"]]
    assert records[0].info["AF"][0] > 0.8


def test_alpha_is_never_silently_zero(call, write, sites):
    sheet = write(a={"1:5": "A"}, b={"1:5": "A"}, cells={"a": "", "b": 0.08})
    sample = call(*sheet, *sites("1 5 A G AF=0.5")).samples["a"]
    assert (sample.alpha, sample.alpha_origin, sample.flags) == (
        0.08,
        "assumed",
        ("alpha_assumed",),
    )


def test_a_panel_of_another_genome_is_refused(refusal, tmp_path):
    random = np.random.default_rng(1)
    panel = random_panel(random, 300)
    write_pileup_text(tmp_path / "a", draw_mixture(random, panel, 0, 10), panel)
    (tmp_path / "sheet.csv").write_text("sample,pileup,alpha\na,a,0.1\n")
    other = write_vcf(tmp_path / "other.vcf", random_panel(random, 300))
    message = refusal(1, "--input", tmp_path / "sheet.csv", "--panel", other)
    assert f"{tmp_path / 'a'}: does not match other.vcf" in message


def test_a_ped_file(call, refusal, write, sites, tmp_path):
    write(a={"1:5": "A"}, b={"1:5": "A"})
    ped = tmp_path / "cohort.ped"
    header = "#FAM_ID IND_ID DAD_ID MOM_ID SEX MPU FREEMIX CHIPMIX PAIR\r\n"
    ped.write_text(f"\ufeff{header}f a 0 0 1 a 0.1 0.2 b\r\nf b 0 0 2 b 0.3 0.4 0\r\n")
    inputs = "--input", ped, *sites("1 5 A G AF=0.5")
    found = [(each.alpha, each.sex, each.source) for each in call(*inputs).samples.values()]
    assert found == [(0.1, "male", "b"), (0.3, "female", None)]
    assert call(*inputs, "--alpha-column", "chipmix").samples["a"].alpha == 0.2
    assert "no column 'X'" in refusal(1, *inputs, "--alpha-column", "X")
    ped.write_text(f"{header}f a 0 0 1 a 0.1 0.2 typo\n")
    assert "row 2: `source` is 'typo'" in refusal(1, *inputs)


def test_calls_are_compared_as_bases(contamkit, tmp_path):
    def vcf(name, samples, *records):
        lines = ["{}\t{}\t.\t{}\t{}\t.\t.\t.\tGT\t{}\t{}".format(*each.split()) for each in records]
        (tmp_path / name).write_text("\n".join([f"{HEADER}\tFORMAT\t{samples}", *lines]))
        return tmp_path / name

    truth = vcf("t", "a\tb", "1 1 G A 1|0 1", "1 2 A G 0/1 0/0", "1 2 A T 0/1 1/1", "1 3 A C 0/0 .")
    calls = vcf("c", "b\ta", "chr1 1 A G 0/0 0/1", "chr1 2 A G,T 0/2 1/2", "chr1 3 A C 1/1 ./.")
    found = [(x.sample, x.compared, x.errors, x.uncalled) for x in compare_calls(calls, truth)]
    assert found == [("b", 2, 1, 0), ("a", 2, 0, 1)]
    printed = contamkit("cleancall", "compare", "--truth", truth, calls).stdout
    assert printed.splitlines()[1].split("\t")[1:] == ["all", "4", "1", "0.25", "1"]
