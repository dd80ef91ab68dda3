"""Samples that have only a VCF, from the caller's output to summary.tsv."""

import json

import numpy as np
import pytest

from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import read_tsv, run_command, summary_of, write_sheet
from tests.support import trio
from tests.support.callers import call_variants, called_rows, draw_counts, write_calls
from tests.support.mixtures import draw_genotypes, random_panel, write_vcf

pytestmark = pytest.mark.slow

SAMPLES = [
    Sample("mum", 25),
    Sample("again", 25, patient="mum"),
    Sample("kid", 25, "male", mother="mum"),
    Sample("donor", 25),
    Sample("mixed", 25, contaminants=(Contaminant(0.1, source="donor"),)),
]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    made = simulate_cohort(SAMPLES, folder, size=GenomeSize(3000, 100, spacing=30))
    call_variants("bcftools", made.reference, map(made.bam, made.truth), folder / "joint.vcf")
    for name in ("kid", "mixed"):
        call_variants("bcftools", made.reference, [made.bam(name)], folder / f"{name}.vcf")
    return made


def related(out):
    rows = read_tsv(out / "cohort/cohort.pairs.tsv")
    return {"-".join(sorted([at["sample_a"], at["sample_b"]])): at["relationship"] for at in rows}


def assert_as_from_reads(out):
    summary = summary_of(out)
    found = {name: (row["verdict"], row["source"], row["flags"]) for name, row in summary.items()}
    assert found == {
        **dict.fromkeys(("mum", "again"), ("pass", "NA", "duplicate")),
        **dict.fromkeys(("kid", "donor"), ("pass", "NA", "NA")),
        "mixed": ("contaminated", "donor", "NA"),
    }
    assert float(summary["mixed"]["contamination"]) == pytest.approx(0.1, abs=0.02)
    parents = dict.fromkeys(("again-kid", "kid-mum"), "parent_child")
    assert related(out) == {"again-mum": "same_person", **parents}


def test_a_joint_vcf_needs_no_sheet_and_resumes(cohort, tmp_path):
    arguments = "run", "--input", cohort.folder / "joint.vcf", "--panel", cohort.panel
    run_command(*arguments, "--outdir", tmp_path)
    assert_as_from_reads(tmp_path)
    (tmp_path / "samples/kid/kid.evidence").unlink()
    assert "Steps: 1 done, 10 reused" in run_command(*arguments, "--outdir", tmp_path).stderr


def test_vcfs_beside_alignments(cohort, tmp_path):
    files = {"mum": "joint", "kid": "kid", "mixed": "mixed"}
    rows = [{"sample": name, "vcf": cohort.folder / f"{file}.vcf"} for name, file in files.items()]
    rows += [
        {"sample": name, "bam": cohort.bam(name), "vcf": "unused"} for name in ("again", "donor")
    ]
    sheet, out = write_sheet(tmp_path / "sheet.csv", rows), tmp_path / "out"
    files = "--panel", cohort.panel, "--x-panel", cohort.x_panel, "--outdir", out
    run_command("run", "--input", sheet, *files, "--tools", "verifybamid2,xcontam,cleancall")
    assert_as_from_reads(out)
    plan = {each["sample"]: each for each in json.loads((out / "plan.json").read_text())["samples"]}
    assert (plan["kid"]["steps"], plan["donor"]["not_planned"]) == (["pileup", "verifybamid2"], {})
    reason = "it needs reads, and the sample has only a VCF"
    assert plan["kid"]["not_planned"] == {"xcontam": reason, "cleancall": reason}
    called = json.loads((out / "cohort/cohort.cleancall.json").read_text())["details"]["samples"]
    assert [each["sample"] for each in called] == ["again", "donor"]


def test_exomes_are_not_kin_for_lacking_the_same_sites(tmp_path):
    random = np.random.default_rng(1)
    panel = random_panel(random, 20_000)
    exome = panel[random.random(len(panel)) < 0.15]
    people = {name: draw_genotypes(random, exome.frequency) for name in ("a", "b", "c")}
    people["again"] = people["a"]
    for name, dosage in people.items():
        rows = called_rows(exome, {name: draw_counts(random, dosage / 2, 40)})
        write_calls(tmp_path / f"{name}.vcf", [name], rows)
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": at, "vcf": f"{at}.vcf"} for at in people])
    arguments = "--input", sheet, "--panel", write_vcf(tmp_path / "panel.vcf", panel)
    run_command("run", *arguments, "--outdir", tmp_path / "out")
    assert related(tmp_path / "out") == {"a-again": "same_person"}


def test_a_source_who_is_kin_widens_the_interval(tmp_path):
    random = np.random.default_rng(1)
    panel = random_panel(random, 8000)
    mother = draw_genotypes(random, panel.frequency)
    child = random.binomial(1, mother / 2) + random.binomial(1, panel.frequency)
    shares = {"mother": mother / 2, "child": (0.965 * child + 0.035 * mother) / 2}
    counts = {name: draw_counts(random, share, 20) for name, share in shares.items()}
    joint = write_calls(tmp_path / "joint.vcf", list(counts), called_rows(panel, counts))
    arguments = "--input", joint, "--panel", write_vcf(tmp_path / "panel.vcf", panel)
    run_command("run", *arguments, "--outdir", tmp_path / "out")
    row = summary_of(tmp_path / "out")["child"]
    assert (row["source"], row["verdict"]) == ("mother", "borderline")


def test_the_real_trio(data, tmp_path):
    files = (
        "--input",
        data / trio.TRIO,
        "--ped",
        data / trio.PED,
        "--panel",
        data / trio.EXOME_PANEL,
    )
    run_command("run", *files, "--outdir", tmp_path)
    assert {(row["verdict"], row["flags"]) for row in summary_of(tmp_path).values()} == {
        ("pass", "NA")
    }
    assert related(tmp_path).keys() == {"HG002-HG003", "HG002-HG004"}
    assert set(related(tmp_path).values()) <= {"parent_child", "first_degree"}
