"""Synonyms of a sheet's columns, its encoding and its paths, through `contamkit plan`."""

import json

import pytest

FOREIGN = [
    ("gbk", "样本1"),
    ("gbk", "对照组A"),
    ("shift_jis", "検体1"),
    ("shift_jis", "サンプルA"),
    ("shift_jis", "山田"),
    ("cp1251", "Образец 1"),
    ("cp1251", "К-12"),
    ("euc_kr", "시료1"),
    ("cp1250", "Małgorzata"),
]
WESTERN = (
    "Müller|Søren_1|CONCEIÇÃO|Þórður|Jääskeläinen|O’Brien|Größe|Lukáš|Ibáñez|5µl|20°C|Nº 3|créé|"
    "Émile–2|“André”|Œuvre|Açaí|dil ½"
)


@pytest.fixture
def plan(contamkit, tmp_path):
    (tmp_path / "a").touch()

    def outcome(content, *options):
        sheet = tmp_path / "sheet.csv"
        sheet.write_bytes(content if isinstance(content, bytes) else content.encode())
        return contamkit("plan", "--input", sheet, "--panel", "1000g-10k", *options)

    return outcome


def column(outcome, field):
    assert outcome.status == 0, outcome.stderr
    return [sample[field] for sample in json.loads(outcome.stdout)["samples"]]


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("gender", "F", "sex", "female"),
        ("Gender", "Ｍ", "sex", "male"),
        ("tumor", "yes", "tumour", True),
        ("Tumour", "1", "tumour", True),
        ("is_tumor", "FALSE", "tumour", False),
        ("Sample Type", "Tumor", "tumour", True),
        ("Subject ID", "p1", "patient", "p1"),
        ("donor", "NA", "patient", None),
        ("aDNA", "y", "ancient", True),
        ("Sample_Well", "A1", "well", "A1"),
        ("plate-id", "7", "plate", "7"),
        ("known genotypes", "a", "genotypes", "a"),
        ("bam_index", "a", "index", "a"),
        ("contamination_fraction", "5%", "alpha", 0.05),
    ],
)
def test_synonyms(plan, heading, cell, field, value):
    outcome = plan(f"Sample ID,BAM file,{heading}\ns,a,{cell}\n")
    assert (column(outcome, field), outcome.stderr) == ([value], "")


def test_a_columns_own_name_wins_over_its_synonyms(plan):
    outcome = plan("id,sample,gender,sex,tumor,status,bam_path,pileup\n7,s,F,M,yes,0,gone,a\n")
    fields = "sample", "sex", "tumour", "bam"
    assert [column(outcome, field) for field in fields] == [["s"], ["male"], [False], [None]]


def test_a_synonym_that_holds_other_things_is_only_a_warning(plan):
    outcome = plan("sample,pileup,gender,tumor\ns,a,non-binary,glioma\nt,a,F,sarcoma\n")
    assert (column(outcome, "sex"), column(outcome, "tumour")) == ([None, "female"], [False] * 2)
    assert "`gender` is ignored in 1 of 2 rows. In row 2 `gender` is 'non-binary'" in outcome.stderr
    assert "`tumor` is ignored in 2 of 2 rows" in json.loads(outcome.stdout)["warnings"][1]


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("sxe", "sex"),
        ("Sex at birth", "sex"),
        ("gendre", "sex"),
        ("patiant", "patient"),
        ("genotype", "genotypes"),
        ("tumours", "status"),
        ("FREEMIX", "alpha"),
    ],
)
def test_a_near_miss_is_a_warning(plan, heading, meant):
    assert f"is ignored. If it means `{meant}`" in plan(f"sample,bam,{heading}\ns,a,x\n").stderr


def test_other_columns_are_passed_over_in_silence(plan):
    others = "contamination,platform,date,cell,index,library,notes,parent,table,vcf,bam_md5,batch"
    outcome = plan(f"sample,bam,{others}\ns,a\n")
    assert (outcome.status, outcome.stderr) == (0, "")


def test_a_path_may_start_at_home(plan, tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    (tmp_path / "home/b").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert column(plan("sample,bam,genotypes\ns,~/b,~/b\n"), "bam") == ["~/b"]
    assert f"no such file: {tmp_path}/home/a" in plan("sample,bam\ns,~/a\n").stderr


@pytest.mark.parametrize(("encoding", "name"), FOREIGN)
def test_another_encoding_is_named_as_the_cause(plan, encoding, name):
    for row in (f"{name},a", f"s,{name}.bam"):
        outcome = plan(f"sample,bam\n{row}\n".encode(encoding))
        assert outcome.status == 1
        assert "GBK, Shift-JIS or Windows-1251" in outcome.stderr and "UTF-8" in outcome.stderr
    for unicode in ("utf-8", "utf-16"):
        assert column(plan(f"sample,bam\n{name},a\n".encode(unicode)), "sample") == [name]
    assert column(plan(f"sample,bam,note\ns,a,{name}\n".encode(encoding)), "sample") == ["s"]


def test_windows_1252_is_read(plan):
    names = WESTERN.split("|")
    outcome = plan(("sample,bam\n" + "".join(f"{name},a\n" for name in names)).encode("cp1252"))
    assert (column(outcome, "sample"), outcome.stderr) == (names, "")


def test_a_lone_letter_that_could_be_either_is_a_warning(plan):
    outcome = plan("sample,bam\nÄ1,a\n".encode("cp1252"))
    assert column(outcome, "sample") == ["Ä1"] and "is read as Windows-1252" in outcome.stderr


def test_a_sheet_that_was_joined_from_two_encodings(plan):
    content = "sample,bam\n样本,a\n".encode() + "Müller,a\n".encode("cp1252")
    assert column(plan(content), "sample") == ["样本", "Müller"]


@pytest.mark.parametrize(
    ("command", "content"),
    [
        ("cleancall --out out --input", "#FAM_ID IND_ID MPU\nf 样本 a\n"),
        ("simulate cohort --outdir out --design", "sample,patient\ns,样本\n"),
        ("panel build --out out --pcs 1 --vcf", "#CHROM" + "\t." * 8 + "\t样本\tb\n"),
        ("pileup --arguments", '["--sample=样本"]'),
    ],
)
def test_other_text_that_holds_names(contamkit, tmp_path, monkeypatch, command, content):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text(content, "gbk")
    assert "such as GBK" in contamkit(*command.split(), "file").stderr
