"""Verdicts, flags and what cleancall is handed: from simulated reads to summary.tsv."""

import csv
import gzip
import json

import pysam
import pytest

from contamkit_cohort import CohortResult
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, Tumour, simulate_cohort
from tests.cohort.cohorts import read_tsv, run_command, summary_of, write_sheet

pytestmark = pytest.mark.slow

ALL_TOOLS = "verifybamid2,contest,xcontam,mappability,cleancall"


def by(sex, fraction):
    return (Contaminant(fraction, sex=sex),)


SAMPLES = [
    Sample("old_man_and_woman", 12, "male", contaminants=by("female", 0.02), ancient=True),
    Sample("old_man_and_much_woman", 8, "male", contaminants=by("female", 0.12), ancient=True),
    Sample("old_woman_and_man", 4, contaminants=by("male", 0.12), ancient=True),
    Sample("old_halves", 4, contaminants=by("male", 0.48), ancient=True),
    Sample("old_woman", 10, ancient=True, damage=0.6, genotyped=True),
    Sample("converted_man", 30, "male", methylation=True, genotyped=True),
    Sample("converted_mixture", 30, "male", contaminants=by("male", 0.1), methylation=True),
    Sample("tumour", 40, tumour=Tumour(0.7, imbalanced=0.8)),
    Sample("man", 12, "male"),
    Sample("woman", 12),
]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    made = simulate_cohort(SAMPLES, tmp_path_factory.mktemp("cohort"), size=GenomeSize(3000))
    run_command("mappability", "score", "--fasta", made.reference, "--out", made.folder / "genome")
    return made


def row_of(cohort, name, **cells):
    return {"sample": name, "bam": cohort.bam(name), **cells}


def run(cohort, folder, rows, *options, screen=True):
    arguments = ["--panel", cohort.panel, "--x-panel", cohort.x_panel, "--outdir", folder / "out"]
    if screen:
        arguments += ["--unique", cohort.folder / "genome.unique.bed"]
    run_command("run", "--input", write_sheet(folder / "sheet.csv", rows), *arguments, *options)
    return folder / "out"


def result_of(out, sample, step):
    return json.loads((out / f"samples/{sample}/{sample}.{step}.json").read_text())


def called(out):
    details = json.loads((out / "cohort/cohort.cleancall.json").read_text())["details"]
    return {each["sample"]: each for each in details["samples"]}


def holds(row, truth):
    return float(row["ci_low"]) <= truth <= float(row["ci_high"])


@pytest.fixture(scope="module")
def out(cohort, tmp_path_factory):
    """Every method on every sample. The sheet does not declare the tumour, or any conversion."""
    with cohort.samplesheet.open() as sheet:
        rows = [
            row_of(cohort, row["sample"], sex=row["sex"], ancient=row["ancient"])
            | {"genotypes": row["genotypes"] and cohort.genotypes}
            for row in csv.DictReader(sheet)
        ]
    return run(cohort, tmp_path_factory.mktemp("all"), rows, "--tools", ALL_TOOLS)


@pytest.fixture(scope="module")
def by_the_paper(cohort, tmp_path_factory):
    """Its model reads high on damage and on tumours, so other methods must give the verdicts."""
    names = "old_man_and_woman", "old_man_and_much_woman", "old_woman_and_man", "old_halves"
    rows = [row_of(cohort, name, ancient=1) for name in names] + [row_of(cohort, "tumour")]
    options = "--tools", ALL_TOOLS, "--model", "paper"
    return run(cohort, tmp_path_factory.mktemp("paper"), rows, *options)


@pytest.mark.parametrize(
    ("name", "truth", "verdict"),
    [
        ("old_man_and_woman", 0.02, "pass"),
        ("old_man_and_much_woman", 0.12, "contaminated"),
        ("old_woman_and_man", 0.12, "contaminated"),
        ("old_woman", 0, "pass"),
        ("tumour", 0, "pass"),
    ],
)
def test_the_autosomes_judge_ancient_samples_and_undeclared_tumours(out, name, truth, verdict):
    row = summary_of(out)[name]
    assert (row["verdict"], holds(row, truth)) == (verdict, True)
    assert called(out)[name]["alpha"] == pytest.approx(float(row["contamination"]), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "truth", "verdict"),
    [("old_man_and_woman", 0.02, "borderline"), ("old_man_and_much_woman", 0.12, "contaminated")],
)
def test_the_summary_has_the_share_of_the_genome_and_xcontam_that_of_x(
    cohort, by_the_paper, name, truth, verdict
):
    out = by_the_paper
    row, on_x = summary_of(out)[name], result_of(out, name, "xcontam")["contamination"]
    assert (row["verdict"], row["method"]) == (verdict, "xcontam")
    assert holds(row, truth)
    assert truth < on_x["ci_low"]
    assert abs(on_x["estimate"] - cohort.truth[name].x_alpha) < abs(on_x["estimate"] - truth)
    assert float(row["contamination"]) < on_x["estimate"]


@pytest.mark.parametrize(("name", "truth"), [("old_woman_and_man", 0.12), ("old_halves", 0.48)])
def test_y_condemns_where_the_autosomes_may_read_high(by_the_paper, name, truth):
    out = by_the_paper
    row = summary_of(out)[name]
    assert (row["verdict"], row["method"]) == ("contaminated", "mappability-screen")
    assert holds(row, truth)
    assert called(out)[name]["alpha"] == pytest.approx(float(row["contamination"]), abs=1e-5)


def test_every_method_reads_converted_samples_rightly(out):
    summary = summary_of(out)
    assert (summary["converted_man"]["verdict"], summary["converted_man"]["flags"]) == (
        "pass",
        "NA",
    )
    assert summary["converted_mixture"]["verdict"] == "contaminated"
    for name, truth, steps in (
        ("converted_man", 0, ["contest"]),
        ("converted_mixture", 0.1, []),
    ):
        for step in ("verifybamid2", "xcontam", "mappability-screen", *steps):
            result = result_of(out, name, step)
            assert result["contamination"]["estimate"] == pytest.approx(
                truth, abs=0.004 + truth / 5
            )
            assert "converted_reads" in [each["code"] for each in result["warnings"]]
    assert "converted_reads" not in json.dumps(result_of(out, "old_woman", "verifybamid2"))


@pytest.mark.parametrize("method", ["two-consensus", "joint"])
def test_xcontam_alone_passes_a_converted_man(cohort, tmp_path, method):
    rows = [row_of(cohort, "converted_man"), row_of(cohort, "converted_mixture")]
    out = run(cohort, tmp_path, rows, "--tools", "xcontam", "--x-method", method, screen=False)
    assert [row["verdict"] for row in summary_of(out).values()] == ["pass", "contaminated"]


def test_an_estimate_that_fits_badly_is_flagged_and_neither_condemns_nor_corrects(by_the_paper):
    out = by_the_paper
    row = summary_of(out)["tumour"]
    assert (row["verdict"], "poor_fit" in row["flags"].split(",")) == ("borderline", True)
    assert float(row["ci_low"]) > 0.03
    assert called(out)["tumour"]["alpha"] < 0.005


def test_a_declared_tumour_is_judged_by_the_method_that_suits_it(cohort, tmp_path):
    rows = [row_of(cohort, "tumour", status=1)]
    row = summary_of(run(cohort, tmp_path, rows, screen=False))["tumour"]
    assert (row["verdict"], row["flags"]) == ("pass", "NA")
    row = summary_of(run(cohort, tmp_path, rows, "--tools", "contest", screen=False))["tumour"]
    assert (row["verdict"], row["method"], row["flags"]) == ("pass", "contest", "NA")
    out = run(cohort, tmp_path, rows, "--tools", "verifybamid2,cleancall", "--model", "paper")
    assert summary_of(out)["tumour"]["verdict"] == "borderline"
    assert called(out)["tumour"]["alpha"] == 0


def test_clean_samples_pass_without_a_flag(out):
    rows = [summary_of(out)[name] for name in ("man", "woman")]
    assert [(row["verdict"], row["flags"]) for row in rows] == [("pass", "NA")] * 2


def test_every_result_of_a_sample_has_an_assessment(out):
    results = [json.loads(file.read_text()) for file in out.glob("samples/converted_man/*.json")]
    assessed = {each["tool"] for each in results if each.get("assessment")}
    assert assessed == {"pileup", "verifybamid2", "contest", "xcontam", "mappability-screen"}


def test_the_dataframe_is_the_summary(out):
    frame = CohortResult.read(out / "cohort.json").to_dataframe()
    rows = read_tsv(out / "summary.tsv")
    assert list(frame.columns) == list(rows[0])
    assert frame["contamination"].tolist() == pytest.approx(
        [float(row["contamination"]) for row in rows], rel=1e-5
    )
    assert frame["flags"].fillna("NA").tolist() == [row["flags"] for row in rows]


@pytest.mark.parametrize("tool", ["mappability", "verifybamid2", "contest"])
def test_any_method_that_sees_a_swap_raises_the_flag(cohort, tmp_path, tool):
    rows = [row_of(cohort, "man", genotypes=cohort.genotypes) | {"sample": "woman"}]
    row = summary_of(run(cohort, tmp_path, rows, "--tools", tool))["woman"]
    assert row["flags"] == "swap"
    assert row["verdict"] == ("unknown" if tool == "contest" else "pass")


@pytest.mark.parametrize("screen", [True, False])
def test_cleancall_gets_the_sex_that_the_reads_show(cohort, tmp_path, screen):
    rows = [row_of(cohort, "man", sex="female"), row_of(cohort, "woman", sex="male")]
    tools = "verifybamid2,cleancall" + ",mappability" * screen
    out = run(cohort, tmp_path, rows, "--tools", tools, screen=screen)
    assert [row["flags"] for row in summary_of(out).values()] == ["sex_mismatch"] * 2
    assert [each["sex"] for each in called(out).values()] == ["male", "female"]


def test_cleancall_gets_no_sex_where_the_reads_show_neither(out):
    assert "unusual_dosage" in summary_of(out)["old_halves"]["flags"]
    assert called(out)["old_halves"]["sex"] is None


def test_a_file_of_several_samples_is_flagged(cohort, contamkit, tmp_path):
    with pysam.AlignmentFile(cohort.bam("woman")) as reads:
        header = reads.header.to_dict()
        header["RG"].append({"ID": "other", "SM": "somebody"})
        with pysam.AlignmentFile(tmp_path / "two.bam", "wb", header=header) as both:
            for read in reads:
                both.write(read)
    out = run(cohort, tmp_path, [{"sample": "two", "bam": "two.bam"}], screen=False)
    assert summary_of(out)["two"]["flags"] == "several_samples"
    assert contamkit("report", out, "--outdir", out, "--fail-on", "several_samples").status == 3


def test_a_truncated_sample_costs_nobody_else_their_calls(cohort, contamkit, tmp_path):
    text = pysam.mpileup(
        "-l", f"{cohort.panel}.bed", "-f", str(cohort.reference), str(cohort.bam("man"))
    )
    packed = gzip.compress(text.encode())
    (tmp_path / "cut.pileup.gz").write_bytes(packed[: len(packed) // 2])
    (tmp_path / "cut.bam").write_bytes(cohort.bam("man").read_bytes()[:100_000])
    rows = [
        row_of(cohort, "woman"),
        {"sample": "text", "pileup": "cut.pileup.gz"},
        {"sample": "alignment", "bam": "cut.bam"},
    ]
    # With no method to meet the text first, it is cleancall that finds it cut.
    for tools in ("verifybamid2,cleancall", "cleancall"):
        out = run(cohort, tmp_path, rows, "--tools", tools, screen=False)
        assert list(called(out)) == ["woman"]
        assert called(out)["woman"]["genotypes"] > 2900
    assert contamkit("report", out, "--outdir", out, "--fail-on", "pileup_failed").status == 3
    assert contamkit("report", out, "--outdir", out, "--fail-on", "contest_failed").status == 0


def test_eager_gets_no_figures_without_an_estimate(cohort, tmp_path):
    out = run(
        cohort,
        tmp_path,
        [row_of(cohort, "old_man_and_much_woman")],
        "--tools",
        "xcontam",
        "--x-method",
        "two-consensus",
        "--x-span",
        "1-2000",
        screen=False,
    )
    result = result_of(out, "old_man_and_much_woman", "xcontam")
    assert result["status"] == "insufficient_data"
    assert result["details"]["angsd"] is not None
    [row] = read_tsv(next(out.glob("samples/*/*.nuclear_contamination.txt")))
    assert {value for name, value in row.items() if name.startswith("Method")} == {"N/A"}
    assert "N/A" in next(out.glob("samples/*/*_mqc.json")).read_text()
