"""Bisulfite and EM-seq reads."""

import pysam
import pytest

from contamkit.reads import Reads
from contamkit_cleancall import cleancall, compare_calls
from contamkit_prepare.pileup.api import pile_up
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cleancall.test_sites import HEADER

ALPHAS = {"converted": 0, "mixed": 0.1, "plain": 0}


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    samples = [
        Sample("converted", 40, methylation=True),
        Sample("mixed", 40, methylation=True, contaminants=(Contaminant(0.1),)),
        Sample("plain", 40),
    ]
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=GenomeSize(1200, 50))


@pytest.fixture(scope="module")
def stated(cohort):
    rows = [f"{name},bams/{name}.bam,{alpha}\n" for name, alpha in ALPHAS.items()]
    (cohort.folder / "stated.csv").write_text("sample,bam,alpha\n" + "".join(rows))
    return "--input", cohort.folder / "stated.csv"


def converted_in(called):
    return [name for name, each in called.samples.items() if "converted_reads" in each.flags]


def assert_few_errors(called, cohort):
    assert converted_in(called) == ["converted", "mixed"]
    rates = {each.sample: each.error_rate for each in compare_calls(called.vcf, cohort.genotypes)}
    assert rates["converted"] < 0.01
    assert rates["mixed"] < 0.04


def test_at_a_panels_sites(call, cohort):
    called = call("--input", cohort.samplesheet, "--panel", cohort.panel)
    assert_few_errors(called, cohort)
    found = {name: each.alpha for name, each in called.samples.items()}
    assert found == pytest.approx(ALPHAS, abs=0.02)


def test_a_converted_base_is_not_found_as_a_variant(call, cohort, stated):
    called = call(*stated, "--fasta", cohort.reference)
    assert_few_errors(called, cohort)
    with pysam.VariantFile(cohort.genotypes) as file:
        varying = {
            (each.contig, each.pos, frozenset(each.alleles))
            for each in file
            if any(set(each.samples[name].alleles) != {each.ref} for name in ALPHAS)
        }
    found = {(each.contig, each.pos, frozenset(each.alleles)) for each in called.records()}
    assert len(found & varying) > 0.97 * len(varying)
    assert len(found - varying) < 0.01 * len(found)


def test_snps_alone_do_not_pass_for_conversion_or_hide_it(call, cohort, stated, tmp_path):
    for name in ALPHAS:
        pile_up(Reads(cohort.bam(name)), [cohort.panel], out=tmp_path / "piles" / name)
    called = call(*stated, "--evidence", tmp_path / "piles", "--fasta", cohort.reference)
    assert_few_errors(called, cohort)


@pytest.mark.parametrize("sites", ["--panel", "--fasta"])
def test_a_region_too_small_to_show_it_is_called_alike(call, cohort, stated, sites):
    inputs = *stated, sites, cohort.panel if sites == "--panel" else cohort.reference
    whole = call(*inputs, "--region", "2").records()[20:25]
    part = call(*inputs, "--region", f"2:{whole[0].pos}-{whole[-1].pos}")
    assert converted_in(part) == ["converted", "mixed"]
    assert list(map(str, part.records())) == list(map(str, whole))


def test_declared_conversion_is_undone_with_all_of_a_sites_alleles(tmp_path):
    # Capitals are the top strand. At both sites C is the rarest allele, and the sample is A/C.
    piles = {5: "A" * 8 + "T" * 8 + "a" * 8 + "c" * 8, 6: "A" * 8 + "T" * 8 + "a" * 8 + "c" * 8}
    lines = [f"1\t{at}\tA\t32\t{bases}\t{'?' * 32}\n" for at, bases in piles.items()]
    (tmp_path / "a").write_text("".join(lines))
    (tmp_path / "sheet.csv").write_text("sample,pileup,alpha\na,a,0\n")
    records = ["1\t5\t.\tA\tT,C\t.\t.\tAF=0.3,0.1", "1\t6\t.\tA\tG,C\t.\t.\tAF=0.3,0.1"]
    (tmp_path / "sites.vcf").write_text("\n".join([HEADER, *records]))
    files = {"panel": tmp_path / "sites.vcf", "out": tmp_path / "calls"}
    result = cleancall(tmp_path / "sheet.csv", **files, methylation=True)
    with pysam.VariantFile(tmp_path / "calls.vcf.gz") as file:
        found = [(each.samples["a"].alleles, each.samples["a"]["AD"]) for each in file]
    # With T an allele the top strand is left out, and with G and A the bottom.
    assert found == [(("A", "C"), (8, 0, 8))] * 2
    assert result.provenance.parameters["methylation"] is True
