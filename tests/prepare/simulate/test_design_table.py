import pytest

from contamkit.errors import InputError
from contamkit_prepare.simulate import Contaminant, Sample, Segment, Tumour, read_design

TABLE = (
    "sample\tdepth\tsex\talpha\tsource\tcontaminant_sex\tpurity\tsegments\tancient\n"
    "001\t0.5\tM\t\t\t\t\t\tyes\n"
    "NA\t30\tfemale\t0.05;0.02\t001;\t;XY\t0.6\tchr1:0-500:2/0\t0\n"
)
EXPECTED = [
    Sample("001", 0.5, "male", ancient=True),
    Sample(
        "NA",
        30,
        contaminants=(Contaminant(0.05, source="001"), Contaminant(0.02, sex="male")),
        tumour=Tumour(0.6, segments=(Segment("chr1", 0, 500, (2, 0)),)),
    ),
]


def quoted(delimiter):
    rows = [line.split("\t") for line in TABLE.splitlines()]
    return "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        ("Run 7, plate 2\n\n" + TABLE + "\t\t\t\n").encode("utf-8-sig"),
        TABLE.replace("contaminant_sex", " Contaminant Sex ").replace("0.05", "5%").encode(),
        quoted(",").encode(),
        quoted(";").replace("0.", "0,").encode(),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "design").write_bytes(content)
    assert read_design(tmp_path / "design") == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sample\tdeep\na\t3\n", "line 1: there is no column 'deep'"),
        ("sample\tdepth\na\t3\nb\tten\n", "line 3: depth is 'ten'"),
        ("sample\tdepth\na\t1,000\n", "ambiguous"),
        ("sample,alpha\na,0,05\n", "under no column"),
        ("sample\n../a\n", "line 2: sample '../a' must start with"),
        ("sample\na\nA\n", "named twice"),
        ("sample\talpha\tsource\na\t0.1\tb\n", "not another sample"),
        ("sample\talpha\na\t0.6;0.6\n", "sum of alpha"),
        ("sample\tsource\na\tb\nb\t\n", "alpha has 0"),
        ("sample\tpatient\tsex\na\tp\tF\nb\tp\tM\n", "one patient"),
        ("sample\tbad_read_group\na\t2\n", "from 1 to 1"),
        ("sample\n", "no sample"),
        ("name\na\n", "no header"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, cause):
    (tmp_path / "design.tsv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_design(tmp_path / "design.tsv")
