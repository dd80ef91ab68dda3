"""What a VCF's header shows of its caller: whether its depths can be used, and how."""

import re
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files import vcf
from contamkit.files.encodings import encoding_fault

NO_DEPTHS = (
    "has no allele depths: AD, or RO and AO, RD and AD, or NR and NV. Genotypes alone cannot show"
    " contamination. Call again with them, as with `bcftools mpileup -a AD`, or give the reads."
)
_SOMATIC = re.compile(
    r"##(source=|GATKCommandLine\S*ID=)\W*(mutect|filtermutect|muse\b|somaticsniper|tnscope"
    r"|tnhaplotyper|deepsomatic|lancet)|##content=.*somatic|##tumou?r_sample=|##INFO=<ID=TLOD,"
    r"|##DRAGENCommandLine=.*--tumor-(bam|cram|fastq)",
    re.IGNORECASE,
)
_FILTERING = re.compile(r"##(FILTER=|\w*Command)")
_BALANCE = re.compile(
    r"allel(e|ic).?balance|\b(AB|ABHet|ABHom|VAF)\s*[<>]|\bAD\[[^]]*]\s*\)?\s*/", re.IGNORECASE
)
_NAMES_LISTED = 5


@dataclass(frozen=True)
class CallsHeader:
    samples: tuple[str, ...]
    contig_lengths: dict[str, int]
    names_balance_filter: bool


def read_calls_header(path: str | Path) -> CallsHeader:
    header = vcf.read_header(path)
    if not header.samples:
        cause = "is a sites-only VCF: it has no sample columns, and so no allele depths."
        raise InputError(f"{cause} Give the caller's own output.", path)
    lines = list(takewhile(_is_meta, (line.lstrip('"') for _, line in vcf.lines(path))))
    names = {name.upper() for name in header.samples}
    if any(map(_SOMATIC.match, lines)) or names == {"NORMAL", "TUMOR"}:
        cause = "is a somatic caller's VCF, which leaves out the inherited variants."
        raise InputError(f"{cause} Give a germline caller's, or the reads.", path)
    # A header may leave out the keys that the records use.
    if header.formats and header.formats.keys().isdisjoint(("AD", "AO", "NV")):
        raise InputError(NO_DEPTHS, path)
    is_filtered = any(_FILTERING.match(line) and _BALANCE.search(line) for line in lines)
    return CallsHeader(header.samples, header.contig_lengths, is_filtered)


def _is_meta(line: str) -> bool:
    return line.startswith("##")


def column_of(header: CallsHeader, sample: str | None, path: str | Path) -> int:
    """A VCF of one person is used whatever its name."""
    if sample in header.samples:
        return header.samples.index(sample)
    if len(header.samples) == 1:
        return 0
    if fault := encoding_fault(header.samples, path):
        raise InputError(fault, path)
    more = len(header.samples) - _NAMES_LISTED
    listed = ", ".join(header.samples[:_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")
    if sample is None:
        remedy = "Name one with --sample, or check them all with `contamkit run --input`."
        raise InputError(f"has several samples: {listed}. {remedy}", path)
    raise InputError(f"has no sample {sample!r}. It holds: {listed}.", path)
