"""Simulated families, read back from their genotypes."""

import csv

import numpy as np
import pysam
import pytest

DESIGN = """sample,depth,sex,mother,father,alpha,source
mum,0,female
dad,0,male
son,0,male,mum,dad
daughter,0,female,mum,dad
orphan,0,female,gone,,0.1;0.02;0.02,gone;outsider;outsider
"""


@pytest.fixture
def simulate(contamkit, tmp_path):
    def outcome(design):
        (tmp_path / "design.csv").write_text(design)
        files = "--design", tmp_path / "design.csv", "--outdir", tmp_path
        return contamkit("simulate", "cohort", *files, "--sites", 8000, "--x-sites", 200)

    return outcome


def haplotypes(folder, on_x=False):
    with pysam.VariantFile(folder / "genotypes.vcf.gz") as vcf:
        records = [each.samples for each in vcf if (each.chrom == "chrX") == on_x]
        return {name: np.array([at[name]["GT"] for at in records]).T for name in vcf.header.samples}


def test_children_have_a_recombined_haplotype_of_each_parent(simulate, tmp_path):
    assert simulate(DESIGN).status == 0
    people, copied = haplotypes(tmp_path), []
    for child in ("son", "daughter"):
        for passed, parent in zip(people[child], (people["mum"], people["dad"]), strict=True):
            assert (passed == parent).any(axis=0).all()
            copied.append((passed == parent[0])[parent[0] != parent[1]])
    crossovers = [np.count_nonzero(np.diff(each)) for each in copied]
    assert np.mean(crossovers) == pytest.approx(35, abs=10)
    assert np.mean(copied[0] == copied[2]) == pytest.approx(0.5, abs=0.2)


def test_x_goes_from_mother_to_son_and_from_father_to_daughter(simulate, tmp_path):
    assert simulate(DESIGN).status == 0
    people = haplotypes(tmp_path, on_x=True)
    assert (people["son"] == people["mum"]).any(axis=0).all()
    assert (people["daughter"][1] == people["dad"][0]).all()


def test_the_sheet_names_the_parents_and_the_truth_the_mixture(simulate, tmp_path):
    assert simulate(DESIGN).status == 0
    sheet = list(csv.DictReader((tmp_path / "samplesheet.csv").read_text().splitlines()))
    parents = [(row["mother"], row["father"]) for row in sheet]
    assert parents == [("", ""), ("", ""), ("mum", "dad"), ("mum", "dad"), ("gone", "")]
    *_, truth = csv.DictReader((tmp_path / "truth.tsv").read_text().splitlines(), delimiter="\t")
    assert float(truth["alpha"]) == pytest.approx(0.14)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("a,female,b\nb,male,\n", "is male"), ("a,female,b\nb,female,a\n", "a loop")],
)
def test_an_impossible_family(simulate, rows, cause):
    outcome = simulate("sample,sex,mother\n" + rows)
    assert outcome.status != 0
    assert cause in outcome.stderr
