"""With a panel that must be cut down, an alignment and its evidence file give the same results."""

import gzip
import json

import pytest

from contamkit.panels import large
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import write_sheet

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    samples = [
        Sample("mixed", 20, "male", "POP2", (Contaminant(0.1, source="donor"),)),
        Sample("normal", 20, "male", "POP2", patient="mixed"),
        Sample("donor", 12, ancestry="POP2"),
    ]
    made = simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=GenomeSize(4000, 1000))
    lines = gzip.decompress(made.panel_vcf.read_bytes()).decode().splitlines(keepends=True)
    on_x = gzip.decompress(made.x_panel.read_bytes()).decode().splitlines(keepends=True)
    (made.folder / "large.vcf").write_text(
        "".join(lines + [each for each in on_x if each[0] != "#"])
    )
    rows = (
        line.split("\t")[:2]
        for line in made.reference.with_suffix(".fa.fai").read_text().splitlines()
    )
    (made.folder / "unique.bed").write_text(
        "".join(f"{name}\t1000\t{size}\n" for name, size in rows)
    )
    return made


@pytest.fixture(autouse=True)
def _small_is_large(monkeypatch):
    for name, value in {"MOST_RECORDS": 1000, "ENOUGH_SITES": 1200, "_FIRST_DRAW": 100}.items():
        monkeypatch.setattr(large, name, value)


@pytest.fixture
def evidence_of(cohort, contamkit, tmp_path):
    def pile_up(name, *options):
        arguments = "--panel", cohort.folder / "large.vcf", "--unique", cohort.folder / "unique.bed"
        assert not contamkit(
            "pileup", "--bam", cohort.bam(name), *arguments, *options, "--out", tmp_path / name
        ).status
        return tmp_path / f"{name}.evidence"

    return pile_up


@pytest.mark.parametrize("pileup_options", [[], ["--all-sites"]])
@pytest.mark.parametrize(
    ("tool", "known"),
    [
        ("verifybamid2", "--genotypes"),
        ("contest", "--genotypes"),
        ("contest", "--normal"),
        ("xcontam", None),
        ("mappability screen", "--genotypes"),
    ],
)
def test_estimates_agree(cohort, evidence_of, result_of, tool, known, pileup_options):
    arguments = ["--panel", cohort.folder / "large.vcf", "--unique", cohort.folder / "unique.bed"]
    if known:
        arguments += [known, cohort.genotypes if known == "--genotypes" else cohort.bam("normal")]
    direct = result_of(tool, "--bam", cohort.bam("mixed"), *arguments)
    stored = result_of(tool, "--pileup", evidence_of("mixed", *pileup_options), *arguments)
    assert direct | {"provenance": None} == stored | {"provenance": None}
    assert direct["status"] == "ok"
    if tool == "contest":
        assert 1000 < direct["details"]["panel_sites"] < 1400
        assert direct["details"]["population"] == "AF_POP2"


def test_few_genotypes_are_all_used_and_evidence_that_lacks_them_says_so(
    cohort, evidence_of, result_of, tmp_path
):
    lines = gzip.decompress(cohort.genotypes.read_bytes()).decode().splitlines(keepends=True)
    few = [line for number, line in enumerate(lines) if line[0] == "#" or number % 30 == 0]
    (tmp_path / "few.vcf").write_text("".join(few))
    arguments = "--panel", cohort.folder / "large.vcf", "--genotypes", tmp_path / "few.vcf"
    direct = result_of("contest", "--bam", cohort.bam("mixed"), *arguments)
    assert direct["details"]["panel_sites"] > 110
    assert "sites_not_in_evidence" in json.dumps(
        result_of("contest", "--pileup", evidence_of("mixed"), *arguments)
    )
    whole = result_of("contest", "--pileup", evidence_of("mixed", "--all-sites"), *arguments)
    assert whole["details"] == direct["details"]


def test_calls_agree_with_all_sites(cohort, evidence_of, result_of, tmp_path):
    found = []
    for column, reads in (
        ("bam", cohort.bam("mixed")),
        ("pileup", evidence_of("mixed", "--all-sites")),
    ):
        sheet = write_sheet(tmp_path / "s.csv", [{"sample": "mixed", column: reads}])
        result_of("cleancall", "--input", sheet, "--panel", cohort.folder / "large.vcf")
        found.append(gzip.decompress((tmp_path / "out.vcf.gz").read_bytes()))
    assert found[0] == found[1]
    assert found[0].count(b"\n") > 5000


def test_the_source_is_sought_at_the_sites_that_were_kept(
    cohort, evidence_of, contamkit, result_of, tmp_path
):
    panel = "--panel", cohort.folder / "large.vcf"
    for name in ("mixed", "donor"):
        contamkit("verifybamid2", "--pileup", evidence_of(name), *panel, "--out", tmp_path / name)
    result = result_of("sources", tmp_path, *panel)
    assert result["sites_used"] < 1400
    assert [each["source"] for each in result["details"]["findings"]] == ["donor"]
