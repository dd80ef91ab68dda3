"""The original's view of an alignment: htslib's BAQ, mapping-quality cap and merging of mates.

pysam's copy of samtools does the work, one contig at a time, on just the reads at the markers.
"""

import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import pysam
from pysam.utils import SamtoolsError

from contamkit.alignment import AlignmentFile
from contamkit.errors import InputError
from contamkit.files.htslib import quiet_htslib
from contamkit.genome.contigs import canonical, spellings
from contamkit.genome.reference import Reference
from contamkit.genome.sites import Sites
from contamkit_verifybamid2.dropin import settings as switch
from contamkit_verifybamid2.dropin.settings import PileupSettings

_NOT_A_BASE = re.compile(r"[*#<>]")
# Starting a process costs about as much as reading this many markers.
_LEAST_SITES_A_PROCESS = 1000

Column = tuple[str, str, str]
"""The reference base, the calls and their qualities."""


@dataclass(frozen=True)
class _Job:
    alignment: str
    index: str
    fasta: str
    cram_reference: str | None
    contig: str
    positions: list[int]
    settings: PileupSettings


def pile_up(
    alignment: AlignmentFile,
    reference: Reference,
    sites: Sites,
    settings: PileupSettings,
    processes: int,
) -> dict[tuple[str, int], Column]:
    """The covered sites, by canonical contig name and position."""
    names = spellings(alignment.contig_lengths)
    files = *alignment.indexed, str(reference.path), alignment.cram_reference
    jobs = [
        _Job(*files, name, sites.position[part].tolist(), settings)
        for contig, part in sites.by_contig()
        if (name := names.get(canonical(contig))) is not None
    ]
    alignment.require_reference_for([job.contig for job in jobs])
    processes = min(processes, len(jobs), len(sites) // _LEAST_SITES_A_PROCESS)
    try:
        if processes > 1:
            with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
                parts = list(pool.map(_pile_up_contig, jobs))
        else:
            parts = list(map(_pile_up_contig, jobs))
    except SamtoolsError as error:
        raise alignment.damaged("its reads cannot be decoded") from error
    for job, part in zip(jobs, parts, strict=True):
        if part and job.contig not in reference.contig_lengths:
            cause = f"has no contig {job.contig!r}, which {alignment.label} has reads on."
            raise InputError(cause, reference.source)
    return {site: column for part in parts for site, column in part.items()}


def _pile_up_contig(job: _Job) -> dict[tuple[str, int], Column]:
    with quiet_htslib(), TemporaryDirectory(prefix="contamkit-") as folder:
        bed, reads, text = (Path(folder) / name for name in ("sites.bed", "reads.bam", "pileup"))
        bed.write_text("".join(f"{job.contig}\t{at - 1}\t{at}\n" for at in job.positions))
        select = [
            "-1",
            "-M",
            "-L",
            str(bed),
            "-T",
            job.cram_reference or job.fasta,
            "-o",
            str(reads),
        ]
        pysam.view(*select, "-X", "--", job.alignment, job.index, catch_stdout=False)
        pile = ["-f", job.fasta, "-l", str(bed), "-o", str(text), str(reads)]
        pysam.mpileup(*_mpileup_options(job.settings), *pile, catch_stdout=False)
        columns = {}
        for line in text.read_text().splitlines():
            _, position, reference, _, calls, qualities = line.split("\t")
            kept = [
                pair
                for pair in zip(calls, qualities, strict=True)
                if not _NOT_A_BASE.match(pair[0])
            ]
            if kept:
                calls, qualities = map("".join, zip(*kept, strict=True))
                columns[canonical(job.contig), int(position)] = reference, calls, qualities
        return columns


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
