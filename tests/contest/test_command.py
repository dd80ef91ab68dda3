"""`contamkit contest`, from files to files."""

import json
from pathlib import Path

import jsonschema
import numpy as np
import pysam
import pytest

from contamkit.arrays import BASES
from contamkit_prepare.simulate import DEMO, GenomeSize, simulate_cohort
from tests.support.mixtures import random_panel, write_pileup_text, write_vcf
from tests.support.tumours import draw_person, draw_reads

SCHEMA = Path(__file__).parents[2] / "shared/schemas/contest.schema.json"


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def rows(path):
    return [line.split("\t") for line in path.read_text().splitlines()]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    samples = [each for each in DEMO if each.name in ("normal", "tumour", "bad_lane")]
    size = GenomeSize(x_sites=100)
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=size)


@pytest.fixture
def run(cohort, result_of):
    return lambda sample, *more: result_of(
        "contest", "--bam", cohort.bam(sample), "--panel", cohort.panel, *more
    )


def test_a_tumour_and_its_files(cohort, run, tmp_path):
    result = run("tumour", "--normal", cohort.bam("normal"))
    found = result["contamination"]
    assert found["estimate"] == pytest.approx(0.05, abs=0.005)
    assert result["details"]["concordance"] > 0.99
    jsonschema.validate(result, json.loads(SCHEMA.read_text()))
    header, row = rows(tmp_path / "out.contamination.table")
    assert (header, row[0]) == (["sample", "contamination", "error"], "tumour")
    assert float(row[1]) == pytest.approx(found["estimate"], rel=1e-5)
    meta = dict(zip(*rows(tmp_path / "out.contest.txt"), strict=True))
    assert (meta["name"], int(meta["sites"])) == ("META", result["sites_used"])
    assert float(meta["confidence_interval_95_low"]) == pytest.approx(
        100 * found["ci_low"], abs=1e-3
    )


def test_a_tumour_alone(run):
    result = run("tumour")
    assert result["contamination"]["estimate"] == pytest.approx(0.05, abs=0.01)
    assert result["details"]["genotype_source"] == "reads"
    assert result["details"]["imbalanced_share"] == pytest.approx(0.5, abs=0.1)
    contigs = {region["contig"] for region in result["details"]["imbalanced_regions"]}
    assert contigs == {"chr1", "chr2", "chr3", "chr4"}


def test_evidence_files_give_what_alignments_give(cohort, run, contamkit, result_of, tmp_path):
    panel = "--panel", cohort.panel
    for name in ("tumour", "normal"):
        contamkit("pileup", "--bam", cohort.bam(name), *panel, "--out", tmp_path / name)
    files = "--pileup", tmp_path / "tumour.evidence", "--normal", tmp_path / "normal.evidence"
    stored, direct = (
        result_of("contest", *files, *panel),
        run("tumour", "--normal", cohort.bam("normal")),
    )
    assert {**stored, "provenance": None} == {**direct, "provenance": None}


def test_a_swap_leaves_no_number_in_the_tables(cohort, run, tmp_path):
    (tmp_path / "out.contamination.table").write_text("of an earlier run")
    result = run("tumour", "--normal", cohort.bam("bad_lane"))
    assert (result["status"], result["contamination"]) == ("not_applicable", None)
    assert "sample_swap" in codes(result)
    assert not (tmp_path / "out.contamination.table").exists()
    assert len(rows(tmp_path / "out.contest.txt")) == 1


def test_one_bad_lane(cohort, run):
    result = run("bad_lane", "--genotypes", cohort.folder / "genotypes.vcf.gz")
    lanes = [each["contamination"]["estimate"] for each in result["details"]["read_groups"]]
    assert lanes == pytest.approx([0, 0, 0.2, 0], abs=0.03)
    libraries = [each["contamination"]["estimate"] for each in result["details"]["libraries"]]
    assert sorted(libraries) == pytest.approx([0, 0.1], abs=0.015)
    assert "bad_read_group" in codes(result)


def test_populations_of_a_pc_panel(cohort, run, tmp_path):
    details = run("tumour", "--normal", cohort.bam("normal"), "--population", "all")["details"]
    assert details["population"] == "POP2"
    table = rows(tmp_path / "out.contest.txt")
    assert [row[1] for row in table[1:]] == ["POP2", "POP1", "POP3", "POP4", "POP5"]


def test_the_whole_panels_frequencies_can_be_insisted_on(cohort, run):
    details = run("tumour", "--normal", cohort.bam("normal"), "--population", "ALL")["details"]
    assert [fit["name"] for fit in details["populations"]] == ["ALL"]


class Files:
    """One sample at 10% as pileup text, with its panel and two people's genotypes."""

    def __init__(self, folder):
        random = np.random.default_rng(0)
        self.folder, self.panel = folder, random_panel(random, 1500)
        self.person, stranger = draw_person(random, self.panel), draw_person(random, self.panel)
        self.evidence = draw_reads(random, self.panel, self.person, 30, [0.1])
        self.reads = "--pileup", write_pileup_text(folder / "s.pileup", self.evidence, self.panel)
        self.sites = "--panel", write_vcf(folder / "panel.vcf", self.panel)
        people = {"stranger": stranger.germline, "s": self.person.germline}
        self.known = "--genotypes", write_vcf(folder / "people.vcf", self.panel, people)
        self.all = *self.reads, *self.sites, *self.known

    def gatk_table(self, path, order):
        ref, alt = self.evidence.allele_counts(self.panel.ref, self.panel.alt)
        sites, other = self.panel.sites, self.evidence.depth - ref - alt
        columns = sites.contig_names(), sites.position, ref, alt, other, self.panel.frequency
        lines = ["\t".join(str(column[row]) for column in columns) + "\n" for row in order]
        header = "contig\tposition\tref_count\talt_count\tother_alt_count\tallele_frequency\n"
        path.write_text("#<METADATA>SAMPLE=s\n" + header + "".join(lines))
        return "--pileup", path


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return Files(tmp_path_factory.mktemp("files"))


def test_genotypes_as_likelihoods_alone(files, result_of, tmp_path):
    text = files.known[1].read_text().replace("\tGT\t", "\tPL\t")
    for call, costs in {"0/0": "0,30,90", "0/1": "40,0,40", "1/1": "90,30,0"}.items():
        text = text.replace(call, costs)
    (tmp_path / "pl.vcf").write_text(text)
    found = result_of("contest", *files.reads, *files.sites, "--genotypes", tmp_path / "pl.vcf")
    assert found["contamination"] == result_of("contest", *files.all)["contamination"]


def test_a_braced_population_vcf(files, result_of, tmp_path):
    lines, panel = ["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"], files.panel
    for site, contig in enumerate(panel.sites.contig_names()):
        ref, alt = BASES[panel.ref[site]], BASES[panel.alt[site]]
        keys = {"YRI": panel.frequency[site - 1], "CEU": panel.frequency[site]}
        info = ";".join(f"{key}={{{ref}*={1 - f:.6f}, {alt}={f:.6f}}}" for key, f in keys.items())
        lines.append(f"{contig}\t{panel.sites.position[site]}\t.\t{ref}\t{alt}\t.\tPASS\t{info}")
    (tmp_path / "braced.vcf").write_text("\n".join(lines))
    arguments = "contest", *files.reads, *files.known, "--panel", tmp_path / "braced.vcf"
    expected = result_of("contest", *files.all)["contamination"]
    for choice in ([], ["--population", "CEU"], ["--population", "all"]):
        result = result_of(*arguments, *choice)
        assert result["details"]["population"] == "CEU"
        assert result["contamination"] == pytest.approx(expected, abs=1e-5)


def test_a_gatk_table_in_any_order_with_genotypes(files, result_of, tmp_path):
    found = [
        result_of("contest", *files.gatk_table(tmp_path / "s.table", order), *files.known)
        for order in (range(1500), np.random.default_rng(0).permutation(1500))
    ]
    assert found[0] == found[1]
    assert found[0]["contamination"]["estimate"] == pytest.approx(0.1, abs=0.015)


def test_a_normal_that_is_half_someone_else_is_not_believed(files, result_of, tmp_path):
    mixed = draw_reads(np.random.default_rng(1), files.panel, files.person, 40, [0.5])
    path = write_pileup_text(tmp_path / "half.pileup", mixed, files.panel)
    result = result_of("contest", "--pileup", path, "--normal", path, *files.sites)
    assert result["contamination"]["ci_low"] > 0.25
    assert "contaminated_normal" in codes(result)


def test_a_name_that_looks_like_a_formula_stays_text(files, result_of, tmp_path):
    result = result_of("contest", *files.all, "--sample", "=1+1", "--genotypes-sample", "s")
    assert rows(tmp_path / "out.contamination.table")[1][0] == "'=1+1"
    assert "escaped_name" in codes(result)


@pytest.mark.parametrize(
    ("more", "status", "message"),
    [
        (["--genotypes-sample", "nobody"], 1, "stranger, s"),
        (["--sample", "nobody"], 1, "stranger, s"),
        (["--population", "CEU"], 1, "no population 'CEU'"),
        (["--normal", __file__], 2, "either --genotypes or --normal"),
    ],
)
def test_mistakes_are_named_and_write_nothing(files, contamkit, tmp_path, more, status, message):
    outcome = contamkit("contest", *files.all, *more, "--out", tmp_path / "out")
    assert outcome.status == status
    assert message in " ".join(outcome.stderr.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("in_reads", "given", "written"), [("=1+1", "plain", "'=1+1"), ("plain", "=1+1", "plain")]
)
def test_the_warning_is_about_the_name_in_gatks_table(
    cohort, result_of, tmp_path, in_reads, given, written
):
    with pysam.AlignmentFile(cohort.bam("normal")) as original:
        header = original.header.to_dict()
        header["RG"] = [group | {"SM": in_reads} for group in header["RG"]]
        with pysam.AlignmentFile(tmp_path / "named.bam", "wb", header=header) as named:
            for read in original:
                named.write(read)
    reads = "--bam", tmp_path / "named.bam", "--sample", given
    result = result_of("contest", *reads, "--panel", cohort.panel)
    assert rows(tmp_path / "out.contamination.table")[1][0] == written
    assert ("escaped_name" in codes(result)) == (written != in_reads)
