"""A file of one kind, given as another, is named for what it is."""

import gzip
import re
from pathlib import Path

import pysam
import pytest

from contamkit.genome.builds import CHROMOSOME_LENGTHS
from contamkit_verifybamid2.dropin import cli as dropin
from tests.support.alignments import CONTIGS, read, write_alignment, write_fasta

HEADER = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"
TEXTS = {
    "x.bed": (b"l\x1b\x01\xff\x00\x3a", "PLINK .bed"),
    "x.pgen": (b"l\x1b\x10\x02\0\0\0", "PLINK .pgen"),
    "x.bim": (b"1\trs1\t0\t500\tA\tG\n1\trs2\t0\t900\tC\tT\n", "PLINK .bim"),
    "numbers.bim": (b"1\t1:500\t0\t500\tA\tG\n", "PLINK .bim"),
    "x.fam": (b"1 1 2 3 1 -9\n1 2 4 5 2 -9\n", "PLINK .fam"),
    "renamed.txt": (b"F1 ann 0 0 2 1\n", "PLINK .fam"),
    "x.ped": (b"1 1 2 3 1 -9 A A G T\n", "PLINK .ped"),
    "x.pvar": (b"#CHROM\tPOS\tID\tREF\tALT\n1\t5\trs1\tA\tG\n", "PLINK .pvar"),
    "x.fq.gz": (gzip.compress(b"@r1 1:N\nACGTN\n+\nIIIII\n"), "FASTQ"),
    "x.bw": (b"\x26\xfc\x8f\x88\4\0", "bigWig"),
    "page": (b"<!DOCTYPE html>\n<html>", "web page"),
}
MADE = {
    "a.bam": "a BAM file",
    "a.sam": "a SAM file",
    "a.cram": "a CRAM file",
    "a.bam.bai": ".bai",
    "a.bam.csi": ".csi",
    "a.cram.crai": ".crai",
    "ref.fa": "a FASTA file",
    "ref.fa.fai": ".fai",
    "snp.vcf.gz.tbi": ".tbi",
}
KINDS = {name: kind for name, (_, kind) in TEXTS.items()} | MADE | {"-": "standard input"}
READS = "--bam a.bam --out out"
ROLES = {
    "panel": f"verifybamid2 {READS} --panel",
    "genotypes": f"contest {READS} --panel snp.vcf.gz --genotypes",
    "panel's genotypes": "panel build --out out --genotypes",
    "unique": f"verifybamid2 {READS} --panel snp.vcf.gz --unique",
    "targets": f"pileup {READS} --panel snp.vcf.gz --unique good.bed --targets",
    "sheet": "plan --input",
    "cleancall's sheet": "cleancall --out out --input",
    "labels": "panel build --out out --genotypes snp.vcf.gz --labels",
    "design": "simulate cohort --outdir out --design",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    for name, (content, _) in TEXTS.items():
        (folder / name).write_bytes(content)
    fasta = write_fasta(folder / "ref.fa", {name: "A" * size for name, size in CONTIGS.items()})
    for name, index in (("a.bam", "csi"), ("a.bam", "bai"), ("a.sam", None), ("a.cram", "crai")):
        write_alignment(folder / name, [read(1)], index=index, reference=fasta)
    (folder / "good.bed").write_text("chr1\t0\t100\n")
    record = "chr1\t5\t.\tA\tC\t.\t.\tAF=0.5"
    (folder / "snp.vcf").write_text(f"##fileformat=VCFv4.2\n{HEADER}\n{record}\n")
    pysam.tabix_index(str(folder / "snp.vcf"), preset="vcf")
    return folder


@pytest.mark.parametrize("role", ROLES)
def test_each_kind_is_named(contamkit, folder, monkeypatch, role):
    monkeypatch.chdir(folder)
    for name, kind in KINDS.items():
        outcome = contamkit(*ROLES[role].split(), name)
        assert outcome.status == 1, (name, outcome.stderr)
        pattern = f"error: {name}: is [^.]*{re.escape(kind)}.*\\. (Give|Save)"
        assert re.search(pattern, outcome.stderr), outcome.stderr


def test_a_vcf_of_sites_is_no_sheet_and_plinks_prefix_no_panel(contamkit, folder, monkeypatch):
    monkeypatch.chdir(folder)
    assert "is a sites-only VCF" in contamkit("plan", "--input", "snp.vcf.gz").stderr
    assert "prefix of PLINK's files" in contamkit(*ROLES["panel"].split(), "x").stderr
    assert dropin.main(["--PileupFile", "good.bed", "--SVDPrefix", "x"]) == 1


def test_a_sheet_of_fastq_files(contamkit, tmp_path):
    (sheet := tmp_path / "s.csv").write_text("patient,sample,lane,fastq_1,fastq_2\np,s,1,a,b\n")
    assert "lists FASTQ files. Align them" in contamkit("plan", "--input", sheet).stderr


def t2t_vcf(path, contig):
    lines = [f"##contig=<ID={contig},length=248387328>", f"{HEADER}\tFORMAT\ta\tb\tc"]
    calls = ("0/0\t0/1\t1/1", "0/1\t0/0\t0/1", "1/1\t0/1\t0/1")
    lines += [f"{contig}\t{at + 1}\t.\tA\tC\t.\t.\t.\tGT\t{calls[at % 3]}" for at in range(5000)]
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("contig", ["NC_060925.1", "CP068277.2"])
def test_a_refvcf_on_t2t_names_the_contigs_to_include(capsys, tmp_path, contig):
    arguments = ["--RefVCF", str(t2t_vcf(tmp_path / "in.vcf", contig)), "--SkipMinSampleCountCheck"]
    assert dropin.main(arguments) == 1
    assert re.search(f"is on T2T-CHM13.*{contig}.*--IncludeChr", capsys.readouterr().err)
    assert dropin.main([*arguments, "--IncludeChr", contig]) == 0
    assert len(Path(f"{arguments[1]}.UD").read_text().splitlines()) == 5000


def test_t2t_on_either_side_is_named(contamkit, tmp_path):
    def stderr(build, panel):
        contigs = {"chr1": CHROMOSOME_LENGTHS[build]["1"]}
        bam = write_alignment(tmp_path / "a.bam", [read(1)], contigs=contigs)
        return contamkit("verifybamid2", "--bam", bam, "--panel", panel, "--out", bam).stderr

    assert "in.vcf is on T2T-CHM13" in stderr("GRCh38", t2t_vcf(tmp_path / "in.vcf", "chr1"))
    assert "are on T2T-CHM13. Make a panel for it" in stderr("T2T-CHM13", "1000g-10k")
