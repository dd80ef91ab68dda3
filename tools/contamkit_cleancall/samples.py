"""The samples to call, and what becomes of one whose reads cannot be read."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from contamkit.errors import InputError
from contamkit.files.faults import may_pass
from contamkit.genome.contigs import spellings
from contamkit.lanes import merged_lanes
from contamkit.reads import Reads
from contamkit.reads.matching import check_contigs
from contamkit.samplesheet import Problem, Sample, SheetError, locate
from contamkit.terminal import note, progress
from contamkit.threads import ordered_map
from contamkit_cleancall.result import SkippedSample
from contamkit_cleancall.sample_reads import SampleReads

if TYPE_CHECKING:
    from contamkit.genome.reference import Reference

Outcome = TypeVar("Outcome")

_MOST_HEADERS_COMPARED = 8


class UnreadableSamplesError(Exception):
    """With --skip-unreadable: the work must start again, without these samples."""

    def __init__(self, skipped: Sequence[SkippedSample]) -> None:
        super().__init__(skipped[0].reason)
        self.skipped = skipped


@dataclass(frozen=True, eq=False)
class SampleSet:
    members: tuple[SampleReads, ...]
    skipped: tuple[SkippedSample, ...]
    threads: int
    sheet: Path
    skip_unreadable: bool

    def __len__(self) -> int:
        return len(self.members)

    def each(self, work: Callable[[int, SampleReads], Outcome]) -> Iterator[Outcome]:
        """`work` for every member and its index, in order. All reading goes through here.

        With `skip_unreadable`, a fault ends the outcomes but not the work, so that one new start
        leaves out all the samples that fail at this step.
        """

        def attempt(item: tuple[int, SampleReads]) -> Outcome | SkippedSample:
            try:
                return work(*item)
            except InputError as error:
                if not self.skip_unreadable or may_pass(error):
                    raise
                return _skipped(item[1].sample, error, self.sheet)

        faults: list[SkippedSample] = []
        with closing(ordered_map(attempt, enumerate(self.members), self.threads)) as outcomes:
            for outcome in outcomes:
                if isinstance(outcome, SkippedSample):
                    faults.append(outcome)
                elif not faults:
                    yield outcome
        if faults:
            raise UnreadableSamplesError(faults)

    def for_each(self, description: str, work: Callable[[SampleReads], None]) -> None:
        with progress(description, len(self)) as advance:
            for _ in self.each(lambda _, member: work(member)):
                advance(1)

    def without(self, faults: Sequence[SkippedSample]) -> "SampleSet":
        """The other members, without the flags that they got beside these."""
        skipped = sorted([*self.skipped, *faults], key=lambda each: each.sample)
        names = {each.sample for each in skipped}
        members = [replace(each, flags=set()) for each in self.members if each.name not in names]
        if not members:
            cause = f"has no sample that can be read. The first: {skipped[0].reason}"
            raise InputError(cause, self.sheet)
        return replace(self, members=tuple(members), skipped=tuple(skipped))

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
    stack: ExitStack,
    folder: Path,
) -> SampleSet:
    """An evidence file stands in for the sheet's reads of the sample whose name it holds.

    Lanes are merged into `folder`, and stay there until `stack` closes.
    """
    stand_ins, damaged = _by_sample(evidence, skip_unreadable)
    members, skipped, problems = [], [], list(problems)

    def opened(sample: Sample) -> Reads:
        if location := sample.bam or sample.pileup:
            index = sample.index and locate(sample.index, sheet)
            return Reads(
                locate(location, sheet), sample=sample.sample, fasta=reference, index=index
            )
        lanes = [locate(lane.bam, sheet) for lane in sample.lanes]
        # The sheet is going to be refused, so a merge would be wasted.
        lanes = lanes[:1] if problems else lanes
        return stack.enter_context(
            merged_lanes(lanes, folder, sample=sample.sample, fasta=reference, threads=threads)
        )

    for sample in samples:
        if sample.vcf:
            cause = f"{sample.sample!r} has only a VCF, and calling needs reads."
            problems.append(Problem(row=sample.row, message=cause))
        if not (sample.has_alignment or sample.pileup):
            continue
        if sample.sample not in stand_ins and sample.id in damaged:
            skipped.append(_skipped(sample, damaged[sample.id], sheet))
            continue
        try:
            reads = stand_ins.get(sample.sample) or opened(sample)
            reads.require_reference("cleancall, as one wrong REF would make wrong genotypes")
            # An evidence file's header is read on first use, and this is where its fault counts.
            if reads.contig_lengths and reference is not None:
                check_contigs(reads, reference.source.name, reference.contig_lengths)
        except (InputError, OSError) as error:
            if may_pass(error):
                raise
            if skip_unreadable:
                skipped.append(_skipped(sample, error, sheet))
            else:
                problems.append(Problem(row=sample.row, message=str(error)))
            continue
        members.append(
            SampleReads(sample, reads, min_mapq, min_baseq, max(threads // len(samples), 1))
        )
    if problems:
        raise SheetError(sheet, problems)
    return SampleSet(tuple(members), (), threads, sheet, skip_unreadable).without(skipped)


def _skipped(sample: Sample, error: Exception, sheet: Path) -> SkippedSample:
    reason = str(error).replace(f"{sheet.absolute().parent}/", "")
    return SkippedSample(sample=sample.sample, reason=reason)


def _by_sample(
    evidence: Sequence[str | Path], skip_unreadable: bool
) -> tuple[dict[str, Reads], dict[str, Exception]]:
    """The files by the sample that each holds, and the faults of the others by their ID.

    A file that cannot be opened shows whose it is by its name alone, which is ID.evidence.
    """
    found: dict[str, Reads] = {}
    damaged: dict[str, Exception] = {}
    for path in files_in(evidence, ".evidence"):
        try:
            reads = Reads(path)
            if reads.kind != "evidence":
                raise InputError("is not an evidence file from `contamkit pileup`.", path)
        except (InputError, OSError) as error:
            if not skip_unreadable or may_pass(error):
                raise
            note(str(error))
            damaged[path.stem] = error
            continue
        if not path.samefile(found.setdefault(reads.sample, reads).source):
            other = found[reads.sample].source
            raise InputError(f"is of the sample {reads.sample!r}, and so is {other}.", path)
    return found, damaged
