"""Parents in a sheet or a PED file, through `contamkit plan`."""

import json

import pytest

from contamkit.contract.pedigree import Pedigree, Relative
from contamkit.contract.sample import Sample

TRIO = "sample,pileup\nkid,a\nmum,a\ndad,a\n"
PED = "f\tkid\tdad\tmum\t1\t2\nf\tdad\t0\t0\t1\t1\nf\tmum\t0\t0\t2\t1\n"


@pytest.fixture
def plan(contamkit, tmp_path):
    (tmp_path / "a").touch()

    def outcome(sheet, ped=None):
        (tmp_path / "sheet.csv").write_text(sheet)
        options = ["--input", tmp_path / "sheet.csv", "--panel", "1000g-10k"]
        if ped is not None:
            (tmp_path / "f.ped").write_bytes(ped if isinstance(ped, bytes) else ped.encode())
            options += ["--ped", tmp_path / "f.ped"]
        return contamkit("plan", *options)

    return outcome


def parents(outcome):
    assert outcome.status == 0, outcome.stderr
    return [(at["mother"], at["father"], at["sex"]) for at in json.loads(outcome.stdout)["samples"]]


@pytest.mark.parametrize(
    "ped",
    [
        PED,
        PED.replace("\t", "  "),
        PED.replace("\t", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        PED.encode("utf-16"),
        "Our trios\n#FID IID PAT MAT SEX PHENO\n\n" + PED,
        PED.replace("\n", "\tA G" * 5000 + "\n"),
        PED.replace("\t0\t0", "\tNA\t."),
        "IID;MAT;PAT;SEX\nkid;mum;dad;male\nmum;;;F\ndad;;;M\n",
    ],
    ids=["tabs", "spaces", "excel", "utf-16", "header", "genotypes", "blanks", "another order"],
)
def test_a_ped_file_as_people_save_it(plan, ped):
    found = parents(plan(TRIO, ped))
    assert found == [("mum", "dad", "male"), (None, None, "female"), (None, None, "male")]


def test_a_parent_may_be_a_patient_or_absent(plan):
    sheet = "sample,pileup,patient,mother,father\nkid,a,,p1,gone\nblood,a,p1,0,\n"
    assert parents(plan(sheet)) == [("p1", "gone", None), (None, None, None)]


def test_a_parent_who_is_nearly_a_sample_is_a_warning(plan):
    outcome = plan("sample,pileup,mother\nkid,a,Mum\nmum,a,\n")
    assert (outcome.status, outcome.stderr.count("'Mum' counts as not sequenced")) == (0, 1)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,a,,b,\nb,a,,a,\n", "the pedigree has a loop"),
        ("a,a,,a,\n", "'a' is their own ancestor"),
        ("a,a,,b,\nb,a,male,,\n", "row 2: the mother of 'a', 'b', is male"),
        ("a,a,,,b\nb,a,female,,\n", "the father of 'a', 'b', is female"),
        ("a,a,,x,x\n", "'x' is the father of 'a', and the mother of 'a'"),
        ("a,a,,x,\nb,a,,,x\n", "'x' is the father of 'b', and the mother of 'a'"),
    ],
)
def test_an_impossible_sheet(plan, rows, cause):
    outcome = plan("sample,pileup,sex,mother,father\n" + rows)
    assert (outcome.status, outcome.stdout) == (1, "")
    assert cause in outcome.stderr


@pytest.mark.parametrize(
    ("ped", "cause"),
    [
        (PED + "g\tkid\t0\t0\t1\t1\n", "'kid' is already on line 1"),
        (PED.replace("dad\tmum", "mum\tdad"), "the mother of 'kid', 'dad', is male"),
        (PED.replace("dad\t0", "dad\tkid"), "the pedigree has a loop"),
        ("f kid x 0 1\nf x y 0 1\nf y x 0 1\n", "the pedigree has a loop"),
        ("f kid 0 x 1\nf x 0 0 1\n", "the mother of 'kid', 'x', is male"),
        ("f other 0 0 1\n", "names none of the sheet's samples"),
        ("kid dad mum\n", "lacks some of the columns"),
        ("f kid dad mum 7\n", "the sex of 'kid' is '7'"),
        ("", "f.ped"),
    ],
)
def test_an_impossible_ped_file(plan, ped, cause):
    outcome = plan(TRIO, ped)
    assert (outcome.status, outcome.stdout) == (1, "")
    assert cause in outcome.stderr


def test_a_sample_that_the_ped_file_lacks_is_a_warning(plan):
    outcome = plan(TRIO + "Kid2,a\n", PED)
    assert outcome.status == 0
    assert "no line for 1 of the 4 samples, such as 'Kid2'" in outcome.stderr


def test_the_sheet_and_the_ped_file_must_agree(plan):
    outcome = plan("sample,pileup,mother\nkid,a,aunt\n", PED)
    assert outcome.status == 1
    assert "the mother of 'kid' is 'mum', but 'aunt' in the sheet" in outcome.stderr


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("mum", "parent_child"),
        ("brother", "sibling"),
        ("half", "second_degree"),
        ("gran", "second_degree"),
        ("aunt", "second_degree"),
        ("cousin", "third_degree"),
        ("uncle_by_marriage", "unrelated"),
    ],
)
def test_expected_relationships(other, expected):
    family = {
        "brother": ("mum", "dad"),
        "half": ("mum", "stepfather"),
        "mum": ("gran", "grandad"),
        "aunt": ("gran", "grandad"),
        "cousin": ("aunt", "uncle_by_marriage"),
    }
    pedigree = Pedigree(
        [Sample(sample="kid", id="kid", row=2, mother="mum", father="dad")],
        [Relative(name=name, mother=her, father=him) for name, (her, him) in family.items()],
    )
    assert pedigree.expected("kid", other) == pedigree.expected(other, "kid") == expected
