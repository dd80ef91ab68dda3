"""Which reference a CRAM needs, and whether a FASTA is it."""

from collections.abc import Mapping
from contextlib import closing
from typing import TYPE_CHECKING

from contamkit.alignment.cram_containers import Containers
from contamkit.alignment.raw import RawFile
from contamkit.errors import InputError
from contamkit.files.scratch import Scratch, writing_scratch
from contamkit.genome.builds import build_of

if TYPE_CHECKING:
    from contamkit.genome.reference import Reference


def needs_reference(source: str) -> bool:
    """As its first placed reads show. A CRAM may embed its reference, or spell out every base."""
    with closing(RawFile(source)) as raw:
        containers = Containers(raw)
        first = containers.with_reads(containers.first_offset())
        return first is not None and containers.needs_reference(first)


def empty_fasta(contig_lengths: Mapping[str, int], scratch: Scratch, label: str) -> str:
    """Stands in for --fasta, so that htslib seeks no sequence elsewhere."""
    from contamkit.genome.reference import absent_contigs

    with writing_scratch(label):
        (fasta := scratch.path / "empty.fa").write_text(">\n")
        fasta.with_suffix(".fa.fai").write_bytes(absent_contigs(contig_lengths))
    return str(fasta)


def require_length(
    reference: "Reference", name: str, contig_lengths: Mapping[str, int], label: str
) -> None:
    lengths, expected = reference.contig_lengths, contig_lengths[name]
    if (found := lengths.get(name, expected)) != expected:
        builds = build_of(lengths), build_of(contig_lengths)
        named = f" It is {builds[0]}, and the reads are {builds[1]}." if all(builds) else ""
        sign = f"contig {name} has {found} bases, not {expected}."
        raise InputError(f"is not the reference of {label}: {sign}{named}", reference.source)


def require_checksum(reference: "Reference", name: str, checksum: str, label: str) -> None:
    if reference.md5(name) != checksum.lower():
        raise InputError(
            f"is not the reference of {label}: contig {name} lacks the MD5 in its header."
            " Give the genome that it was written with.",
            reference.source,
        )
