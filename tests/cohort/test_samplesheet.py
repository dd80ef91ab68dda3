"""Samplesheets as people save them, through `contamkit plan`."""

import codecs
import datetime
import gzip
import json
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contamkit.samplesheet.names import file_ids

ROWS = [
    ["sample", "pileup", "sex", "patient", "status", "alpha"],
    ["001", "a.pileup", "female", "p1", "0", "0.05"],
    ["NA", "b.pileup", "male", "p2", "0", ""],
    ["1e5", "c d.pileup", "female", "p1", "1", "0.125"],
    ["Müller", "a.pileup", "", "p3", "0", ""],
]
EXPECTED = [
    ("001", "a.pileup", "female", False, 0.05, None),
    ("NA", "b.pileup", "male", False, None, None),
    ("1e5", "c d.pileup", "female", True, 0.125, "001"),
    ("Müller", "a.pileup", None, False, None, None),
]


def as_text(rows=ROWS, separator=",", end="\n", cell="{}"):
    return "".join(separator.join(map(cell.format, row)) + end for row in rows)


CLEAN = as_text()
SAVED_FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16 tabs": as_text(separator="\t", end="\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "decomposed letters": CLEAN.replace("ü", "u\u0308").encode(),
    "windows-1252": CLEAN.encode("cp1252"),
    "semicolons and decimal commas": as_text(separator=";").replace("0.", "0,").encode(),
    "separator hint": ("sep=;\n" + as_text(separator=";")).encode(),
    "crlf": as_text(end="\r\n").encode(),
    "cr": as_text(end="\r").encode(),
    "no last line end": CLEAN.rstrip().encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "capitals": as_text([[name.upper() for name in ROWS[0]], *ROWS[1:]]).encode(),
    "padding": as_text(cell=" {}\xa0 ").encode(),
    "padded quotes": as_text(cell=' "{}" ').encode(),
    "blank rows": as_text(end="\n\n,,,,,\n").encode(),
    "empty columns": as_text([["", *row, "", ""] for row in ROWS]).encode(),
    "title": ('"Run 7, sample list\n\n' + CLEAN).encode(),
    "comments": ("#" + CLEAN + "# checked, twice\n").encode(),
    "joined sheets": as_text([*ROWS[:3], ROWS[0], *ROWS[3:]]).encode(),
    "gaps from R": CLEAN.replace(",\n", ",NA\n").replace(",,", ",NA,").encode(),
    "floats from pandas": CLEAN.replace(",0,", ",0.0,").replace(",1,", ",1.0,").encode(),
    "percentages": CLEAN.replace("0.05", "5%").replace("0.125", "12.5 %").encode(),
    "note of two lines": as_text(
        [[*row, '"one\ntwo"'] if i else [*row, "note"] for i, row in enumerate(ROWS)]
    ).encode(),
}


@pytest.fixture
def sheet(tmp_path):
    for name in ("a.pileup", "b.pileup", "c d.pileup"):
        (tmp_path / name).touch()
    return tmp_path / "sheet.csv"


@pytest.fixture
def plan_of(contamkit, sheet):
    def plan(content=None, *options):
        if content is not None:
            sheet.write_bytes(content if isinstance(content, bytes) else content.encode())
        outcome = contamkit("plan", "--input", sheet, *options)
        assert outcome.status == 0, outcome.stderr
        return json.loads(outcome.stdout)

    return plan


@pytest.fixture
def error_of(contamkit, sheet):
    def error(content=None, *options, status=1):
        if content is not None:
            sheet.write_bytes(content if isinstance(content, bytes) else content.encode())
        outcome = contamkit("plan", "--input", sheet, *options)
        assert (outcome.status, outcome.stdout) == (status, "")
        return outcome.stderr

    return error


def essentials(plan):
    fields = ("sample", "pileup", "sex", "tumour", "alpha", "normal")
    return [tuple(sample[field] for field in fields) for sample in plan["samples"]]


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_gives_the_same_plan(plan_of, form):
    assert essentials(plan_of(SAVED_FORMS[form])) == EXPECTED


def test_a_workbook_gives_the_same_plan(plan_of, sheet):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes come first"])
    samples = workbook.create_sheet("Samples")
    for row in [["Run 7"], [], ROWS[0], [1, "a.pileup", 2, "p1", 0, 0.05], *ROWS[2:]]:
        samples.append(row)
    samples["A4"].number_format = "000"
    workbook.save(sheet)
    plan = plan_of()
    assert essentials(plan) == EXPECTED
    assert [sample["row"] for sample in plan["samples"]] == [4, 5, 6, 7]


def test_a_name_that_excel_made_a_date_is_refused(error_of, sheet):
    workbook = openpyxl.Workbook()
    workbook.active.append(["sample", "pileup"])
    workbook.active.append([datetime.date(2026, 3, 1), "a.pileup"])
    workbook.save(sheet)
    assert "row 2: the spreadsheet turned `sample` into" in error_of()


@pytest.mark.parametrize(
    ("sex", "spellings"),
    [("female", "F female XX 2"), ("male", "m Male xy 1"), (None, "NA unknown 0 .")],
)
def test_spellings_of_sex(plan_of, sex, spellings):
    rows = [[f"s{i}", "a.pileup", cell] for i, cell in enumerate(spellings.split())]
    plan = plan_of(as_text([["sample", "pileup", "sex"], *rows]))
    assert [sample["sex"] for sample in plan["samples"]] == [sex] * 4


def test_a_sarek_sheet_works_and_its_contamination_is_not_alpha(plan_of, sheet):
    for name in ("t.cram", "t.cram.crai"):
        (sheet.parent / name).touch()
    text = "patient,sex,status,sample,cram,crai,contamination\np,XX,1,t,t.cram,t.cram.crai,0.4\n"
    [sample] = plan_of(text, "--panel", "1000g-10k")["samples"]
    assert (sample["bam"], sample["index"], sample["alpha"]) == ("t.cram", "t.cram.crai", None)
    assert sample["steps"] == ["pileup", "verifybamid2", "contest"]


FAULTY = """\
sample,bam,pileup,sex,alpha,source
a,,a.pileup,F,,
b,,gone.pileup,F,,

a,,b.pileup,W,,
,,a.pileup,,,
c,a.pileup,a.pileup,,5,
d,,,,,nobody
e,,a.pileup,,0,05,x
"""


def test_all_problems_are_listed_at_once_with_their_rows(error_of):
    message = error_of(FAULTY)
    for row, cause in [
        (3, "no such file: .*gone.pileup"),
        (5, "sample 'a' is already in row 2"),
        (5, "`sex` is 'W'"),
        (6, "the sample has no name"),
        (7, "'c' has `bam` and `pileup`"),
        (7, "`alpha` is '5'"),
        (8, "'d' has no reads"),
        (8, "`source` is 'nobody'"),
        (9, "there are more cells"),
    ]:
        assert re.search(f"row {row}: {cause}", message), message


def test_deferred_checks_leave_files_alone_and_keep_the_other_problems(plan_of):
    problems = plan_of(FAULTY, "--defer-checks", "--panel", "1000g-10k")["problems"]
    assert {problem["row"] for problem in problems} == {5, 6, 7, 8, 9}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "It is empty"),
        ("sample,bam\n", "a header but no samples"),
        ("id,file\na,a.pileup\n", "nearest row holds 'id', 'file'"),
        ("sample,pileup,Sample\na,a.pileup,b\n", "`sample` more than once"),
        ('sample,pileup,note\na,a.pileup,"x\nb,b.pileup,y\n', "line 2: a cell starts with a quote"),
        ('sample,pileup\n"a\nb",a.pileup\n', "row 2: `sample` holds a tab, line break"),
        ("sample,pileup\na,https://example.org/a\n", "`pileup` cannot be a URL"),
        (b"PK\x03\x04 cut short", "not an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or locked Excel"),
    ],
)
def test_an_unreadable_sheet_names_its_cause(error_of, content, cause):
    assert cause in error_of(content)


def test_usage_errors_name_the_remedy(error_of):
    assert "Choose from: verifybamid2" in error_of(CLEAN, "--tools", "verify", status=2)
    assert "need --panel" in error_of("sample,bam\na,a.pileup\n", status=2)


@given(st.sets(st.text(min_size=1, max_size=300) | st.sampled_from(["a", "A", ".", "..", "-x"])))
def test_file_ids_are_harmless_and_distinct_on_any_file_system(names):
    ids = file_ids(names).values()
    assert len({each.casefold() for each in ids}) == len(names)
    assert all(re.fullmatch(r"\w[\w.+-]{0,99}", each, re.ASCII) for each in ids)


def test_plain_names_are_their_own_ids():
    names = ["001", "NA", "1e5", "NA12878.rep-2_b"]
    assert file_ids(names) == dict(zip(names, names, strict=True))
