"""The original's view of an alignment by pysam's samtools, one contig at a time.

It is the twin of `_columns.pyx`, and takes over where htslib's functions cannot be found.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from contamkit.alignment import AlignmentFile
from contamkit.arrays import Integers
from contamkit.errors import InputError
from contamkit.files.samtools import SamtoolsError, run_samtools
from contamkit.files.scratch import Scratch
from contamkit.genome.contigs import canonical, counterparts
from contamkit.genome.reference import Reference
from contamkit.genome.sites import Sites
from contamkit.terminal import progress
from contamkit_verifybamid2.dropin import settings as switch
from contamkit_verifybamid2.dropin.settings import PileupSettings

_NOT_A_BASE = re.compile(r"[*#<>]")
# Starting a process costs about as much as reading this many markers.
_LEAST_SITES_A_PROCESS = 1000

Column = tuple[str, str, str]
"""The reference base, the calls and their qualities."""


@dataclass(frozen=True)
class _Job:
    marker_contig: str
    contig: str
    """As the alignment spells it."""
    positions: Integers


def pile_up(
    alignment: AlignmentFile,
    reference: Reference,
    sites: Sites,
    settings: PileupSettings,
    processes: int,
) -> dict[tuple[str, int], Column]:
    """The covered sites, by canonical contig name and position."""
    names = counterparts(sites.contigs, alignment.contig_lengths)
    jobs = [
        _Job(canonical(contig), names[contig], sites.position[part])
        for contig, part in sites.by_contig()
        if contig in names
    ]
    processes = max(min(processes, len(jobs), len(sites) // _LEAST_SITES_A_PROCESS), 1)
    return alignment.recovering(partial(_pile_up, alignment, reference, jobs, settings, processes))


def _pile_up(
    alignment: AlignmentFile,
    reference: Reference,
    jobs: list[_Job],
    settings: PileupSettings,
    processes: int,
) -> dict[tuple[str, int], Column]:
    alignment.download_for_htslib()
    alignment.check_reference_fits([job.contig for job in jobs])
    if cram := alignment.layout.cram:
        numbers = {name: number for number, name in enumerate(alignment.contig_lengths)}
        for job in jobs:
            cram.check_over(numbers[job.contig], job.positions - 1, job.positions)
    path, index = alignment.indexed
    # A name such as /dev/stdin would mean another file to another process.
    files = path if alignment.is_remote else str(Path(path).resolve()), index
    fasta, scratch = str(reference.path), Scratch()
    with scratch.subfolder(alignment.label) as folder, progress(f"Reading {alignment.label}", None):
        scripts: list[list[list[str]]] = [[] for _ in range(processes)]
        for number, job in enumerate(jobs):
            bed, text = folder / f"{number}.bed", folder / f"{number}.pileup"
            reads = str(folder / f"{number % processes}.bam")
            bed.write_text("".join(f"{job.contig}\t{at - 1}\t{at}\n" for at in job.positions))
            select = ["-1", "-M", "-L", str(bed), "-T", alignment.cram_reference or fasta]
            pile = ["-f", fasta, "-l", str(bed), "-o", str(text), reads]
            scripts[number % processes] += [
                ["view", *select, "-o", reads, "-X", "--", *files],
                ["mpileup", *_mpileup_options(settings), *pile],
            ]
        try:
            run_samtools(scripts, folder, alignment.label)
        except SamtoolsError as error:
            damage = alignment.damaged("its reads cannot be decoded")
            raise alignment.layout.blaming_index(damage) from error
        columns = {}
        for number, job in enumerate(jobs):
            for position, column in _columns(folder / f"{number}.pileup"):
                require_contig(reference, job.contig, alignment)
                columns[job.marker_contig, position] = column
        return columns


def require_contig(reference: Reference, name: str, alignment: AlignmentFile) -> None:
    if name not in reference.contig_lengths:
        cause = f"has no contig {name!r}, which {alignment.label} has reads on."
        raise InputError(cause, reference.source)


def _columns(pileup: Path) -> Iterator[tuple[int, Column]]:
    for line in pileup.read_text().splitlines():
        _, position, reference, _, calls, qualities = line.split("\t")
        pairs = zip(calls, qualities, strict=True)
        if kept := [pair for pair in pairs if not _NOT_A_BASE.match(pair[0])]:
            calls, qualities = map("".join, zip(*kept, strict=True))
            yield int(position), (reference, calls, qualities)


def _mpileup_options(settings: PileupSettings) -> list[str]:
    wanted = {
        "--count-orphans": not settings.no_orphans,
        "--no-BAQ": not settings.switches & switch.BAQ,
        "--redo-BAQ": settings.switches & switch.BAQ and settings.switches & switch.REDO_BAQ,
        "--illumina1.3+": settings.switches & switch.PHRED_64,
        "--ignore-overlaps": not settings.switches & switch.MERGE_MATES,
    }
    return [
        *(option for option, is_wanted in wanted.items() if is_wanted),
        f"--min-BQ={settings.min_baseq}",
        f"--min-MQ={settings.min_mapq}",
        f"--adjust-MQ={settings.mapq_cap}",
        f"--max-depth={settings.max_depth}",
        f"--excl-flags={settings.excluded_flags}",
        "--no-output-ends",
        # Said once, these keep an indel's length; said twice, nothing of it.
        *2 * ["--no-output-ins", "--no-output-del"],
    ]
