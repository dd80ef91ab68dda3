"""VCF and BCF, streamed as text.

htslib's parser is not used for text VCF: it rejects files that people really have, such as
ContEst's, whose INFO values hold blanks, and any with a byte-order mark.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from contamkit.arrays import LAST_POSITION
from contamkit.errors import InputError
from contamkit.files.encodings import encoding_fault
from contamkit.files.htslib import quiet_htslib
from contamkit.files.kinds import Kind, refuse_other_kinds
from contamkit.files.text import first_bytes, first_line, numbered_lines

if TYPE_CHECKING:
    import pysam

CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, SAMPLES = range(10)
BASE_CODES = {letter: "ACGT".index(letter.upper()) for letter in "ACGTacgt"}
PASSING = ("PASS", ".", "", "pass", "Pass")

_UNKNOWN_LENGTH = 2**31 - 1  # as old releases of bcftools write it
_BCF_RECORDS_A_READ = 64
_CONTIG_LINE = re.compile(r'##contig=<(?=.*?\bID="?([^,>"]+))(?=.*?\blength=(\d+))')
_FORMAT_LINE = re.compile(r'##FORMAT=<ID=(\w+),.*?Description="?([^"]*)')


@dataclass(frozen=True)
class VcfHeader:
    samples: tuple[str, ...]
    contig_lengths: dict[str, int]
    formats: dict[str, str]
    """The description of each FORMAT key."""
    meta_lines: tuple[str, ...]
    """Those that start with ##."""


def is_vcf(path: str | Path) -> bool:
    return is_bcf(path) or first_line(path).lstrip('"').startswith(("##", "#CHROM"))


def is_bcf(path: str | Path) -> bool:
    return first_bytes(path, 4) == b"BCF\x02"


def lines(path: str | Path) -> Iterator[tuple[int, str]]:
    return enumerate(_bcf_lines(path), 1) if is_bcf(path) else numbered_lines(path)


@contextmanager
def opened_bcf(path: str | Path) -> Iterator["pysam.VariantFile"]:
    import pysam

    try:
        with quiet_htslib():
            variants = pysam.VariantFile(str(path))
        with variants:
            yield variants
    except (OSError, ValueError) as error:
        raise InputError(f"is a damaged BCF ({error}). Copy it again.", path) from error


def _bcf_lines(path: str | Path) -> Iterator[str]:
    with opened_bcf(path) as variants:
        with quiet_htslib():
            text = str(variants.header).splitlines()
        while text:
            yield from text
            with quiet_htslib():
                some = islice(variants, _BCF_RECORDS_A_READ)
                text = [str(record).rstrip("\n") for record in some]


def read_header(path: str | Path) -> VcfHeader:
    refuse_other_kinds(path, "a VCF or a BCF", (Kind.VCF, Kind.BCF))
    lengths, formats, meta_lines = {}, {}, []
    for _, line in lines(path):
        if (unquoted := line.lstrip('"')).startswith("##"):
            meta_lines.append(unquoted)
        if contig := _CONTIG_LINE.match(line):
            if int(contig[2]) != _UNKNOWN_LENGTH:
                lengths[contig[1]] = int(contig[2])
        elif declared := _FORMAT_LINE.match(line):
            formats[declared[1]] = declared[2]
        elif line.startswith("#CHROM"):
            samples = tuple(name.strip() for name in line.rstrip().split("\t")[SAMPLES:])
            return VcfHeader(samples, lengths, formats, tuple(meta_lines))
        elif not unquoted.startswith("#"):
            break
    raise InputError("is not a VCF: it has no #CHROM line above its records.", path)


def sample_column(
    samples: tuple[str, ...],
    sample: str | None,
    path: str | Path,
    *,
    exact: bool = False,
    flag: str | None = None,
    most_listed: int = 5,
) -> int:
    """Unless `exact`, a VCF of one person is used whatever its name.

    If the sample is absent, the error lists the others, and suggests `flag` for choosing one.
    """
    if sample in samples:
        return samples.index(sample)
    if not samples:
        raise InputError("has no sample columns, so it holds no genotypes.", path)
    if len(samples) == 1 and not exact:
        return 0
    if fault := encoding_fault(samples, path):
        raise InputError(fault, path)
    more = len(samples) - most_listed
    listed = ", ".join(samples[:most_listed]) + (f" and {more} more" if more > 0 else "")
    if sample is None:
        remedy = "Name one with --sample, or check them all with `contamkit run --input`."
        raise InputError(f"has several samples: {listed}. {remedy}", path)
    remedy = f" Name one with {flag}." if flag else ""
    raise InputError(f"has no sample {sample!r}.{remedy} It holds: {listed}.", path)


def records(path: str | Path) -> Iterator[tuple[int, int, list[str]]]:
    """Each record's line number, position and fields. The samples stay one unsplit field."""
    for number, line in lines(path):
        if line[0] != "#" and not line.startswith('"#'):
            yield number, *parse_record(line, path, number)


def parse_record(line: str, path: str | Path, number: int) -> tuple[int, list[str]]:
    fields = line.split("\t", SAMPLES)
    if len(fields) <= INFO:
        cause = f"has {len(fields)} tab-separated columns, but a VCF record has at least 8."
        raise InputError(f"{cause} Is the file cut short?", path, number)
    if " " in line:
        fields = [field.strip(" ") for field in fields]
    position = int(fields[POS]) if fields[POS].isdecimal() else -1
    if not 0 <= position <= LAST_POSITION:
        raise InputError(f"POS must be a whole number, not {fields[POS]!r}.", path, number)
    return position, fields


def snp_alleles(fields: list[str]) -> tuple[int, dict[int, int]] | None:
    """The REF base, and the base of each ALT that is a substitution, by its allele number.

    A SNP that shares a record with an indel, as in `AT -> GT,A`, counts.
    """
    ref = fields[REF]
    code = BASE_CODES.get(ref[:1])
    if code is None:
        return None
    return code, {
        number: BASE_CODES[alt[0]]
        for number, alt in enumerate(fields[ALT].split(","), 1)
        if alt[1:] == ref[1:] and BASE_CODES.get(alt[:1], code) != code
    }


def info_value(info: str, key: str) -> str | None:
    """The text of one INFO key. `AF` never matches `EUR_AF`."""
    marker = f"{key}="
    if info.startswith(marker):
        start = len(marker)
    elif (found := info.find(f";{marker}")) >= 0:
        start = found + len(marker) + 1
    else:
        return None
    end = info.find(";", start)
    return info[start:] if end < 0 else info[start:end]
