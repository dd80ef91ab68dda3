"""GATK, htsjdk and vcftools accept what a cohort's run writes for them."""

import os
import shutil
import subprocess

import pysam
import pytest

from tests.cohort.cohorts import run_command, simulate, write_sheet
from tests.pipeline.paths import installed

pytestmark = pytest.mark.slow

_TOOLS = "org.broadinstitute.hellbender.tools.walkers"
# GATK's own launcher loads every tool, and with them Spark.
_START = "Class.forName(args[0]).getConstructor().newInstance().instanceMain(args.drop(1))"
_MUTECT_HEADER = [
    "##fileformat=VCFv4.2",
    *(f'##INFO=<ID={key},Number=A,Type=Float,Description="">' for key in ("TLOD", "POPAF")),
    *(f'##INFO=<ID={key},Number=1,Type=Integer,Description="">' for key in ("DP", "GERMQ")),
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
    '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="">',
    '##FORMAT=<ID=AF,Number=A,Type=Float,Description="">',
]


def gatk(tool, *arguments):
    """Without a network: GATK looks for Google's metadata service as it starts."""
    java = ["java", "-XX:TieredStopAtLevel=1", "-cp", f"{installed('gatk/jars', 'GATK')}/*"]
    command = ["unshare", "-rn", *java, "groovy.ui.GroovyMain", "-e", _START, f"{_TOOLS}.{tool}"]
    environment = os.environ | {"NO_GCE_CHECK": "true"}
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """sarek calls a sample `patient_sample` in its reads, and `sample` in its sheet."""
    folder = tmp_path_factory.mktemp("sarek")
    _, bam = simulate(folder)
    row = {"patient": "p1", "sex": "XX", "status": 1, "sample": "tumour", "bam": bam}
    arguments = "--input", write_sheet(folder / "sarek.csv", [row]), "--panel", folder / "panel"
    run_command("run", *arguments, "--tools", "contest,cleancall", "--outdir", folder / "out")
    pysam.dict("-o", str(folder / "reference.dict"), str(folder / "reference.fa"))
    return folder


def test_filter_mutect_calls_uses_the_table(folder):
    with pysam.AlignmentFile(folder / "bams/sample2.bam") as reads:
        [name] = {group["SM"] for group in reads.header.to_dict()["RG"]}
        lengths = zip(reads.references, reads.lengths, strict=True)
    assert name != "tumour"
    lines = [
        *_MUTECT_HEADER,
        *(f"##contig=<ID={contig},length={length}>" for contig, length in lengths),
        f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{name}",
        "chr1\t1000\t.\tA\tC\t.\t.\tDP=200;TLOD=30;POPAF=0.3\tGT:AD:AF\t0/1:190,10:0.05",
    ]
    (calls := folder / "mutect.vcf").write_text("\n".join(lines) + "\n")
    (folder / "mutect.vcf.stats").write_text("statistic\tvalue\ncallable\t100000\n")
    table = folder / "out/samples/tumour/tumour.contamination.table"
    (renamed := folder / "renamed.table").write_text(table.read_text().replace(name, "tumour"))

    def filters(table):
        files = "-V", calls, "-R", folder / "reference.fa", "-O", folder / "filtered.vcf"
        gatk("mutect.filtering.FilterMutectCalls", *files, "--contamination-table", table)
        return (folder / "filtered.vcf").read_text().splitlines()[-1].split("\t")[6]

    assert "contamination" in filters(table)
    assert "contamination" not in filters(renamed)


def records(path):
    with pysam.VariantFile(str(path)) as calls:
        return [(each.chrom, each.pos, each.samples["tumour"]["GT"]) for each in calls]


def test_htsjdk_rewrites_cleancalls_vcf(folder):
    calls = folder / "out/cohort/cohort.vcf.gz"
    gatk("variantutils.SelectVariants", "-V", calls, "-O", folder / "selected.vcf")
    assert records(folder / "selected.vcf") == records(calls) != []


def test_vcftools_rewrites_cleancalls_vcf(folder):
    if not shutil.which("vcftools"):
        pytest.skip("need vcftools")
    calls = folder / "out/cohort/cohort.vcf.gz"
    command = ["vcftools", "--gzvcf", calls, "--recode", "--out", folder / "vcftools"]
    subprocess.run(command, check=True, capture_output=True)
    assert records(folder / "vcftools.recode.vcf") == records(calls) != []
