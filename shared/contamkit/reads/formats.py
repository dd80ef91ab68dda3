"""Tells the format of READS by content, and names the files that people give by mistake."""

import re
from pathlib import Path
from typing import Literal

from contamkit.errors import InputError
from contamkit.files import kinds
from contamkit.files.text import encoding_of, first_bytes, is_url
from contamkit.files.vcf import is_vcf
from contamkit.pileups.count_tables import is_gatk_table

Kind = Literal["alignment", "evidence", "gatk", "angsd", "text", "vcf"]

_ALIGNMENT = re.compile(rb"BAM\x01|CRAM[\x01-\x04]|@(HD|SQ|RG|PG|CO)[\t\r\n]")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x1c-\x1f]")
_PILEUP_LINE = re.compile(r"\S+\s+\d+\s+[A-Za-z]\s+\d+\s")

_GIVE_READS = "Give a BAM, a CRAM or a pileup."
_VCF = f"is a VCF, which holds no reads. {_GIVE_READS} verifybamid2 takes one as --vcf."
_INDEX = "is an index, which holds no reads. Give the BAM or CRAM itself."
_PLINK = f"is a PLINK file, which holds genotypes and no reads. {_GIVE_READS}"
_ALIGN = "Align it to a reference first, as with `bwa mem`, and give the BAM."
_FASTQ = f"is a FASTQ, whose reads are not aligned. {_ALIGN}"
_FASTA = f"is a FASTA, which holds no aligned reads. A reference goes in --fasta. {_GIVE_READS}"
_HEADLESS = (
    "is a SAM without a header. Write it again with `samtools view -h`, or add one with"
    " `samtools view -b -T REFERENCE.fa`."
)
_AS_READS = {
    **dict.fromkeys((kinds.Kind.BAI, kinds.Kind.CRAI, kinds.Kind.CSI, kinds.Kind.TBI), _INDEX),
    **dict.fromkeys((kinds.Kind.VCF, kinds.Kind.BCF), _VCF),
    **{kind: _PLINK for kind in kinds.Kind if kind.name.startswith("PLINK")},
    kinds.Kind.FASTQ: _FASTQ,
    kinds.Kind.FASTA: _FASTA,
    kinds.Kind.SAM: _HEADLESS,
    kinds.Kind.HTML: "is a web page. Check whether the link needs a login.",
}
# Signs that would prove nothing of another input, but that no file of reads has.
_BY_SUFFIX = {
    **dict.fromkeys((".bim", ".fam", ".ped", ".map", ".tped", ".tfam", ".pvar", ".psam"), _PLINK),
    **dict.fromkeys((".crai", ".gzi"), _INDEX),
}
_BY_TEXT = {
    r"@(HD|SQ|RG|PG|CO)\s": "is a SAM that an editor has changed. Use the aligner's own file.",
    r"@": _FASTQ,
    r">": _FASTA,
    r"\S+\t\d+\t\S+\t\d+\t\d+\t(\d+[MIDNSHP=X])+": _HEADLESS,
    r"-?\d+(\t\d+){5}\r?\n": _INDEX,
    r"\S+(\t\d+){4}\r?\n": f"is a FASTA's index, which holds no reads. {_GIVE_READS}",
}


def kind_of(source: str) -> Kind:
    if is_url(source):
        _require_remote_alignment(source)
        return "alignment"
    _refuse_stream(source)
    start = first_bytes(source)
    if _ALIGNMENT.match(start):
        _refuse_other_packing(source, start)
        return "alignment"
    if start[:4] == b"PK\3\4":
        return "evidence"
    if mistake := _mistake(source, start):
        raise InputError(mistake, source)
    # A record of counts has runs of zero bytes, which no UTF-8 or UTF-16 text has.
    if b"\0\0\0" in start[:20] and encoding_of(start) != "utf-32":
        return "angsd"
    if not start and re.search(r"\.(bam|cram|sam|evidence)$", source):
        raise InputError("is empty. Copy it again.", source)
    if encoding_of(start) == "utf-8-sig" and _CONTROL_BYTE.search(start):
        raise InputError(f"is damaged, or in no format that holds reads. {_GIVE_READS}", source)
    if is_vcf(source):
        raise InputError(_VCF, source)
    return "gatk" if is_gatk_table(source) else "text"


def _require_remote_alignment(url: str) -> None:
    from contamkit.alignment.raw import label_of, unpacked_start

    if not _ALIGNMENT.match(start := unpacked_start(url)):
        other = "is not a BAM, CRAM or SAM, and only those are read at a URL. Download it first."
        raise InputError(_mistake(label_of(url), start) or other, label_of(url))


def _refuse_stream(source: str) -> None:
    path = Path(source)
    is_input = source in ("-", "/dev/stdin", "/dev/fd/0")
    if (is_input and not path.is_file()) or path.is_fifo():
        what = "standard input" if is_input else "a pipe"
        cause = f"is {what}, but reads are read more than once. Save them as a file first."
        raise InputError(cause, source)


def _refuse_other_packing(source: str, start: bytes) -> None:
    with Path(source).open("rb") as raw:
        magic = raw.read(2)
    if magic != start[:2] and (magic != b"\x1f\x8b" or start.startswith(b"CRAM")):
        raise InputError("is an alignment inside a compressed file. Unpack it first.", source)


def _mistake(name: str, start: bytes) -> str | None:
    text = start.decode(encoding_of(start), "replace").lstrip()
    # ANGSD's counts start with a position, which may be any bytes.
    if _PILEUP_LINE.match(text) or ".icnts" in name:
        return None
    if kind := kinds.kind_of_start(start, name):
        return _AS_READS.get(kind) or kind.refusal("a BAM, a CRAM or a pileup")
    if (suffix := Path(name.removesuffix(".gz")).suffix) in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    if "\0" in text:
        return None
    return next((found for pattern, found in _BY_TEXT.items() if re.match(pattern, text)), None)
