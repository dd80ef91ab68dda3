"""Libraries whose faults the sheet does not declare: from simulated reads to the report."""

import json

import pytest

from contamkit_cleancall import compare_calls
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, Tumour, simulate_cohort
from tests.cohort.cohorts import run_command, summary_of

pytestmark = pytest.mark.slow

FAULTS = {
    "too_high": ({"base_quality": 20, "quality_shift": 20}, "miscalibrated_qualities"),
    "too_low": ({"base_quality": 35, "quality_shift": -21}, "miscalibrated_qualities"),
    "absent": ({"base_quality": 14, "no_qualities": True}, "miscalibrated_qualities"),
    "ffpe": ({"ffpe": 0.06}, "damaged_bases"),
    "oxidised": ({"oxidation": 0.08}, "damaged_bases"),
    "ancient": ({"ancient": True, "undeclared": True}, "damaged_bases"),
    "tumour": ({"tumour": Tumour(0.75), "undeclared": True}, "allelic_imbalance"),
    "trisomy": ({"aneuploidy": (("chr1", 3), ("chr2", 3))}, "allelic_imbalance"),
    "rna": ({"rna": True}, "allelic_imbalance"),
}
ALPHAS = {"clean": 0, "mixed": 0.08}
SAMPLES = [
    Sample("ordinary", 25),
    Sample("source", 25, ffpe=0.06),
    Sample("traced", 25, contaminants=(Contaminant(0.08, source="source"),), ffpe=0.06),
    Sample("old_man", 10, "male", contaminants=(Contaminant(0.08, sex="male"),), ancient=True),
    Sample("old_woman", 10, contaminants=(Contaminant(0.08, sex="female"),), ancient=True),
    *(
        Sample(f"{kind}_{state}", 30, contaminants=(Contaminant(alpha),) * bool(alpha), **fault)
        for kind, (fault, _) in FAULTS.items()
        for state, alpha in ALPHAS.items()
    ),
]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return simulate_cohort(SAMPLES, tmp_path_factory.mktemp("cohort"), size=GenomeSize(2500, 1500))


@pytest.fixture(scope="module")
def out(cohort, tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    panels = "--panel", cohort.panel, "--x-panel", cohort.x_panel
    run_command("run", "--input", cohort.samplesheet, *panels, "--outdir", folder)
    return folder


def result(out, sample, step="verifybamid2"):
    return json.loads((out / f"samples/{sample}/{sample}.{step}.json").read_text())


@pytest.mark.parametrize("kind", FAULTS)
def test_the_verdict_is_right_and_the_fault_is_named(out, kind):
    clean, mixed = (summary_of(out)[f"{kind}_{state}"] for state in ALPHAS)
    assert (clean["verdict"], mixed["verdict"]) == ("pass", "contaminated")
    assert float(clean["contamination"]) < 0.005
    assert float(mixed["contamination"]) == pytest.approx(0.08, abs=0.02)
    found = result(out, f"{kind}_clean")
    assert FAULTS[kind][1] in [each["code"] for each in found["warnings"]]
    assert found["details"]["model"] == "robust"


def test_an_ordinary_sample_gets_the_papers_estimate(out):
    found = result(out, "ordinary")
    assert found["details"]["model"] == "paper"
    assert found["details"]["model_reason"] == "the reads fit the paper's model"
    assert found["details"]["paper"]["contamination"] == found["contamination"]


def test_the_papers_estimate_is_kept_and_self_sm_has_the_headline(cohort, out, result_of):
    found = result(out, "ffpe_clean")
    inputs = "--bam", cohort.bam("ffpe_clean"), "--panel", cohort.panel
    paper = result_of("verifybamid2", *inputs, "--model", "paper")
    assert found["details"]["paper"]["contamination"] == paper["contamination"]
    assert paper["contamination"]["ci_low"] > 0.02
    assert "poor_fit" in [each["code"] for each in paper["warnings"]]
    table = (out / "samples/ffpe_clean/ffpe_clean.selfSM").read_text().splitlines()
    freemix = dict(zip(*map(str.split, table), strict=True))["FREEMIX"]
    assert float(freemix) == pytest.approx(found["contamination"]["estimate"], abs=1e-5)


def test_a_damaged_samples_source_is_found(out):
    assert {name for name, row in summary_of(out).items() if row["source"] != "NA"} == {"traced"}
    assert summary_of(out)["traced"]["source"] == "source"


def test_ancient_samples_of_either_sex_are_condemned_and_x_is_joint(out):
    for name in ("old_man", "old_woman"):
        assert summary_of(out)[name]["verdict"] == "contaminated"
        assert result(out, name)["contamination"]["estimate"] == pytest.approx(0.08, abs=0.03)
    assert result(out, "old_man", "xcontam")["details"]["method"] == "joint"


@pytest.mark.parametrize("kind", ["too_high", "absent", "ffpe", "oxidised", "ancient", "rna"])
@pytest.mark.parametrize("genotyped", [False, True])
def test_contest_corrects_too(cohort, result_of, kind, genotyped):
    known = ["--genotypes", cohort.genotypes] * genotyped
    for state, alpha in ALPHAS.items():
        inputs = "--bam", cohort.bam(f"{kind}_{state}"), "--panel", cohort.panel
        found = result_of("contest", *inputs, *known)
        assert found["contamination"]["estimate"] == pytest.approx(alpha, abs=0.02)
        if (kind, state) == ("ffpe", "clean"):
            assert found["details"]["paper"]["contamination"]["estimate"] > 0.02


@pytest.mark.parametrize("sites", ["--panel", "--fasta"])
def test_cleancall_makes_fewer_errors_with_the_measured_qualities(contamkit, tmp_path, sites):
    samples = [Sample("a", 8, ffpe=0.15), Sample("b", 8, base_quality=12, quality_shift=28)]
    made = simulate_cohort(samples, tmp_path / "sim", size=GenomeSize(2500, 50))
    (made.folder / "clean.csv").write_text("sample,bam,alpha\na,bams/a.bam,0\nb,bams/b.bam,0\n")
    inputs = "--input", made.folder / "clean.csv", sites
    errors = {}
    for name, flags in (("measured", ()), ("stated", ("--trust-qualities",))):
        source = made.panel if sites == "--panel" else made.reference
        assert contamkit("cleancall", *inputs, source, *flags, "--out", tmp_path / name).status == 0
        errors[name] = [
            each.errors for each in compare_calls(tmp_path / f"{name}.vcf.gz", made.genotypes)
        ]
    assert all(ours < 0.8 * theirs for ours, theirs in zip(*errors.values(), strict=True))
    called = json.loads((tmp_path / "measured.cleancall.json").read_text())["details"]["samples"]
    assert "damaged_bases" in called[0]["flags"]
    assert {"miscalibrated_qualities", "damaged_bases"} & {*called[1]["flags"]} == {
        "miscalibrated_qualities"
    }


@pytest.mark.parametrize(
    ("sample", "label", "figure"),
    [
        ("ffpe_clean", "damage", "substitutions"),
        ("too_high_clean", "qualities", "qualities"),
        ("trisomy_mixed", "imbalance", "correction"),
    ],
)
def test_the_report_shows_what_was_corrected(browser, out, sample, label, figure):
    page = browser.new_page()
    page.goto((out / "report.html").as_uri())
    row = page.locator(f'tbody[data-name="{sample}"]')
    assert row.locator(".corrected").inner_text() == f"corrected for {label}"
    row.locator("th button").click()
    assert row.locator(f"figure.{figure} svg").is_visible()
    assert page.locator('tbody[data-name="ordinary"] .corrected').count() == 0
