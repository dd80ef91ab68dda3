"""The pipeline without containers, against `contamkit run`."""

import json
import re
import shutil
from collections import Counter

import pysam
import pytest

from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import HOSTILE_NAMES, files_of, run_command, summary_of, write_sheet
from tests.support.callers import call_variants
from tests.support.crams import Genome
from tests.support.lanes import split_into_lanes

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cohort(simulated, tmp_path_factory):
    """The arguments of an awkward cohort, and the folder of `contamkit run` on it."""
    source, clean, mixed = simulated
    folder = tmp_path_factory.mktemp("cohort") / "it's a (new) & odd; folder"
    folder.mkdir()
    for part in source.glob("panel.*"):
        shutil.copy(part, folder)
    # The name of one of the panel's files, which staging must not confuse.
    shutil.copy(mixed, folder / "panel.bam")
    shutil.copy(f"{mixed}.bai", folder / "panel.bai")
    (folder / "cut short.bam").write_bytes(mixed.read_bytes()[:100_000])
    reference = source / "reference.fa"
    cram = str(folder / "reads.cram")
    pysam.view("-C", "-T", str(reference), "-o", cram, str(clean), catch_stdout=False)
    run_command("pileup", "--bam", mixed, "--panel", source / "panel", "--out", folder / "old")
    rows = [
        {"sample": "v1.2.pileup", "bam": "panel.bam"},
        {"sample": "cut", "bam": "cut short.bam"},
        {"sample": HOSTILE_NAMES[0], "cram": "reads.cram"},
        {"sample": HOSTILE_NAMES[1], "pileup": "old.evidence"},
        {"sample": HOSTILE_NAMES[2], "pileup": "old.evidence"},
    ]
    sheet = write_sheet(folder / "sheet.csv", rows)
    arguments = ["--input", sheet, "--panel", folder / "panel", "--fasta", reference]
    run_command("run", *arguments, "--outdir", folder / "local")
    return arguments, folder / "local"


@pytest.mark.parametrize("parser", ["v1", "v2"])
def test_it_equals_the_local_runner_and_resumes(nextflow, cohort, tmp_path, parser):
    arguments, local = cohort
    arguments = [*arguments, "--demo", "false"]
    run = nextflow.run(tmp_path, *arguments, parser=parser)

    assert not list(tmp_path.rglob("pwned"))
    assert "cut failed in pileup" in run.log
    steps = Counter(task["step"] for task in run.tasks)
    assert steps == {"plan": 1, "pileup": 3, "verifybamid2": 4, "sources": 1, "report": 1}
    # An error names a file by the path that its runner gave it.
    expected, found = (files_of(folder, "samples/**/*") for folder in (local, run.outdir))
    for files in (expected, found):
        assert b"truncated" in files.pop("samples/cut/cut.pileup.error.txt")
    assert found == expected
    for name in ("plan.json", "cohort/cohort.sources.json"):
        assert (run.outdir / name).read_bytes() == (local / name).read_bytes()
    expected, found = summary_of(local), summary_of(run.outdir)
    for rows in (expected, found):
        assert "truncated" in rows["cut"].pop("reason")
    assert list(found.items()) == list(expected.items())
    assert "contamkit\t0." in (run.outdir / "pipeline_info/versions.tsv").read_text()

    again = nextflow.run(tmp_path, *arguments, "-resume", parser=parser)
    assert [task["status"] for task in again.tasks] == ["CACHED"] * steps.total()


def test_all_of_a_sheets_problems_are_listed_before_any_work(nextflow, simulated, tmp_path):
    folder, clean, _ = simulated
    shutil.copy(clean, tmp_path / "$HOME.bam")
    bams = [("a", clean), ("b", "gone.bam"), ("a", "lost.bam"), ("c", "$HOME.bam")]
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": name, "bam": bam} for name, bam in bams])
    run = nextflow.run(tmp_path, "--input", sheet, "--panel", folder / "panel", status=1)
    for line in [
        "row 3: no such file: .*gone.bam",
        "row 4: sample 'a' is already in row 2",
        "row 4: no such file: .*lost.bam",
        "row 5: Nextflow cannot stage",
    ]:
        assert re.search(line, run.log), run.log
    assert [task["step"] for task in run.tasks] == ["plan"]
    assert [path.name for path in run.outdir.iterdir()] == ["pipeline_info"]


def test_the_run_fails_when_every_sample_does(nextflow, simulated, tmp_path):
    folder, clean, _ = simulated
    (tmp_path / "cut.bam").write_bytes(clean.read_bytes()[:100_000])
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": "cut", "bam": "cut.bam"}])
    run = nextflow.run(tmp_path, "--input", sheet, "--panel", folder / "panel", status=1)
    assert "Every sample failed" in run.log
    assert re.search("cut failed in pileup: .*truncated", run.log)


def test_fail_on_fails_the_run_after_everything_is_written(nextflow, simulated, tmp_path):
    folder, _, mixed = simulated
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": "dirty", "bam": mixed}])
    arguments = "--input", sheet, "--panel", folder / "panel", "--fail_on", "swap,contaminated"
    run = nextflow.run(tmp_path, *arguments, status=1)
    assert "--fail_on caught dirty" in run.log
    assert summary_of(run.outdir)["dirty"]["verdict"] == "contaminated"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--input", "s.csv", "--threshold", "3"], 1, "Give a fraction"),
        (["--input", "s.csv", "--input", "t.csv"], 1, "--input is given more than once"),
        (["--input", "gone.csv", "--xpanel", "x"], 1, "(?s)--xpanel is not a.*no such file"),
        (["--input", "s.csv", "--fail_on", "dirty"], 1, "Choose from: contaminated"),
        (["--help"], 0, "--read_in_place +Read alignments"),
    ],
)
def test_parameters_are_checked(nextflow, tmp_path, arguments, status, message):
    assert re.search(message, nextflow.run(tmp_path, *arguments, status=status).log)


def test_every_kind_of_setting_reaches_the_tools_as_in_the_local_runner(
    nextflow, simulated, tmp_path
):
    folder, _, mixed = simulated
    people = [Sample(f"p{number}", 0, "male") for number in range(8)]
    phased = simulate_cohort(people, tmp_path / "people", size=GenomeSize(1500, 100)).genotypes
    sheet = write_sheet(tmp_path / "s.csv", [{"sample": "s", "bam": mixed, "status": 1}])
    settings = {
        "input": sheet,
        "panel": folder / "panel",
        "x_panel": folder / "x_panel.vcf.gz",
        "fasta": folder / "reference.fa",
        "tools": "verifybamid2,contest,xcontam,mappability,cleancall",
        "model": "robust",
        "pcs": 0,
        "population": "POP3",
        "trim": 3,
        "trim_fraction": 0.05,
        "x_method": "haplotype",
        "x_haplotypes": phased,
        "min_baseq": 25,
        "read_length": 60,
        "alpha_scale": 2,
    }
    parameters = [word for name, value in settings.items() for word in (f"--{name}", value)]
    run = nextflow.run(
        tmp_path,
        *parameters,
        "--no_transitions",
        "--methylation",
        "false",
        "--shards",
        2,
        parser="v2",
    )
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    run_command("run", *flags, "--no-transitions", "--outdir", tmp_path / "local")
    assert not list(run.outdir.rglob("*.error.txt"))
    for pattern in ("plan.json", "samples/**/*", "cohort/*", "summary.tsv"):
        assert files_of(run.outdir, pattern) == files_of(tmp_path / "local", pattern)
    assert '"trim": 3' in (run.outdir / "samples/s/s.xcontam.json").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--refine"], "--refine would have no effect"),
        (["--targets", __file__], "give --unique too"),
    ],
)
def test_a_setting_without_effect_stops_the_run_at_the_plan(
    nextflow, simulated, tmp_path, options, cause
):
    folder, *_ = simulated
    arguments = "--input", folder / "samplesheet.csv", "--panel", folder / "panel"
    run = nextflow.run(tmp_path, *arguments, *options, status=1)
    assert cause in run.log
    assert [task["step"] for task in run.tasks] == ["plan"]


@pytest.mark.parametrize("parser", ["v1", "v2"])
def test_lanes_home_percentages_and_ext_args(nextflow, simulated, tmp_path, parser):
    folder, _, mixed = simulated
    split_into_lanes(mixed, tmp_path / "home")
    rows = [
        {"sample": "lanes", "lane": 1, "bam": "~/L1/reads.bam", "tumor": 1, "sxe": ""},
        {"sample": "merged", "bam": "~/merged.bam", "tumor": 1},
        {"sample": "lanes", "lane": 2, "bam": "home/L2/reads.bam"},
    ]
    sheet = write_sheet(tmp_path / "s.csv", rows)
    config = (
        "process { withName: CONTAMKIT_VERIFYBAMID2 { ext.args = '--min-baseq 9 --threads 1' } }"
    )
    (tmp_path / "nextflow.config").write_text(config)
    run = nextflow.run(
        tmp_path,
        *("--input", sheet, "--panel", folder / "panel", "--min_baseq", 25),
        *("--threshold", "7%", "--trim_fraction", "2%"),
        parser=parser,
        environment=nextflow.with_home(tmp_path / "home"),
    )
    assert "column `sxe` is ignored" in run.log

    def result(name, step):
        return json.loads((run.outdir / f"samples/{name}/{name}.{step}.json").read_text())

    for step in ("verifybamid2", "contest"):
        assert result("lanes", step)["contamination"] == result("merged", step)["contamination"]
    assert result("lanes", "pileup")["details"]["read_groups"] == ["L1", "L2"]
    assert result("lanes", "verifybamid2")["provenance"]["parameters"]["min_baseq"] == 9
    assert result("lanes", "contest")["provenance"]["parameters"]["trim_fraction"] == 0.02
    assert json.loads((run.outdir / "cohort.json").read_text())["details"]["threshold"] == 0.07


def test_precision_and_a_cram_without_its_fasta(nextflow, tmp_path):
    genome = Genome.drawn(tmp_path, 3000, 2000)
    rows = [
        {"sample": name, "cram": genome.cram(name, own, 9, alpha, options=["seqs_per_slice=500"])}
        for name, own, alpha in (("clean", 1, 0), ("mixed", 2, 0.04))
    ]
    arguments = ["--input", write_sheet(tmp_path / "sheet.csv", rows), "--panel", genome.vcf]
    arguments += ["--precision", "2%", "--threshold", "0.02"]
    run_command("run", *arguments, "--outdir", tmp_path / "local")
    run = nextflow.run(tmp_path, *arguments)
    for pattern in ("samples/**/*", "plan.json", "summary.tsv"):
        assert files_of(run.outdir, pattern) == files_of(tmp_path / "local", pattern)
    clean, mixed = (
        json.loads((run.outdir / f"samples/{name}/{name}.pileup.json").read_text())["details"]
        for name in ("clean", "mixed")
    )
    assert clean["reading"]["sites_read"] < mixed["reading"]["sites_read"] == 3000


def test_a_ped_file_reaches_the_search_and_the_report(nextflow, tmp_path):
    mixed = Sample("kid", 20, mother="mum", contaminants=(Contaminant(0.7, source="mum"),))
    made = simulate_cohort([mixed, Sample("mum", 20)], tmp_path / "sim", size=GenomeSize(2000, 10))
    rows = [{"sample": name, "bam": made.bam(name)} for name in made.truth]
    (ped := tmp_path / "the family.ped").write_text("f kid 0 mum 2 0\n")
    arguments = "--input", write_sheet(tmp_path / "s.csv", rows), "--panel", made.panel
    run = nextflow.run(tmp_path, *arguments, "--ped", ped)
    run_command("run", *arguments, "--ped", ped, "--outdir", tmp_path / "local")
    for name in ("summary.tsv", "cohort/cohort.pairs.tsv"):
        assert (run.outdir / name).read_text() == (tmp_path / "local" / name).read_text()
    kid = summary_of(run.outdir)["kid"]
    assert (kid["source"], float(kid["contamination"])) == ("mum", pytest.approx(0.7, abs=0.03))


def test_a_joint_vcf_is_read_once(nextflow, simulated, tmp_path):
    folder, clean, mixed = simulated
    joint = call_variants(
        "bcftools", folder / "reference.fa", [clean, mixed], tmp_path / "joint.vcf"
    )
    (tmp_path / "cut.vcf").write_text("##fileformat=VCFv4.2\n")
    rows = [{"sample": name, "vcf": joint.name} for name in (clean.stem, mixed.stem, "it's absent")]
    rows += [
        {"sample": "cut", "vcf": "cut.vcf"},
        {"sample": "both", "bam": clean, "vcf": "gone.vcf"},
    ]
    arguments = "--input", write_sheet(tmp_path / "s.csv", rows), "--panel", folder / "panel"
    run = nextflow.run(tmp_path, *arguments, parser="v2")
    run_command("run", *arguments, "--outdir", tmp_path / "local")
    assert Counter(task["step"] for task in run.tasks)["pileupvcf"] == 2
    found, expected = summary_of(run.outdir), summary_of(tmp_path / "local")
    for summary in (found, expected):
        assert "has no sample" in summary["it's absent"].pop("reason")
        assert "is not a VCF" in summary["cut"].pop("reason")
    assert found == expected
    assert (found[mixed.stem]["verdict"], found["both"]["flags"]) == ("contaminated", "duplicate")
    assert files_of(run.outdir, "samples/*/*.evidence") == files_of(
        tmp_path / "local", "samples/*/*.evidence"
    )

    (stubs := tmp_path / "stubs").mkdir()
    run = nextflow.run(stubs, "--input", joint, "--panel", folder / "panel", "-stub-run")
    assert Counter(task["step"] for task in run.tasks)["verifybamid2"] == 2
