"""The modules and the configuration: lint, stubs, profiles, and use from another pipeline."""

import json
import os
import re
import shutil
import subprocess
from collections import Counter

import jsonschema
import pytest
import yaml

from contamkit import __version__
from contamkit_cohort import DEFAULT_THRESHOLD
from contamkit_cohort.fail_on import fail_on_choices
from contamkit_cohort.methods import SOURCES, cohort_steps, method_settings, sample_steps
from tests.cohort.cohorts import read_tsv, write_sheet
from tests.pipeline.nf_test import workflow_for
from tests.pipeline.paths import ENGINE, MODULES, ROOT, installed_tool
from tests.pipeline.servers import web_server

pytestmark = pytest.mark.slow

OTHER_WORKFLOW = """
workflow {
    def all = [id: 'all']
    def none = [[], []]
    def cohort = CONTAMKIT_SIMULATE([[id: 'demo'], 1]).cohort.map { _meta, folder -> folder }
    def panel = cohort.map { folder -> ['panel', files("${folder}/panel.*")] }
    def x_panel = cohort.map { folder -> ['x_panel.vcf.gz', folder / 'x_panel.vcf.gz'] }
    CONTAMKIT_PLAN(cohort.map { folder -> [all, folder / 'samplesheet.csv', []] }, panel, none, [])
    CONTAMKIT_MAPPABILITYSCORE(cohort.map { folder -> [all, folder / 'reference.fa', 1, 1] })
    CONTAMKIT_MAPPABILITYMERGE(CONTAMKIT_MAPPABILITYSCORE.out.shard)
    def unique = CONTAMKIT_MAPPABILITYMERGE.out.unique.map { _meta, bed -> bed }

    def bam = cohort.map { folder -> folder / 'bams/mixed_neighbour.bam' }
    def alignment = bam.map { path -> [[id: "it's mine"], path, [], [], []] }
    CONTAMKIT_PILEUP(alignment, [[], [], []], panel, x_panel, unique, [])
    def reads = CONTAMKIT_PILEUP.out.evidence
    def calls = cohort.map { folder -> [all, folder / 'genotypes.vcf.gz', [nobody: 'nobody']] }
    CONTAMKIT_PILEUPVCF(calls, panel)
    CONTAMKIT_VERIFYBAMID2(reads.map { meta, path -> [meta, path, [], []] }, panel, [])
    CONTAMKIT_CONTEST(reads.map { meta, path -> [meta, path, [], [], []] }, panel, [])
    CONTAMKIT_XCONTAM(reads.map { meta, path -> [meta, path, []] }, x_panel, [], 'joint')
    def screened = reads.map { meta, path -> [meta, path, [], [], []] }
    CONTAMKIT_MAPPABILITYSCREEN(screened, none, x_panel, unique, [])
    CONTAMKIT_MAPPABILITYOUTLIERS(CONTAMKIT_MAPPABILITYSCREEN.out.json)

    def result = CONTAMKIT_VERIFYBAMID2.out.json
    def both = result.join(reads).map { meta, json, path -> [all, json, [], [meta.id], [path]] }
    CONTAMKIT_SOURCES(both, panel, [])
    CONTAMKIT_REPORT(result.map { meta, json -> [meta, json, []] }, [])
    CONTAMKIT_CLEANCALLREGIONS([all, 1], panel)
    def sheet = CONTAMKIT_REPORT.out.calling_sheet.join(reads)
    def calling = sheet.map { meta, csv, path -> [all, csv, [meta.id], [path], []] }
    CONTAMKIT_CLEANCALL(calling, panel, [false, [], []])
    def piece = CONTAMKIT_CLEANCALL.out.json.join(CONTAMKIT_CLEANCALL.out.vcf)
    CONTAMKIT_CLEANCALLGATHER(piece.map { meta, json, vcf -> [meta, [json, vcf]] })
    CONTAMKIT_SOURCES.out.json.subscribe { _meta, json -> json.copyTo('sources.json') }
    CONTAMKIT_REPORT.out.summary.subscribe { _meta, summary -> summary.copyTo('summary.tsv') }
}
"""


def test_modules_are_chained_in_another_pipeline(nextflow, tmp_path):
    includes = ""
    chained = [module for module in MODULES if f"_{module.name.upper()}(" in OTHER_WORKFLOW]
    for module in chained:
        includes += f"include {{ CONTAMKIT_{module.name.upper()} }} from './{module.name}/main'\n"
        shutil.copytree(module, tmp_path / module.name)
    (tmp_path / "other.nf").write_text(includes + OTHER_WORKFLOW)
    run = nextflow.run(tmp_path, script=tmp_path / "other.nf", parser="v2")
    ran = re.findall(r"Submitted process > CONTAMKIT_(\w+)", run.log)
    assert sorted(ran) == sorted(module.name.upper() for module in chained)
    [row] = read_tsv(tmp_path / "summary.tsv")
    assert (row["sample"], row["verdict"]) == ("mixed_neighbour", "contaminated")
    assert json.loads((tmp_path / "sources.json").read_text())["details"]["samples_compared"] == 1


@pytest.mark.parametrize("is_stub", [False, True])
def test_each_module_passes_its_own_tests(nextflow, demo, data, tmp_path, is_stub):
    (tmp_path / "tests.nf").write_text(workflow_for(MODULES, is_stub))
    (tmp_path / "HapMapFreqs").symlink_to(data / "panels/hapmap-x")
    with web_server(tmp_path) as (url, _):
        run = nextflow.run(
            tmp_path,
            *("--contamkit_demo", demo, *["-stub-run"] * is_stub),
            script=tmp_path / "tests.nf",
            environment={"CONTAMKIT_MIRROR": url, "CONTAMKIT_CACHE": str(tmp_path / "cache")},
        )
    passed = re.findall(r"^passed (\w+)$", run.log, re.MULTILINE)
    assert sorted(passed) == [module.name for module in MODULES], run.log


@pytest.mark.parametrize("count", [20, pytest.param(200, marks=pytest.mark.exhaustive)])
def test_the_subworkflow_takes_a_cohort_through_its_stubs(nextflow, simulated, tmp_path, count):
    folder, clean, _ = simulated
    write_sheet(tmp_path / "s.csv", [{"sample": f"s{n}", "bam": clean} for n in range(count)])
    (tmp_path / "other.nf").write_text(f"""
        include {{ CONTAMKIT }} from '{ROOT}/nextflow/subworkflows/contamkit/main'
        workflow {{
            CONTAMKIT(channel.value([input: 's.csv', panel: '{folder}/panel']))
            CONTAMKIT.out.results.view {{ meta, result -> "result ${{meta.id}} ${{result.name}}" }}
            CONTAMKIT.out.summary.view {{ _meta, summary -> "wrote ${{summary.name}}" }}
        }}
    """)
    (tmp_path / "nextflow.config").write_text("executor.cpus = 6")
    run = nextflow.run(tmp_path, "-stub-run", script=tmp_path / "other.nf")
    results = re.findall(r"^result (s\d+) \1\.(\w+)\.json$", run.log, re.MULTILINE)
    assert len(set(results)) == len(results)
    assert Counter(step for _, step in results) == {"pileup": count, "verifybamid2": count}
    assert "wrote summary.tsv" in run.log


def test_the_test_profile_reaches_every_stub(nextflow, tmp_path):
    run = nextflow.run(tmp_path, "-profile", "test", "-stub-run", parser="v2")
    # The demo is small, and has its own panels, and reads for every sample.
    unused = {"bundle", "panelfetch", "pileupvcf", "verifybamid2bam"}
    assert {task["step"] for task in run.tasks} == {module.name for module in MODULES} - unused


def test_nextflow_lint_passes(nextflow, tmp_path):
    done = nextflow(tmp_path, "lint", ROOT / "main.nf", ROOT / "nextflow.config", ROOT / "nextflow")
    assert done.returncode == 0, done.stdout
    assert "had no errors" in done.stdout


def settings_of(nextflow, folder, profiles):
    done = nextflow(folder, "config", ROOT, "-flat", "-profile", profiles)
    assert done.returncode == 0, done.stdout
    return dict(re.findall(r"^(\S+) = (.*)$", done.stdout, re.MULTILINE))


@pytest.mark.parametrize(
    ("profiles", "expected"),
    [
        ("awsbatch,docker", {"process.executor": "'awsbatch'", "docker.enabled": "true"}),
        ("googlebatch,conda", {"process.executor": "'google-batch'", "conda.enabled": "true"}),
        ("azurebatch,apptainer", {"azure.batch.autoPoolMode": "true", "apptainer.enabled": "true"}),
        ("singularity", {"singularity.enabled": "true"}),
    ],
)
def test_profiles_that_cannot_run_here_are_parsed(nextflow, tmp_path, profiles, expected):
    assert expected.items() <= settings_of(nextflow, tmp_path, profiles).items()


def test_the_schema_describes_exactly_the_parameters(nextflow, tmp_path):
    schema = json.loads((ROOT / "nextflow_schema.json").read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    described = {
        f"params.{name}": json.dumps(parameter.get("default")).replace('"', "'")
        for group in schema["$defs"].values()
        for name, parameter in group["properties"].items()
        if name not in method_settings()
    }
    settings = settings_of(nextflow, tmp_path, "podman")
    assert {key: value for key, value in settings.items() if key.startswith("params.")} == described
    assert schema["$defs"]["analysis"]["properties"]["fail_on"]["examples"] == fail_on_choices()
    assert float(settings["params.threshold"]) == DEFAULT_THRESHOLD
    assert settings["manifest.version"] == f"'{__version__}'"


def test_each_step_has_a_module_and_each_module_an_image_and_an_environment():
    assert {step.replace("-", "") for step in (*sample_steps(), *cohort_steps(), SOURCES)} <= {
        module.name for module in MODULES
    }
    for module in MODULES:
        [(tool, version)] = re.findall(r'}contamkit-(\w+):(.+)"', (module / "main.nf").read_text())
        assert (ROOT / "containers" / tool / "Dockerfile").is_file()
        assert version == __version__
        environment = yaml.safe_load((module / "environment.yml").read_text())
        [requirement] = environment["dependencies"][-1]["pip"]
        assert requirement.endswith(f"@ ${{CONTAMKIT_SOURCE}} # contamkit=={__version__}")


def test_nf_core_lint_passes(nextflow, data, tmp_path):
    nf_core = installed_tool("nf-core", "nf-core")
    repository = tmp_path / "nf-core/modules"
    for module in MODULES:
        shutil.copytree(module, repository / "modules/nf-core/contamkit" / module.name)
    for schema in data.glob("nf-core/*.json"):
        shutil.copyfile(schema, repository / "modules" / schema.name)
    (repository / "tests/config").mkdir(parents=True)
    (repository / "tests/config/nextflow.config").touch()
    (repository / ".nf-core.yml").write_text("repository_type: modules\norg_path: nf-core\n")
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (
        "init -b master",
        "add .",
        "commit -m modules",
        f"remote add origin {repository}",
        "fetch origin",
        "branch --set-upstream-to origin/master",
    ):
        subprocess.run(
            ["git", *identity, *command.split()], cwd=repository, check=True, capture_output=True
        )
    environment = os.environ | {
        "PATH": f"{ENGINE.parent}{os.pathsep}{os.environ['PATH']}",
        "NFCORE_NO_VERSION_CHECK": "1",
        "NF_CORE_MODULES_REMOTE": str(repository),
        "XDG_CONFIG_HOME": str(tmp_path / "config"),
        "COLUMNS": "250",
    }
    checks = ["-k", "main_nf", "-k", "meta_yml", "-k", "environment_yml", "-k", "module_tests"]
    # Without a network, since some checks call out.
    done = subprocess.run(
        ["unshare", "-rn", nf_core, "modules", "lint", "--all", *checks],
        cwd=repository,
        env=environment,
        capture_output=True,
        text=True,
    )
    report = done.stdout + done.stderr
    assert re.search(r"\d{3} Tests Passed", report), report
    # These two ask a newer engine than the tests' for the images' names.
    findings = set(re.findall(r"^│ contamkit/\w+ +│[^│]+│ (\w+):", report, re.MULTILINE))
    assert findings == {"docker_tag", "singularity_tag"}, report
