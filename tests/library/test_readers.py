"""Properties of every text reader: what was written is read, however it was saved, and damage
gives a result or an InputError. Alignments and pileup text have theirs beside their other tests."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contamkit import samplesheet
from contamkit.errors import InputError
from contamkit.files import text
from contamkit.genome.genetic_map import read_genetic_map
from contamkit.genome.regions import read_regions
from contamkit.genome.sites import Sites
from contamkit.genotypes import read_genotypes
from contamkit.panels import load_panel
from contamkit.panels.haplotypes import read_haplotypes
from contamkit.reads import Reads
from contamkit.samplesheet import read_samplesheet, tables

VCF_HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ts\n"
GATK_HEADER = "contig\tposition\tref_count\talt_count\tother_alt_count\tallele_frequency\n"

snps = st.lists(
    st.fixed_dictionaries(
        {
            "position": st.integers(1, 10**8),
            "alleles": st.permutations("ACGT").map(lambda bases: bases[:2]),
            "frequency": st.integers(0, 1000).map(lambda count: count / 1000),
            "call": st.tuples(st.integers(0, 1), st.integers(0, 1)),
        }
    ),
    min_size=1,
    max_size=8,
    unique_by=lambda snp: snp["position"],
)
savings = st.tuples(
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["", "\n", "\n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
)


def saved(content, line_end, tail, encoding, pack):
    return pack((content.rstrip("\n") + tail).replace("\n", line_end).encode(encoding))


def lines(template, rows):
    return "".join(template.format(**row).replace(" ", "\t") + "\n" for row in rows)


def vcf(rows):
    record = "X {position} . {alleles[0]} {alleles[1]} . . AF={frequency} GT {call[0]}|{call[1]}"
    return {"file": VCF_HEADER + lines(record, rows)}


def pc_panel(rows):
    return {
        "file.bed": lines("X 0 {position} {alleles[0]} {alleles[1]}", rows),
        "file.mu": "".join(f"name\t{2 * row['frequency']}\n" for row in rows),
        "file.UD": lines("{call[0]} {call[1]}", rows),
    }


def hapmap(rows):
    shifted = [row | {"start": row["position"] - 1, "first": 1 - row["frequency"]} for row in rows]
    return {"file": lines("{start} {alleles[0]} {first} + {alleles[1]}", shifted)}


def gatk(rows):
    return {"file": GATK_HEADER + lines("X {position} {call[0]} {call[1]} 0 {frequency}", rows)}


def genetic_map(rows):
    scaled = [row | {"cm": row["position"] / 10**5} for row in rows]
    return {"file": "pos\tchr\tcM\n" + lines("{position} X {cm}", scaled)}


def bed(rows):
    return {"file": lines("X {position} {position}", rows)}


def pileup_text(rows):
    return {"file": lines("X {position} {alleles[0]} 2 ^I.{alleles[1]}+1A$ I5", rows)}


def sheet(rows):
    return {"file": "sample\tbam\talpha\n" + lines("s{position} x.bam {frequency}", rows)}


def panel_columns(panel):
    alleles = np.array(list("ACGT"))[np.column_stack([panel.ref, panel.alt])]
    return {"position": panel.sites.position, "alleles": alleles, "frequency": panel.frequency}


def from_panel(path):
    return panel_columns(load_panel(path))


def from_pc_panel(path):
    return from_panel(path) | {"call": load_panel(path).loadings}


def from_genotypes(path):
    calls = read_genotypes(path, "s")
    return {"position": calls.sites.position, "call": calls.bases != calls.ref[:, None]}


def from_haplotypes(path):
    found = read_haplotypes(path)
    columns = panel_columns(found.panel) | {"call": found.alleles(np.arange(len(found.panel)))}
    return {name: columns[name] for name in ("position", "alleles", "call")}


def from_gatk(path):
    reads = Reads(path)
    if (panel := reads.own_panel) is None:
        return {}
    counts = reads.evidence(panel.sites).base_counts()[:, :2]
    return {"position": panel.sites.position, "frequency": panel.frequency, "call": counts}


def from_map(path):
    distances = [cm for _, cm in read_genetic_map(path).contigs.values()]
    return {"position": np.rint(np.concatenate(distances) * 10**5)}


FORMATS = [
    (vcf, from_panel),
    (vcf, from_genotypes),
    (vcf, from_haplotypes),
    (pc_panel, from_pc_panel),
    (hapmap, from_panel),
    (gatk, from_gatk),
    (genetic_map, from_map),
]
OTHER_FORMATS = [
    (bed, read_regions),
    (sheet, read_samplesheet),
    (pileup_text, lambda path: Reads(path).evidence(Sites.on("X", range(1, 50)))),
]


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    def write(files):
        folder = tmp_path_factory.mktemp("read")
        for name, content in files.items():
            (folder / name).write_bytes(content)
        return folder / "file"

    return write


@pytest.mark.parametrize(("write", "read"), FORMATS)
@settings(max_examples=40)
@given(rows=snps, saving=savings)
def test_what_was_written_is_read(place, write, read, rows, saving):
    found = read(place({name: saved(content, *saving) for name, content in write(rows).items()}))
    in_order = sorted(rows, key=lambda row: row["position"])
    assert "position" in found
    for name, column in found.items():
        expected = np.array([row[name] for row in in_order])
        np.testing.assert_array_equal(column.round(9) if name == "frequency" else column, expected)


@pytest.mark.parametrize(("write", "read"), FORMATS + OTHER_FORMATS)
@settings(max_examples=120)
@given(rows=snps, draw=st.data())
def test_damage_is_read_or_refused_but_never_a_crash(place, write, read, rows, draw):
    files = {name: content.encode() for name, content in write(rows).items()}
    name = draw.draw(st.sampled_from(sorted(files)))
    start = len(files[name]) - draw.draw(st.integers(0, len(files[name])))
    stop = start + draw.draw(st.sampled_from([0, 1, 2, 9, 10_000]))
    words = (
        "",
        "\t",
        "\n",
        " ",
        ",",
        ".",
        "-",
        '"',
        "#",
        "|",
        "9" * 30,
        "nan",
        "1e9",
        "²",
        "é",
        "\0",
    )
    files[name] = (
        files[name][:start] + draw.draw(st.sampled_from(words)).encode() + files[name][stop:]
    )
    with suppress(InputError):
        assert read(place(files)) is not None


@given(st.lists(st.lists(st.integers(0, 9), min_size=4, max_size=4), min_size=1), st.booleans())
def test_angsd_counts_are_read(place, counts, is_packed):
    positions = np.arange(len(counts)) * 3 + 7
    records = np.column_stack([positions, counts]).astype("<i4").tobytes()
    reads = Reads(place({"file": gzip.compress(records) if is_packed else records}))
    assert reads.evidence(Sites.on("X", positions)).base_counts().tolist() == counts


@given(
    st.lists(st.text("a1é \"',;=<$.", min_size=1).map("s{}s".format), min_size=1, unique=True),
    st.sampled_from(",\t;"),
    savings,
)
def test_a_samplesheet_keeps_any_names(place, names, delimiter, saving):
    table = io.StringIO()
    writer = csv.writer(table, delimiter=delimiter, lineterminator="\n")
    writer.writerows([("sample", "bam"), *((name, "x.bam") for name in names)])
    samples, problems = read_samplesheet(place({"file": saved(table.getvalue(), *saving)}))
    assert ([sample.sample for sample in samples], problems) == (names, [])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1\t10 000\t20 000", "must be a number"),
        ("1\t10\u202f000\t20\u202f000", "must be a number"),
        ("1\t10.000\t20.000", "plain digits"),
        ("1\t\t10\t20", "expected contig, start and end"),
        ("\t10\t20\t30", "expected contig, start and end"),
        ("1\tNaN\t20", "must be a number"),
    ],
)
def test_a_spreadsheets_cells_never_shift_or_shrink(place, row, cause):
    with pytest.raises(InputError, match=f"line 1: .*{cause}"):
        read_regions(place({"file": f"{row}\n{row}\n".encode()}))


def test_padded_cells_of_a_vcf_are_read(place):
    record = "1 \t 5\t.\t A\tG \t.\t pass \t AF=0.25\n"
    assert load_panel(place({"file": (VCF_HEADER + record).encode()})).frequency.tolist() == [0.25]


class TestLimits:
    def test_a_table_is_refused_by_its_size_alone(self, place):
        path = place({"file": b"1\t0\t9\n" * 1000})
        with path.open("ab") as sparse:
            sparse.truncate(text.LARGEST_TEXT + 1)
        with pytest.raises(InputError, match="limit of 1,000 MB"):
            read_regions(path)

    def test_a_small_file_cannot_unpack_without_end(self, place):
        path = place({"file": gzip.compress(b"a" * 2_000_001)})
        assert len(text.read_text(path, 3_000_000)) == 2_000_001
        with pytest.raises(InputError, match="limit of 2 MB"):
            text.read_text(path, 2_000_000)

    def test_a_line(self, place, monkeypatch):
        monkeypatch.setattr(text, "LONGEST_LINE", 100)
        with pytest.raises(InputError, match=r"line 3: is over the limit"):
            load_panel(place({"file": VCF_HEADER.encode() + b"a" * 101}))

    def test_a_samplesheet(self, place):
        rows = b"s,x.bam\n" * (samplesheet.MOST_SAMPLES + 1)
        with pytest.raises(InputError, match="limit of 100,000 rows"):
            read_samplesheet(place({"file": b"sample,bam\n" + rows}))

    def test_a_workbook(self, tmp_path, monkeypatch):
        monkeypatch.setattr(tables, "LARGEST_SHEET", 1000)
        with zipfile.ZipFile(tmp_path / "sheet.xlsx", "w", zipfile.ZIP_DEFLATED) as workbook:
            workbook.writestr("part", "a" * 1001)
        with pytest.raises(InputError, match="unpacks to over the limit"):
            read_samplesheet(tmp_path / "sheet.xlsx")
