"""X is 23 in some human files, and 23 is an autosome in many other species."""

import re

import numpy as np
import pysam
import pytest

from contamkit.genome.builds import CHROMOSOME_LENGTHS, GRCH38
from contamkit.genome.contigs import counterparts
from contamkit.genome.sites import Sites
from contamkit.genome.x_sites import dosage_probes
from contamkit.genotypes import read_genotypes
from contamkit.reads import Reads
from contamkit.reads.matching import panel_for
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.support.alignments import read, write_alignment
from tests.support.piling import VCF_HEADER, piled, write_sites

HUMAN = CHROMOSOME_LENGTHS[GRCH38] | {"MT": 16_569}
NUMBERS = {"X": "23", "Y": "24", "MT": "26"}
NUMBERED_HUMAN = {NUMBERS.get(name, name): length for name, length in HUMAN.items()}
ZEBRAFISH = dict.fromkeys(map(str, range(1, 26)), 40_000_000)
CATTLE = dict.fromkeys([*map(str, range(1, 30)), "X"], 50_000_000)


@pytest.mark.parametrize(
    ("names", "others", "found"),
    [
        (["1", "chr23", "24"], ["chr1", "chrX", "chrY"], ["chr1", "chrX", "chrY"]),
        (["23", "25", "26"], ["X", "chrM"], ["X", "X", "chrM"]),
        (["X", "XY", "Y"], ["25", "23", "24"], ["23", "23", "24"]),
        (["23"], ["23", "X"], ["23"]),
        (["23", "X"], ["1", "X"], [None, "X"]),
        (["23", "29"], ["X"], [None, None]),
        (["X"], ["23", "29"], [None]),
        (["chr1 as assembled", "scaffold 1"], ["1", "scaffold"], ["1", None]),
    ],
)
def test_counterparts(names, others, found):
    assert list(map(counterparts(names, others).get, names)) == found


def write_bam(folder, contigs, bases):
    reads = [read(20_000, base, contig=name) for name, base in bases.items()]
    return write_alignment(folder / "reads.bam", reads, contigs=contigs)


@pytest.mark.parametrize("panel", [("23", "24"), ("chr23", "chr24"), ("25", "24"), ("X", "Y")])
@pytest.mark.parametrize("genome", [HUMAN, NUMBERED_HUMAN], ids=["letters", "numbers"])
def test_human_reads_meet_a_panel_by_either_name(contamkit, tmp_path, genome, panel):
    x, y = list(genome)[22:24]
    bam = write_bam(tmp_path, genome, {x: "A", y: "C"})
    sites = write_sites(tmp_path / "sites.vcf", [(name, 20_000) for name in panel])
    found = piled(contamkit, tmp_path / "out", "--bam", bam, "--panel", sites)
    assert found.bases == {("X", 20_000): {"A": 1}, ("Y", 20_000): {"C": 1}}
    asked = Sites.from_names(["25", "24"], np.array([20_000, 20_000]))[0]
    stored = Reads(tmp_path / "out.evidence").evidence(asked)
    assert stored.observations["base"].tolist() == [1, 0]


@pytest.mark.parametrize("genome", [ZEBRAFISH, CATTLE], ids=["zebrafish", "cattle"])
def test_in_other_species_23_is_an_autosome(contamkit, tmp_path, genome):
    bam = write_bam(tmp_path, genome, {"23": "A", list(genome)[-1]: "C"})
    sites = write_sites(tmp_path / "sites.vcf", [("23", 20_000)])
    found = piled(contamkit, tmp_path / "out", "--bam", bam, "--panel", sites)
    assert found.bases == {("23", 20_000): {"A": 1}}
    assert dosage_probes(genome).on_contig("X").any() == ("X" in genome)


def test_evidence_at_a_numbered_x_panel_serves_x(contamkit, tmp_path):
    sites = write_sites(tmp_path / "sites.vcf", [("23", 20_000)])
    bam = write_bam(tmp_path, HUMAN, {"X": "C"})
    piled(contamkit, tmp_path / "out", "--bam", bam, "--x-panel", sites)
    assert Reads(tmp_path / "out.evidence").evidence(Sites.on("X", [20_000])).depth.tolist() == [1]


def test_the_probes_of_sex_lie_on_a_numbered_x():
    numbered, plain = dosage_probes(NUMBERED_HUMAN), dosage_probes(HUMAN)
    assert numbered.contigs == plain.contigs
    np.testing.assert_array_equal(numbered.position, plain.position)


@pytest.mark.parametrize(("last", "name"), [(150_000_000, "X"), (50_000_000, "23")])
def test_without_a_header_the_length_of_23_decides(tmp_path, last, name):
    (tmp_path / "reads.pileup").write_text("23\t5\tA\t1\t.\tI\n")
    reads = Reads(tmp_path / "reads.pileup")
    panel = panel_for(reads, write_sites(tmp_path / "sites.vcf", [("23", 5), ("23", last)]))
    assert panel.sites.contigs == (name,)
    assert reads.evidence(panel.sites).depth.tolist() == [1, 0]


def test_genotypes(tmp_path):
    header = VCF_HEADER.replace("INFO", "INFO\tFORMAT\ts")
    (tmp_path / "calls.vcf").write_text(f"{header}23\t5\t.\tA\tC\t.\t.\t.\tGT\t1/1\n")
    sites = Sites.on("chrX", [5])
    calls = read_genotypes(tmp_path / "calls.vcf", "s", within=sites)
    assert calls.bases[calls.sites.find(sites)].tolist() == [[1, 1]]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    man = Sample("man", 8, "male", contaminants=(Contaminant(0.1),))
    return simulate_cohort([man], tmp_path_factory.mktemp("cohort"), size=GenomeSize(300, 600))


def numbered(text):
    return re.sub("chrY", "24", re.sub("chrX", "23", text))


@pytest.mark.parametrize("renamed", ["panel", "unique", "bam"])
def test_xcontam_and_the_regions_counts_are_the_same(cohort, result_of, tmp_path, renamed):
    with pysam.AlignmentFile(cohort.bam("man")) as opened:
        header, spans = str(opened.header), zip(opened.references, opened.lengths, strict=True)
    (tmp_path / "unique").write_text("".join(f"{name}\t0\t{size}\n" for name, size in spans))
    with pysam.VariantFile(str(cohort.x_panel)) as panel:
        (tmp_path / "panel").write_text(str(panel.header) + "".join(map(str, panel)))
    (tmp_path / "bam").write_bytes(cohort.bam("man").read_bytes())
    arguments = [word for name in ("bam", "unique") for word in (f"--{name}", tmp_path / name)]

    def outcome():
        found = result_of("xcontam", *arguments, "--panel", tmp_path / "panel")
        result_of("pileup", *arguments, "--panel", tmp_path / "panel")
        counts = Reads(tmp_path / "out.evidence").stored.region_counts
        return found["contamination"], found["sites_used"], counts.autosomes, counts.x, counts.y

    right = outcome()
    assert right[0]["estimate"] > 0.05
    if renamed == "bam":
        (tmp_path / "header.sam").write_text(numbered(header))
        content = pysam.reheader(str(tmp_path / "header.sam"), str(cohort.bam("man")))
        (tmp_path / "bam").write_bytes(content)
    else:
        (tmp_path / renamed).write_text(numbered((tmp_path / renamed).read_text()))
    assert outcome() == right


@pytest.mark.parametrize("renamed", ["panel", "bam"])
def test_contest_and_cleancall_know_a_numbered_x(cohort, contamkit, result_of, tmp_path, renamed):
    with (
        pysam.VariantFile(str(cohort.panel_vcf)) as one,
        pysam.VariantFile(str(cohort.x_panel)) as x,
    ):
        rows = [line.split("\t")[:8] for line in map(str.rstrip, map(str, [*one, *x]))]
    panel, bam = tmp_path / "panel.vcf", tmp_path / "man.bam"
    panel.write_text(VCF_HEADER + "".join("\t".join(row) + "\n" for row in rows))
    bam.write_bytes(cohort.bam("man").read_bytes())
    (tmp_path / "sheet.csv").write_text("sample,bam,sex,alpha\nman,man.bam,male,0.1\n")

    def outcome(x_in_reads, x_asked):
        found = result_of("contest", "--bam", bam, "--panel", panel)
        inputs = "--input", tmp_path / "sheet.csv", "--panel", panel, "--region", x_asked
        assert contamkit("cleancall", *inputs, "--out", tmp_path / "calls").status == 0
        with pysam.VariantFile(tmp_path / "calls.vcf.gz") as calls:
            records = [(each.contig, each.pos, each.samples["man"]["GT"]) for each in calls]
        assert {contig for contig, *_ in records} == {x_in_reads}
        return found["contamination"], [record[1:] for record in records]

    right = outcome("chrX", "X")
    assert {len(genotype) for _, genotype in right[1]} == {1}
    if renamed == "bam":
        with pysam.AlignmentFile(bam) as opened:
            (tmp_path / "header.sam").write_text(numbered(str(opened.header)))
        bam.write_bytes(pysam.reheader(str(tmp_path / "header.sam"), str(cohort.bam("man"))))
        assert outcome("23", "X") == right
    else:
        panel.write_text(numbered(panel.read_text()))
        assert outcome("chrX", "23") == right
