"""Recognises a file that was given for something that it is not, to say what it is."""

import re
from collections.abc import Collection
from contextlib import closing
from enum import Enum
from itertools import islice
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files.text import encoding_of, first_bytes, numbered_lines

_LINES_EXAMINED, _MOST_HEADER_LINES, _LETTERS_EXAMINED = 8, 200_000, 2000
_FOR_PLINK = "PLINK's files convert with `plink2 --bfile PREFIX --export vcf bgz` (or --pfile)."
_FOR_READS = "Reads go to --bam, or into a samplesheet's `bam` column."
_FOR_INDEX = "An index is found beside its file."


class Kind(Enum):
    """What it is called, and what to do with it."""

    BAM = "a BAM file", _FOR_READS
    CRAM = "a CRAM file", _FOR_READS
    SAM = "a SAM file", _FOR_READS
    FASTQ = "a FASTQ file", "Align its reads, and give the alignment to --bam."
    FASTA = "a FASTA file", "A reference goes to --fasta."
    BAI = "a BAM's index (.bai)", _FOR_INDEX
    CRAI = "a CRAM's index (.crai)", _FOR_INDEX
    CSI = "an index (.csi)", _FOR_INDEX
    TBI = "a tabix index (.tbi)", _FOR_INDEX
    FAI = "a FASTA's index (.fai)", _FOR_INDEX
    PLINK_BED = "a PLINK .bed file of genotypes", _FOR_PLINK
    PLINK_PGEN = "a PLINK .pgen file", _FOR_PLINK
    PLINK_BIM = "a PLINK .bim file", _FOR_PLINK
    PLINK_FAM = "a PLINK .fam file", _FOR_PLINK
    PLINK_PSAM = "a PLINK .psam file", _FOR_PLINK
    PLINK_PVAR = "a PLINK .pvar file", _FOR_PLINK
    PLINK_PED = "a PLINK .ped file", "It converts with `plink --file PREFIX --recode vcf`."
    VCF = "a VCF", ""
    BCF = "a BCF", ""
    BIGWIG = "a bigWig", "`bigWigToBedGraph` turns it into text."
    BIGBED = "a bigBed", "`bigBedToBed` turns it into text."
    WIGGLE = "a wiggle track", "`wigToBigWig` and `bigWigToBedGraph` turn it into a bedGraph."
    SRA = "an SRA archive", "Unpack it with `fasterq-dump`, and align its reads."
    ZIP = "a zip archive, such as a workbook or an evidence file", ""
    ZSTD = "compressed with zstd", "Unpack it with `zstd -d`."
    HTML = "a web page", "Its download may have failed."

    def refusal(self, wanted: str) -> str:
        name, remedy = self.value
        return f"is {name}. Give {wanted}. {remedy}".rstrip()


_MAGIC = {
    b"BAM\1": Kind.BAM,
    **dict.fromkeys((b"CRAM\2", b"CRAM\3", b"CRAM\4"), Kind.CRAM),
    b"BAI\1": Kind.BAI,
    b"CSI\1": Kind.CSI,
    b"TBI\1": Kind.TBI,
    b"BCF\2": Kind.BCF,
    **dict.fromkeys((b"l\x1b\0", b"l\x1b\1"), Kind.PLINK_BED),
    b"l\x1b": Kind.PLINK_PGEN,
    b"\x26\xfc\x8f\x88": Kind.BIGWIG,
    b"\xeb\xf2\x89\x87": Kind.BIGBED,
    b"NCBI.sra": Kind.SRA,
    b"PK\3\4": Kind.ZIP,
    b"\x28\xb5\x2f\xfd": Kind.ZSTD,
}
_FIRST_LINES = {
    r"##fileformat=VCF|#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO": Kind.VCF,
    r"#CHROM\tPOS\tID\tREF\tALT": Kind.PLINK_PVAR,
    r"(?i)\s*<(!doctype html|html|\?xml)": Kind.HTML,
}
_NUMBER, _ALLELE = r"-?[\d.]+(e-?\d+)?", r"([ACGTDIN0-4]+|[.*-]|<\S+>)"
_PEDIGREE = rf"\S+ \S+ \S+ \S+ [012] ({_NUMBER}|NA)"
# The fields of every row, and the name's ending where other formats could have such rows too.
_ROWS = (
    (r"\S+ \d+ \S+ \d+ \d+ (\*|(\d+[MIDNSHP=X])+) \S+ \d+ -?\d+ .+", "", Kind.SAM),
    (rf"\S+ \S+ {_NUMBER} \d+ \S+ \S+", ".bim", Kind.PLINK_BIM),
    (rf"\S+ [^\d\s]\S* \S+ \S+ [012] {_NUMBER}", "", Kind.PLINK_FAM),
    (rf"\S+ [^\d\s]\S* {_NUMBER} \d+ {_ALLELE} {_ALLELE}", "", Kind.PLINK_BIM),
    (_PEDIGREE, ".fam", Kind.PLINK_FAM),
    (rf"{_PEDIGREE}( \S+)*", ".ped", Kind.PLINK_PED),
    (rf"\S+ [^\d\s]\S* \S+ \S+ [012] {_NUMBER}( [ACGT012]){{2,}}", "", Kind.PLINK_PED),
    (r"-?\d+( \d+){5}", ".crai", Kind.CRAI),
    (r"\S+( \d+){4}", ".fai", Kind.FAI),
)


def refuse_other_kinds(path: str | Path, wanted: str, accepted: Collection[Kind] = ()) -> None:
    """`wanted` follows "Give". A file of no known kind is left to its reader."""
    kind = kind_of(path)
    if kind is not None and kind not in accepted:
        raise InputError(kind.refusal(wanted), path)


def kind_of(path: str | Path) -> Kind | None:
    start = first_bytes(path, 512)
    if kind := _kind_by_magic(start):
        return kind
    if b"\0" in start and encoding_of(start) == "utf-8-sig":
        return None
    return _kind_of_text(top_lines(path, _LINES_EXAMINED), Path(path).name.removesuffix(".gz"))


def kind_of_start(start: bytes, name: str) -> Kind | None:
    """As `kind_of`, from the first bytes alone, which may end within a line."""
    if (kind := _kind_by_magic(start)) or (b"\0" in start and encoding_of(start) == "utf-8-sig"):
        return kind
    lines = list(filter(str.strip, start.decode(encoding_of(start), "replace").splitlines()))
    return _kind_of_text((lines[:-1] or lines)[:_LINES_EXAMINED], name.removesuffix(".gz"))


def _kind_by_magic(start: bytes) -> Kind | None:
    return next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), None)


def top_lines(path: str | Path, count: int) -> list[str]:
    """The starts of the first lines that are neither blank nor of a SAM header."""
    with closing(numbered_lines(path)) as numbered:
        lines = (line[:_LETTERS_EXAMINED] for _, line in islice(numbered, _MOST_HEADER_LINES))
        return list(islice((line for line in lines if not re.match(r"@[A-Z]{2}\t", line)), count))


def _kind_of_text(lines: list[str], name: str) -> Kind | None:
    if not lines:
        return None
    for pattern, kind in _FIRST_LINES.items():
        if re.match(pattern, lines[0]):
            return kind
    if re.match(r"#(FID\s+)?IID\b", lines[0]) and name.endswith(".psam"):
        return Kind.PLINK_PSAM
    if len(lines) > 1 and re.fullmatch(r"[ACGTUNacgtun.]+", lines[1]):
        if lines[0][0] == "@":
            return Kind.FASTQ
        if lines[0][0] == ">":
            return Kind.FASTA
    if any(re.match(r"(fixed|variable)Step\s", line) for line in lines):
        return Kind.WIGGLE
    rows = [" ".join(line.split()) for line in lines]
    for pattern, ending, kind in _ROWS:
        if name.endswith(ending) and all(re.fullmatch(pattern, row) for row in rows):
            return kind
    return None
