"""Each limit of docs/outputs.md, from both sides, through the real command in 1 GB of memory.

The largest inputs that must work take minutes in all, and run with `-m exhaustive`.
"""

import gzip
import json
import subprocess
import zipfile
from itertools import product

import numpy as np
import openpyxl
import pytest

from contamkit.files.tables import SITE_TABLE
from contamkit.files.text import LARGEST_TEXT, LONGEST_LINE
from contamkit.genome.regions import MOST_CONTIGS, MOST_REGIONS
from contamkit.panels import load_panel
from contamkit.panels.building import MOST_PEOPLE
from contamkit.panels.labels import MOST_LABELS
from contamkit.samplesheet.tables import LARGEST_SHEET, LONGEST_ROW, MOST_SAMPLES
from tests.support.alignments import read, write_alignment
from tests.support.processes import error_of, run_limited

pytestmark = pytest.mark.slow

exhaustive = pytest.mark.exhaustive

MEGABYTE = 10**6
VCF_HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"
SNP = "chr1\t5\t.\tA\tC\t.\t.\tAF=0.5"


def packed(path, block, times, head=b""):
    """A small gzip of many members."""
    path.write_bytes(gzip.compress(head) + gzip.compress(block) * times)
    return path


def numbered_rows(count, *parts):
    """Rows of bytes, in which each array among the `parts` is written with nine digits."""
    columns = []
    for part in parts:
        if isinstance(part, bytes):
            columns += [np.full(count, letter, np.uint8) for letter in part]
        else:
            part = part.astype(np.uint32)
            columns += [
                (part // 10**power % 10).astype(np.uint8) + 48 for power in range(8, -1, -1)
            ]
    return np.array(columns).T.tobytes()


def works(done):
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def pileup(tmp_path):
    """`contamkit pileup` of one read at one SNP. Returns the finished process."""
    (tmp_path / "snp.vcf").write_text(f"{VCF_HEADER}\n{SNP}\n")

    def run(*options, panel=tmp_path / "snp.vcf", groups=(), command="pileup"):
        bam = write_alignment(
            tmp_path / "a.bam", [read(1)], contigs={"chr1": 5 * 10**8}, groups=groups
        )
        arguments = "--bam", bam, "--panel", panel, "--threads", 1, "--out", tmp_path / "out"
        return run_limited(command, *arguments, *options)

    yield run
    for file in tmp_path.iterdir():
        file.unlink()


class TestRegions:
    def test_over_the_size(self, pileup, tmp_path):
        bed = packed(tmp_path / "u.bed.gz", b"1\t0\t9\n" * 200_000, 900)
        assert "limit of 1,000 MB" in error_of(pileup("--unique", bed))

    @pytest.mark.parametrize(
        "name", [b"n" * 487, pytest.param(b"n" * 7, marks=exhaustive)], ids=len
    )
    def test_at_the_size(self, pileup, tmp_path, name):
        row = b"chr1\t0\t1000\t" + name + b"\n"
        bed = packed(tmp_path / "u.bed.gz", row * (MEGABYTE // len(row)), LARGEST_TEXT // MEGABYTE)
        works(pileup("--unique", bed))

    @exhaustive
    def test_separate_regions(self, pileup, tmp_path):
        starts, bed = 10**8 + 30 * np.arange(MOST_REGIONS // 20), tmp_path / "u.bed"
        rows = numbered_rows(len(starts), b"?\t", starts, b"\t", starts + 20, b"\n")
        with bed.open("wb") as file:
            file.writelines(rows.replace(b"?", b"%d" % contig) for contig in range(1, 21))
        works(pileup("--unique", bed, command="verifybamid2"))
        with bed.open("ab") as file:
            file.write(b"X\t0\t5\n")
        assert f"limit of {MOST_REGIONS:,} separate regions" in error_of(pileup("--unique", bed))

    @exhaustive
    def test_contigs(self, pileup, tmp_path):
        bed = tmp_path / "u.bed"
        rows = numbered_rows(MOST_CONTIGS - 1, b"c", np.arange(MOST_CONTIGS - 1), b"\t0\t9\n")
        bed.write_bytes(b"chr1\t0\t9\n" + rows)
        works(pileup("--unique", bed))
        bed.write_bytes(b"chr1\t0\t9\nchr2\t0\t9\n" + rows)
        assert f"limit of {MOST_CONTIGS:,} contigs" in error_of(pileup("--unique", bed))


class TestPanels:
    def write(self, folder, markers, loadings):
        positions = 10**8 + 50 * np.arange(markers)
        (folder / "p.bed").write_bytes(numbered_rows(markers, b"1\t0\t", positions, b"\tA\tC\n"))
        (folder / "p.mu").write_bytes(b"m\t1\n" * markers)
        (folder / "p.UD").write_bytes(loadings * markers)
        return folder / "p"

    @exhaustive
    @pytest.mark.parametrize("command", ["pileup", "verifybamid2"])
    def test_at_the_values_and_size(self, pileup, tmp_path, command):
        row, markers = b"\t".join([b"0.1234567"] * 10) + b"\n", SITE_TABLE.values // 10
        assert len(row) * markers == SITE_TABLE.size
        panel = self.write(tmp_path, markers, row)
        works(pileup(panel=panel, command=command))
        self.write(tmp_path, SITE_TABLE.values // 5, b"0.1\t0.1\t0.1\t0.1\n")
        works(pileup(panel=panel, command=command))

    def test_over_the_values_or_size(self, pileup, tmp_path):
        panel = self.write(tmp_path, 1, b"1\n")
        packed(tmp_path / "p.UD", b"0.1234567\n" * 100_000, 201)
        assert "limit of 200 MB" in error_of(pileup(panel=panel))
        packed(tmp_path / "p.UD", b"1\t1\n" * 100_000, SITE_TABLE.values // 200_000 + 1)
        assert "limit of 20,000,000 values" in error_of(pileup(panel=panel))

    def test_a_line(self, pileup, tmp_path):
        vcf = tmp_path / "long.vcf"
        record = (SNP + ";X=" + "1," * (LONGEST_LINE // 2))[: LONGEST_LINE - 1]
        vcf.write_text(f"{VCF_HEADER}\n{record}\n")
        works(pileup(panel=vcf))
        packed(vcf, b"1" * MEGABYTE, 2000, f"{VCF_HEADER}\n{SNP}".encode())
        assert "line 3: is over the limit of 20 MB for one line" in error_of(pileup(panel=vcf))

    @pytest.mark.parametrize("labelled", [MOST_PEOPLE, pytest.param(MOST_LABELS, marks=exhaustive)])
    def test_people(self, tmp_path, labelled):
        random = np.random.default_rng(1)
        herd = np.arange(MOST_PEOPLE) % 2
        names = "\t".join(f"p{number:09}" for number in range(MOST_PEOPLE))
        lines = [f"{VCF_HEADER}\tFORMAT\t{names}"]
        for position in range(1, 301):
            dosages = random.binomial(2, random.uniform(0.1, 0.9, 2)[herd])
            calls = "\t".join(np.array(["0/0", "0/1", "1/1"])[dosages].tolist())
            lines.append(f"1\t{position}\t.\tA\tC\t.\t.\t.\tGT\t{calls}")
        vcf, labels = tmp_path / "in.vcf", tmp_path / "labels.tsv"
        vcf.write_text("\n".join(lines) + "\n")
        labels.write_text("".join(f"p{number:09}\t{number % 2}\n" for number in range(labelled)))
        build = "panel", "build", "--genotypes", vcf, "--out", tmp_path / "p"
        works(run_limited(*build, "--labels", labels))
        first = load_panel(tmp_path / "p").people.coordinates[:, 0]
        assert abs(np.corrcoef(first, herd)[0, 1]) > 0.98
        vcf.write_text(f"{lines[0]}\tone_more\n")
        assert "limit of 10,000 people" in error_of(run_limited(*build))

    def test_over_the_labels(self, tmp_path):
        (vcf := tmp_path / "in.vcf").write_text(f"{VCF_HEADER}\n")
        labels = packed(tmp_path / "labels", b"p\tx\n" * 100_000, 100)
        done = run_limited("panel", "build", "--vcf", vcf, "--labels", labels, "--out", vcf)
        assert "limit of 1,000,000 rows" in error_of(done)


class TestSheets:
    def plan(self, sheet, **options):
        panels = "--panel", "1000g-10k", "--x-panel", "hapmap-ceu"
        return run_limited("plan", "--input", sheet, *panels, "--defer-checks", **options)

    @exhaustive
    def test_at_both_limits(self, tmp_path):
        sheet, plan = tmp_path / "sheet.csv", tmp_path / "plan.json"
        padding = "d" * (LARGEST_SHEET // MOST_SAMPLES - 25)
        rows = (f"s{number:06},{padding}/{number:06}.bam,M\n" for number in range(MOST_SAMPLES))
        sheet.write_text("sample,bam,sex\n" + "".join(rows))
        assert 0.99 < sheet.stat().st_size / LARGEST_SHEET <= 1
        with plan.open("w") as output:
            works(self.plan(sheet, stdout=output))
        with plan.open() as text:
            assert sum(line.startswith('      "sample"') for line in text) == MOST_SAMPLES
        plan.unlink()

    @pytest.mark.parametrize(
        ("block", "times", "message"),
        [
            (b"s,x\n" * 100_000, 80, "limit of 100,000 rows"),
            (b"sample0001,sample0001.bam\n" * 100_000, 80, "limit of 50 MB"),
            (b"," * (LONGEST_ROW + 1), 1, "line 2: is over the limit of 100,000 characters"),
        ],
        ids=["rows", "size", "row"],
    )
    def test_over_a_limit(self, tmp_path, block, times, message):
        sheet = packed(tmp_path / "sheet.csv", block, times, b"sample,bam\n")
        assert message in error_of(self.plan(sheet))
        assert message in error_of(run_limited("cleancall", "--input", sheet, "--out", sheet))

    def test_a_long_row(self, tmp_path):
        (sheet := tmp_path / "sheet.csv").write_text(
            "sample,bam\ns,x.bam" + "," * (LONGEST_ROW - 8)
        )
        assert len(json.loads(works(self.plan(sheet)).stdout)["samples"]) == 1

    def workbook(self, folder, rows):
        openpyxl.Workbook().save(empty := folder / "empty.xlsx")
        cell = '<c t="inlineStr"><is><t>{}</t></is></c>'.format
        cells = [("sample", "bam"), *rows]
        body = "".join(f"<row>{cell(name)}{cell(bam)}</row>" for name, bam in cells)
        with zipfile.ZipFile(empty) as old, zipfile.ZipFile(folder / "s.xlsx", "w") as new:
            for name in old.namelist():
                new.writestr(
                    name, old.read(name).decode().replace("<sheetData>", f"<sheetData>{body}")
                )
        return folder / "s.xlsx"

    def test_a_workbook_over_the_size(self, tmp_path):
        sheet = self.workbook(tmp_path, [("s", "d" * 1000)] * 50_000)
        assert "limit of 50 MB" in error_of(self.plan(sheet))
        sheet.unlink()

    @exhaustive
    def test_a_workbooks_rows(self, tmp_path):
        rows = [(f"s{number}", "d" * 390) for number in range(MOST_SAMPLES)]
        works(self.plan(self.workbook(tmp_path, rows), stdout=subprocess.DEVNULL))
        assert "100,000 rows" in error_of(self.plan(self.workbook(tmp_path, [*rows, ("s", "d")])))


def test_read_groups(pileup):
    groups = list(product(map(str, range(65_001)), ["library"]))
    works(pileup(groups=groups[1:]))
    assert "read groups" in error_of(pileup(groups=groups))


def test_a_contig_to_score(tmp_path):
    fasta = packed(tmp_path / "long.fa.gz", (b"N" * 9999 + b"\n") * 1000, 430, b">long\n")
    done = run_limited("mappability", "score", "--fasta", fasta, "--out", tmp_path / "out")
    assert "limit of 4.29 Gb" in error_of(done)
