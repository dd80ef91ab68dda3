"""The samples to call, and their reads, which are opened once and read a stretch at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from contamkit.contract.warning_codes import WarningCode
from contamkit.errors import InputError
from contamkit.evidence import MOST_DEPTH, Evidence
from contamkit.genome.contigs import canonical, spellings
from contamkit.genome.sites import Sites
from contamkit.panels import Panel
from contamkit.pileups.evidence_file import read_evidence, write_evidence
from contamkit.pileups.samtools_text import read_pileup_text
from contamkit.reads import Reads
from contamkit.reads.matching import check_contigs, match
from contamkit.samplesheet import Problem, Sample, SheetError, locate
from contamkit.terminal import progress
from contamkit.threads import ordered_map
from contamkit_cleancall.result import SkippedSample

if TYPE_CHECKING:
    from contamkit.genome.reference import Reference

Outcome = TypeVar("Outcome")

WINDOW = 1 << 15
"""The positions of an alignment that are read together, when all of them are wanted."""
_MOST_HEADERS_COMPARED = 8


@dataclass(eq=False)
class SampleReads:
    sample: Sample
    reads: Reads
    min_mapq: int
    min_baseq: int
    threads: int = 1
    flags: set[str] = field(default_factory=set)
    was_text: bool = False

    @property
    def name(self) -> str:
        return self.sample.sample

    def evidence(self, panel: Panel) -> Evidence:
        """At all of a panel's sites at once, for an estimate. Deep sites may be thinned."""
        return match(self.reads, panel, self.min_mapq, self.min_baseq).evidence.named(self.name)

    def at(self, panel: Panel) -> Iterator[Evidence]:
        """The evidence at a panel's sites, in consecutive runs."""
        matched = match(self.reads, panel, self.min_mapq, self.min_baseq, self.threads)
        # Thinning to save memory would make a site's call depend on what was read with it.
        if self.reads.alignment and (matched.evidence.depth_cap or MOST_DEPTH) < MOST_DEPTH:
            del matched
            yield from self.at(panel[: len(panel) // 2])
            yield from self.at(panel[len(panel) // 2 :])
            return
        self.flags.update(warning.code for warning in matched.warnings)
        # Text has no line where it has no read, so nothing is lacking.
        if self.was_text:
            self.flags.discard(WarningCode.SITES_NOT_IN_EVIDENCE)
        yield matched.evidence

    def everywhere(self, contig: str, start: int, end: int) -> Iterator[Evidence]:
        """The evidence at every covered position from `start` up to `end` (0-based)."""
        if self.reads.kind == "gatk":
            cause = "is a GATK table, which names no bases, so no site can be found in it."
            raise InputError(f"{cause} Give --panel.", self.reads.label)
        if self.reads.alignment is None:
            stored = read_evidence(self.reads.source, Sites.on(contig, np.arange(start, end) + 1))
            first, stop = np.searchsorted(stored.sites.position, [start, end], "right").tolist()
            yield stored.run(first, stop).filtered(self.min_mapq, self.min_baseq)
            return
        for low in self._covered_windows(contig, start, end):
            sites = Sites.on(contig, np.arange(low, min(low + WINDOW, end)) + 1)
            yield self.reads.evidence(sites, self.min_mapq, self.min_baseq, self.threads)

    def _covered_windows(self, contig: str, start: int, end: int) -> list[int]:
        alignment, windows = self.reads.alignment, list[int]()
        name = spellings(self.reads.contig_lengths).get(canonical(contig))
        if alignment is None or name is None:
            return windows
        alignment.require_reference_for([name])
        try:
            with alignment.open() as file:
                while start < end and (read := next(file.fetch(name, start, end), None)):
                    windows.append(max(start, read.reference_start // WINDOW * WINDOW))
                    start = windows[-1] + WINDOW
        except (OSError, ValueError) as error:
            raise alignment.damaged(f"{name} cannot be read") from error
        return windows

    def index_text(self, within: Sites | None, path: Path) -> None:
        """Parse text once, into an evidence file, from which any stretch can then be read."""
        text = self.reads
        if text.kind not in ("text", "angsd"):
            return
        if within is not None:
            evidence = text.evidence(within)
        elif text.kind == "text":
            evidence = read_pileup_text(text.source, text.sample, None)
        else:
            raise InputError("holds ANGSD counts, which name no contig. Give --panel.", text.label)
        write_evidence(replace(evidence, contig_lengths=text.contig_lengths), path)
        self.reads, self.was_text = Reads(path), True
        self.reads.label = text.label


@dataclass(frozen=True, eq=False)
class SampleSet:
    members: tuple[SampleReads, ...]
    skipped: tuple[SkippedSample, ...]
    threads: int

    def __len__(self) -> int:
        return len(self.members)

    def each(self, work: Callable[[int, SampleReads], Outcome]) -> Iterator[Outcome]:
        """`work` for every member and its index, in order."""
        outcomes = ordered_map(lambda item: work(*item), enumerate(self.members), self.threads)
        with closing(outcomes):
            yield from outcomes

    def index_text(self, within: Sites | None, folder: Path) -> None:
        with progress("Reading pileups", len(self)) as advance:
            for _ in self.each(lambda at, member: member.index_text(within, folder / str(at))):
                advance(1)

    def contig_lengths(self) -> dict[str, int]:
        """Every contig of every member, by its first spelling. Two genomes are refused."""
        lengths: dict[str, int] = {}
        checked: list[Reads] = []
        for reads in (member.reads for member in self.members):
            if all(reads.contig_lengths != other.contig_lengths for other in checked):
                for other in checked[:_MOST_HEADERS_COMPARED]:
                    check_contigs(reads, other.label, other.contig_lengths)
                checked.append(reads)
                lengths = lengths | dict(reads.contig_lengths) | lengths
        return {name: lengths[name] for name in spellings(lengths).values()}


def files_in(paths: Sequence[str | Path], suffix: str) -> Iterator[Path]:
    """The files named, and those with this suffix anywhere in the folders named."""
    for path in map(Path, paths):
        if not path.is_dir():
            yield path
            continue
        found = sorted(each for each in path.rglob(f"*{suffix}") if each.name[0] != ".")
        if not found:
            raise InputError(f"holds no *{suffix} file.", path)
        yield from found


def open_samples(
    sheet: Path,
    samples: Sequence[Sample],
    problems: Sequence[Problem],
    *,
    evidence: Sequence[str | Path],
    reference: "Reference | None",
    skip_unreadable: bool,
    min_mapq: int,
    min_baseq: int,
    threads: int,
) -> SampleSet:
    """An evidence file stands in for the sheet's reads of the sample whose name it holds."""
    stand_ins = _by_sample(evidence)
    members, skipped, problems = [], [], list(problems)
    for sample in samples:
        location = sample.bam or sample.pileup
        if location is None:
            continue
        try:
            reads = stand_ins.get(sample.sample) or Reads(
                locate(location, sheet),
                sample=sample.sample,
                fasta=reference,
                index=sample.index and locate(sample.index, sheet),
            )
            if reference is not None:
                check_contigs(reads, reference.source.name, reference.contig_lengths)
        except (InputError, OSError) as error:
            if skip_unreadable:
                reason = str(error).replace(f"{sheet.absolute().parent}/", "")
                skipped.append(SkippedSample(sample=sample.sample, reason=reason))
            else:
                problems.append(Problem(row=sample.row, message=str(error)))
            continue
        members.append(
            SampleReads(sample, reads, min_mapq, min_baseq, max(threads // len(samples), 1))
        )
    if problems:
        raise SheetError(sheet, problems)
    if not members:
        raise InputError(f"has no sample that can be read. The first: {skipped[0].reason}", sheet)
    return SampleSet(tuple(members), tuple(skipped), threads)


def _by_sample(evidence: Sequence[str | Path]) -> dict[str, Reads]:
    found: dict[str, Reads] = {}
    for path in files_in(evidence, ".evidence"):
        reads = Reads(path)
        if reads.kind != "evidence":
            raise InputError("is not an evidence file from `contamkit pileup`.", path)
        if not path.samefile(found.setdefault(reads.sample, reads).source):
            other = found[reads.sample].source
            raise InputError(f"is of the sample {reads.sample!r}, and so is {other}.", path)
    return found
