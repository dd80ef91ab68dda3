"""The cohort knows methods by their own descriptions alone, and passes on their settings."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import contamkit_cohort
from contamkit.entry_points import installed
from contamkit.errors import UsageError
from contamkit_cohort import Settings, make_plan
from contamkit_cohort.methods import methods, steps_of, tool_names
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import run_command, summary_of

# Flags that name files, samples and parts of the work, or that only add an output.
NOT_SETTINGS = {
    *("--out", "--threads", "--quiet", "--sample", "--sex", "--sites-table", "--shard", "--region"),
    *("--bam", "--pileup", "--index", "--fasta", "--panel", "--x-panel", "--unique", "--targets"),
    *("--genotypes", "--genotypes-sample", "--normal", "--normal-index", "--input", "--evidence"),
    *("--alpha-from", "--alpha-column", "--source-column", "--skip-unreadable"),
    *("--no-source-search", "--vcf", "--prefixes"),
    # A run takes these from the sheet, when it compares the samples.
    *("--source", "--relationship"),
    # For sites that are found in the reads, and a run always gives a panel.
    "--min-qual",
    # For an alignment, which in a run only pileup reads.
    "--precision",
}


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    samples = [
        Sample("clean", 25, "male", genotyped=True),
        Sample("mixed", 25, "male", contaminants=(Contaminant(0.1),)),
    ]
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=GenomeSize(1500, 800))


def test_a_sixth_method_gets_a_verdict(cohort, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("toy")))
    arguments = "--input", cohort.samplesheet, "--panel", cohort.panel, "--outdir", tmp_path
    run_command("run", *arguments, "--tools", "toy", "--toy-rarest", 0.4)
    assert [
        (row["verdict"], row["method"], row["flags"]) for row in summary_of(tmp_path).values()
    ] == [
        ("pass", "toy", "only_a_toy"),
        ("contaminated", "toy", "only_a_toy"),
    ]
    result = json.loads((tmp_path / "samples/mixed/mixed.toy.json").read_text())
    assert result["details"] == {"rarest": 0.4}
    expected = summary_of(tmp_path)
    monkeypatch.delenv("PYTHONPATH")
    run_command("report", tmp_path, "--outdir", tmp_path / "without")
    assert summary_of(tmp_path / "without") == expected


def test_the_cohort_names_no_method():
    names = re.compile("|".join(tool_names()), re.IGNORECASE)
    files = [*Path(contamkit_cohort.__file__).parent.rglob("*.*")]
    sources = [file for file in files if file.suffix in (".py", ".html", ".js")]
    assert len(sources) > 20
    assert [file.name for file in sources if names.search(file.read_text())] == []


def test_descriptions_load_nothing_heavy():
    code = "import sys, contamkit_cohort.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "contamkit_xcontam.method" in loaded
    assert not {"numpy", "pydantic", "pandas", "scipy"} & set(loaded)


@pytest.mark.parametrize("tool", tool_names())
def test_a_run_can_pass_every_setting_of_a_tool(tool):
    for step in steps_of(methods()[tool]):
        first, *more = step.command.split()
        command = typer.main.get_command(installed("contamkit.commands")[first].load())
        command = command.commands[more[0]] if more else command
        flags = {
            each.opts[0]
            for each in command.params
            if each.opts[0].startswith("--") and not (each.help or "").startswith("Has no effect")
        }
        assert flags - NOT_SETTINGS == {setting.tool_flag for setting in step.settings}


@pytest.mark.slow
def test_settings_reach_the_results(cohort, tmp_path):
    run_command(
        *("run", "--input", cohort.samplesheet, "--outdir", tmp_path, "--panel", cohort.panel),
        *(
            "--x-panel",
            cohort.x_panel,
            "--fasta",
            cohort.reference,
            "--tools",
            ",".join(tool_names()),
        ),
        *("--model", "robust", "--pcs", 2, "--population", "POP3", "--trim", 3, "--no-transitions"),
        *("--min-mapq", 0, "--min-baseq", 25, "--methylation", "--read-length", 60),
        *("--screen-min-depth", 5, "--alpha-scale", 2),
    )
    shared = {"min_mapq": 0, "min_baseq": 25, "methylation": True}
    for file, expected in {
        "samples/clean/clean.verifybamid2": shared | {"model": "robust", "pcs": 2},
        "samples/clean/clean.contest": shared | {"population": "POP3"},
        "samples/clean/clean.xcontam": shared | {"trim": 3, "transitions": False},
        "samples/clean/clean.mappability-screen": shared | {"min_depth": 5},
        "cohort/cohort.mappability-score": {"read_length": 60},
        "cohort/cohort.cleancall": shared | {"alpha_scale": 2},
    }.items():
        result = json.loads((tmp_path / f"{file}.json").read_text())
        assert expected.items() <= result["provenance"]["parameters"].items()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--refine"], "--refine would have no effect: it is for cleancall"),
        (["--tools", "cleancall", "--haplotypes", __file__], "it is for --refine"),
        (["--trim", 2], "--trim would have no effect: it is for xcontam"),
        (["--tools", "contest", "--model", "robust"], "it is for verifybamid2"),
        (["--read-length", 50], "it is for mappability score"),
        (["--targets", __file__], "give --unique too"),
        (["--pcs", 11], "--panel has 10 principal components"),
        (["--population", "CEU"], "no population 'CEU'. It has: POP1"),
        (["--model", "best"], "Choose from: "),
        (["--min-baseq", 100], "from 0 to 93"),
        (["--x-span", "start"], "must be like"),
        (["--x-method", "haplotype"], "--x-haplotypes"),
    ],
)
def test_a_setting_that_cannot_take_effect_stops_the_run_before_it_starts(
    cohort, contamkit, tmp_path, options, cause
):
    arguments = "--input", cohort.samplesheet, "--panel", cohort.panel, "--outdir", tmp_path / "out"
    outcome = contamkit("run", *arguments, *options)
    assert (outcome.status, cause in outcome.stderr) == (2, True), outcome.stderr
    assert not (tmp_path / "out").exists()


def test_python_gives_settings_as_options(cohort):
    settings = Settings(cohort.panel, cohort.x_panel, x_method="joint", options={"trim": 2})
    command = make_plan(cohort.samplesheet, settings).samples[1].commands[-1]
    assert command.arguments == ("--sample=mixed", "--method=joint", "--trim=2")
    for options, cause in (({"trimm": 2}, "no method has"), ({"pcs": "2"}, "no int")):
        with pytest.raises(UsageError, match=cause):
            make_plan(cohort.samplesheet, Settings(cohort.panel, options=options))


def test_arguments_may_come_in_a_file(cohort, contamkit, tmp_path):
    file = tmp_path / "arguments.json"
    file.write_text(json.dumps([f"--input={cohort.samplesheet}", "--panel", str(cohort.panel)]))
    assert json.loads(contamkit("plan", "--arguments", file, "--pcs=1").stdout)["settings"] == {
        "pcs": 1
    }
    file.write_text("--pcs=1")
    outcome = contamkit("plan", "--arguments", file)
    assert (outcome.status, "not a JSON list" in outcome.stderr) == (2, True)
