"""What a VCF's header shows of its caller: whether its depths can be used, and how."""

import re
from dataclasses import dataclass
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files import vcf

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
    names = {name.upper() for name in header.samples}
    if any(map(_SOMATIC.match, header.meta_lines)) or names == {"NORMAL", "TUMOR"}:
        cause = "is a somatic caller's VCF, which leaves out the inherited variants."
        raise InputError(f"{cause} Give a germline caller's, or the reads.", path)
    # A header may leave out the keys that the records use.
    if header.formats and header.formats.keys().isdisjoint(("AD", "AO", "NV")):
        raise InputError(NO_DEPTHS, path)
    is_filtered = any(
        _FILTERING.match(line) and _BALANCE.search(line) for line in header.meta_lines
    )
    return CallsHeader(header.samples, header.contig_lengths, is_filtered)
