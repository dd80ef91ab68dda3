"""Contaminate one real alignment with the read pairs of another."""

import hashlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import pysam

from contamkit import __version__, terminal
from contamkit.alignment import AlignmentFile
from contamkit.alignment.batch import EXCLUDED_FLAGS, SUPPLEMENTARY
from contamkit.errors import InputError, UsageError
from contamkit.files.htslib import quiet_htslib
from contamkit.files.outputs import Outputs, check_prefix, format_table
from contamkit.files.samtools import run_samtools
from contamkit.genome.contigs import canonical, spellings
from contamkit.reads import Reads
from contamkit.threads import thread_count

Unit = Literal["reads", "bases"]

CONTAMINANT_MARK = ":contaminant"
"""Ends the name of each of the contaminant's reads, so that no two pairs share a name."""

_LONGEST_NAME = 254


@dataclass(frozen=True)
class Mixture:
    """What `mix_alignments` wrote.

    Only primary, mapped reads are counted, and no duplicates or reads that failed QC.
    """

    sample: str
    read_fraction: float
    """The contaminant's share of the reads."""
    base_fraction: float
    """The contaminant's share of aligned bases, which is what an estimator sees."""
    host_reads: int
    contaminant_reads: int


@dataclass
class _Tally:
    reads: int = 0
    bases: int = 0
    read_groups: Counter[str] = field(default_factory=Counter)

    def add(self, read: pysam.AlignedSegment) -> None:
        if not read.flag & (EXCLUDED_FLAGS | SUPPLEMENTARY):
            self.reads += 1
            self.bases += read.query_alignment_length
            if read.has_tag("RG"):
                self.read_groups[str(read.get_tag("RG"))] += 1


@quiet_htslib()
def mix_alignments(
    host: str | Path,
    contaminant: str | Path,
    fraction: float,
    out: str | Path,
    *,
    by: Unit = "reads",
    sample: str | None = None,
    fasta: str | Path | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Mixture:
    """Mix two real alignments by read pair, at a stated contamination fraction.

    As many reads are kept as the fraction allows. The contaminant's pairs join the host's read
    groups, as they would have in the laboratory.

    Args:
        host: The BAM or CRAM of the intended person.
        contaminant: The BAM or CRAM of the contaminant.
        fraction: The contaminant's share, from 0 to 1.
        out: Write PREFIX.bam, its index and PREFIX.truth.tsv.
        by: Whether the share is of `reads` or of aligned `bases`.
        sample: The mixture's sample name. Default: the host's.
        fasta: The reference genome, for CRAM.
        seed: The random seed.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The counts and fractions of the reads that were written.

    Examples:
        >>> from contamkit_prepare.simulate import mix_alignments
        >>> bams = "simulated/bams/clean_female.bam", "simulated/bams/clean_male.bam"
        >>> round(mix_alignments(*bams, 0.1, "mixture").read_fraction, 2)
        0.1
    """
    if not 0 <= fraction <= 1:
        raise UsageError(f"--fraction is {fraction:g}, but must be from 0 to 1, such as 0.05.")
    if by not in ("reads", "bases"):
        raise UsageError(f"--by is {by!r}. Choose from: reads, bases.")
    check_prefix(out)
    bam = Path(f"{out}.bam")
    (own, name), (foreign, _) = _open(host, fasta, bam), _open(contaminant, fasta, bam)
    if sample is not None and not (sample and sample.isprintable()):
        raise UsageError("--sample must be a name without tabs or line breaks.")
    name = sample or name
    contig_ids = _contig_ids(own, foreign)
    with terminal.progress("Counting reads", None):
        own_total, foreign_total = _tally(own), _tally(foreign)
    own_amount, foreign_amount = getattr(own_total, by), getattr(foreign_total, by)
    own_weight, foreign_weight = (1 - fraction) / own_amount, fraction / foreign_amount
    own_share = own_weight / max(own_weight, foreign_weight)
    foreign_share = foreign_weight / max(own_weight, foreign_weight)
    own_kept, foreign_kept = _Tally(), _Tally()
    with Outputs() as outputs, terminal.progress("Mixing", None):
        staged = outputs.stage(bam).absolute()
        with TemporaryDirectory(prefix=".partial-", dir=staged.parent) as scratch:
            unsorted = f"{scratch}/unsorted.bam"
            with pysam.AlignmentFile(unsorted, "wb0", header=_header(own, name)) as mixed:
                for read in _records(own):
                    if _draws(read, f"{seed} host")[0] < own_share:
                        own_kept.add(read)
                        mixed.write(read)
                groups = own_total.read_groups
                for read in _disguised(foreign, foreign_share, contig_ids, groups, mixed, seed):
                    foreign_kept.add(read)
                    mixed.write(read)
            extra_threads = str(thread_count(threads) - 1)
            sorting = ["--no-PG", "-@", extra_threads, "-m", "200M", "-T", f"{scratch}/sorting"]
            kind = "csi" if max(own.contig_lengths.values()) >= 2**29 else "bai"
            index = outputs.stage(f"{bam}.{kind}").absolute()
            script = [
                ["sort", *sorting, "-O", "bam", "-o", str(staged), unsorted],
                ["index", f"--{kind}", "-o", str(index), str(staged)],
            ]
            run_samtools([script], Path(scratch), str(bam), beside_outputs=True)
        mixture = Mixture(
            name,
            foreign_kept.reads / max(foreign_kept.reads + own_kept.reads, 1),
            foreign_kept.bases / max(foreign_kept.bases + own_kept.bases, 1),
            own_kept.reads,
            foreign_kept.reads,
        )
        row = asdict(mixture)
        outputs.write_text(f"{out}.truth.tsv", format_table(list(row), [list(row.values())]))
    return mixture


def _open(source: str | Path, fasta: str | Path | None, output: Path) -> tuple[AlignmentFile, str]:
    reads = Reads(source, fasta=fasta)
    alignment = reads.alignment
    if alignment is None:
        raise InputError("is not a BAM or CRAM file.", reads.label)
    if not alignment.is_remote and output.exists() and output.samefile(source):
        raise UsageError(f"{output} is an input, and would be overwritten. Choose another --out.")
    alignment.require_reference("mixing")
    alignment.download_for_htslib()
    alignment.check_reference_fits(list(alignment.contig_lengths))
    return alignment, reads.sample


def _contig_ids(host: AlignmentFile, contaminant: AlignmentFile) -> list[int | None]:
    """The host's number for each of the contaminant's contigs, then -1 for no contig."""
    numbers = {name: number for number, name in enumerate(host.contig_lengths)}
    spelt = spellings(numbers)
    ids: list[int | None] = []
    for name, length in contaminant.contig_lengths.items():
        twin = name if name in numbers else spelt.get(canonical(name))
        if twin is not None and host.contig_lengths[twin] != length:
            raise InputError(
                f"is on another genome than {host.label}: {name} has {length} bases, not"
                f" {host.contig_lengths[twin]}. Mix alignments to the same reference.",
                contaminant.label,
            )
        ids.append(None if twin is None else numbers[twin])
    return [*ids, -1]


def _stream(alignment: AlignmentFile) -> pysam.AlignmentFile:
    """In the file's own order, which needs no index. htslib would save a remote one here."""
    index = alignment.indexed[1] if alignment.is_remote else None
    fasta = alignment.cram_reference
    try:
        return pysam.AlignmentFile(alignment.source, index_filename=index, reference_filename=fasta)
    except (OSError, ValueError) as error:
        raise alignment.damaged("its index cannot be read") from error


def _records(alignment: AlignmentFile) -> Iterator[pysam.AlignedSegment]:
    try:
        with _stream(alignment) as opened:
            yield from opened.fetch(until_eof=True)
    except OSError as error:
        raise alignment.damaged("a read cannot be decoded") from error


def _tally(alignment: AlignmentFile) -> _Tally:
    tally = _Tally()
    for read in _records(alignment):
        tally.add(read)
    if not tally.bases:
        raise InputError("has no mapped reads to mix.", alignment.label)
    return tally


def _draws(read: pysam.AlignedSegment, key: str) -> tuple[float, float]:
    """Two uniform numbers, the same for every record of a pair."""
    digest = hashlib.blake2b(f"{key} {read.query_name}".encode(), digest_size=12).digest()
    return int.from_bytes(digest[:6]) / 2**48, int.from_bytes(digest[6:]) / 2**48


def _disguised(
    contaminant: AlignmentFile,
    share: float,
    contig_ids: list[int | None],
    read_groups: Counter[str],
    mixed: pysam.AlignmentFile,
    seed: int,
) -> Iterator[pysam.AlignedSegment]:
    """A share of the contaminant's pairs, on the host's contigs and in the host's read groups."""
    groups = sorted(read_groups)
    limits = list(accumulate(read_groups[group] for group in groups))
    for read in _records(contaminant):
        chance, lane = _draws(read, f"{seed} contaminant")
        if chance >= share:
            continue
        contig, mate_contig = contig_ids[read.reference_id], contig_ids[read.next_reference_id]
        if contig is None or mate_contig is None:
            absent = read.reference_name if contig is None else read.next_reference_name
            cause = f"has reads on {absent}, which the host's header lacks."
            raise InputError(f"{cause} Mix alignments to the same reference.", contaminant.label)
        if (contig, mate_contig) != (read.reference_id, read.next_reference_id):
            # A record can name only contigs of its own header.
            fields = read.to_dict()
            for key, number in (("ref_name", contig), ("next_ref_name", mate_contig)):
                fields[key] = "*" if number < 0 else mixed.get_reference_name(number)
            read = pysam.AlignedSegment.from_dict(fields, mixed.header)
        read.query_name = f"{read.query_name}{CONTAMINANT_MARK}"[-_LONGEST_NAME:]
        group = groups[bisect_right(limits, lane * limits[-1])] if groups else None
        read.set_tag("RG", group, "Z")
        yield read


def _header(host: AlignmentFile, sample: str) -> pysam.AlignmentHeader:
    with _stream(host) as opened:
        lines = [line for line in str(opened.header).split("\n") if line]
    for index, line in enumerate(lines):
        if line.startswith("@RG\t"):
            tags = [tag for tag in line.split("\t") if not tag.startswith("SM:")]
            lines[index] = "\t".join([*tags, f"SM:{sample}"])
    lines.append(f"@CO\tMixed with another sample by contamkit {__version__}")
    return pysam.AlignmentHeader.from_text("\n".join(lines) + "\n")
