"""The VCF's header, and its file and index."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import pysam

from contamkit import __version__
from contamkit.files.bgzf import bgzf_blocks
from contamkit.files.htslib import quiet_htslib
from contamkit.files.outputs import Outputs
from contamkit.files.text import BGZF_END
from contamkit.threads import ordered_map
from contamkit_cleancall.alphas import Alpha
from contamkit_cleancall.sample_reads import SampleReads

# A whole number of BGZF blocks, so that the file's bytes depend on its text alone.
_BYTES_A_RUN = 32 * 0xFF00
_LEVEL = 2
_LAST_TBI_POSITION = 2**29 - 1
_LENGTH = re.compile(rb"^##contig=<.*,length=(\d+)>$", re.MULTILINE)
_DEFINITIONS = (
    ("INFO", "AC", "A", "Integer", "Copies of each ALT in the called genotypes"),
    ("INFO", "AN", "1", "Integer", "Alleles in the called genotypes"),
    ("INFO", "AF", "A", "Float", "Frequency of each ALT by EM, with any panel's as a prior"),
    ("INFO", "DP", "1", "Integer", "Bases that pass the quality floors, in all samples"),
    ("INFO", "NS", "1", "Integer", "Samples with such a base"),
    ("INFO", "REFINED", "0", "Flag", "GT, GQ, GP and DS use linkage"),
    ("FORMAT", "GT", "1", "String", "Genotype"),
    ("FORMAT", "DP", "1", "Integer", "Bases that pass the quality floors"),
    ("FORMAT", "AD", "R", "Integer", "Bases that show each allele, the contaminant's included"),
    ("FORMAT", "GQ", "1", "Integer", "Phred chance that the genotype is wrong"),
    ("FORMAT", "PL", "G", "Integer", "Phred likelihoods, with the contaminant summed out"),
    ("FORMAT", "GP", "G", "Float", "Posterior probabilities of the genotypes"),
    ("FORMAT", "DS", "A", "Float", "Expected copies of each ALT"),
)


def vcf_header(
    contig_lengths: Mapping[str, int], members: Sequence[SampleReads], alphas: Sequence[Alpha]
) -> bytes:
    """A length of 0 is unknown. Nothing here depends on the region, so pieces can be joined."""
    lines = [
        # htsjdk's writer and vcftools refuse 4.3.
        "##fileformat=VCFv4.2",
        f"##source=contamkit cleancall {__version__}",
        '##FILTER=<ID=PASS,Description="All filters passed">',
    ]
    for name, length in contig_lengths.items():
        lines.append(f"##contig=<ID={name},length={length}>" if length else f"##contig=<ID={name}>")
    for kind, key, number, value_type, meaning in _DEFINITIONS:
        lines.append(
            f'##{kind}=<ID={key},Number={number},Type={value_type},Description="{meaning}">'
        )
    for member, alpha in zip(members, alphas, strict=True):
        name = member.sample.sample.replace("\\", "\\\\").replace('"', '\\"')
        lines.append(
            f'##SAMPLE=<ID={member.sample.id},Name="{name}",Alpha={alpha.fraction:g}'
            f",AlphaOrigin={alpha.origin}>"
        )
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    lines.append("\t".join(columns + [member.sample.sample for member in members]))
    return "\n".join([*lines, ""]).encode()


def write_vcf(
    outputs: Outputs, path: str, header: bytes, records: Iterable[bytes], threads: int
) -> None:
    """Stage the file and its index: .tbi, or .csi if a contig is too long for that."""
    staged = outputs.stage(path)
    with staged.open("wb") as file:
        pack = partial(bgzf_blocks, level=_LEVEL)
        file.writelines(ordered_map(pack, _even_runs(header, records), threads))
        file.write(BGZF_END)
    needs_csi = any(int(length) > _LAST_TBI_POSITION for length in _LENGTH.findall(header))
    index = outputs.stage(f"{path}.{'csi' if needs_csi else 'tbi'}")
    with quiet_htslib():
        pysam.tabix_index(str(staged), force=True, preset="vcf", index=str(index), csi=needs_csi)
    # htslib would prefer an earlier run's index of the other kind.
    Path(f"{path}.{'tbi' if needs_csi else 'csi'}").unlink(missing_ok=True)


def _even_runs(header: bytes, records: Iterable[bytes]) -> Iterator[bytes | memoryview]:
    rest = header
    for text in records:
        view = memoryview(rest + text)
        whole = len(view) - len(view) % _BYTES_A_RUN
        yield from (view[start : start + _BYTES_A_RUN] for start in range(0, whole, _BYTES_A_RUN))
        rest = bytes(view[whole:])
    yield rest
