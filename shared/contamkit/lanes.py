"""One sample's lanes, read as the file that `samtools merge` makes of them.

They are merged whole, since the survey for duplicates samples reads away from the sites, and must
see the copies of a molecule that lie in two lanes.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from contamkit.errors import InputError, ResourceError, UsageError
from contamkit.files.samtools import SamtoolsError, run_samtools
from contamkit.reads import Reads
from contamkit.terminal import first_names, progress

if TYPE_CHECKING:
    from contamkit.alignment import AlignmentFile
    from contamkit.genome.reference import Reference


class MergedLanes(Reads):
    """Make it with `merged_lanes`."""

    def __init__(self, merged: Path, lanes: Sequence[Reads], sample: str | None) -> None:
        super().__init__(merged, sample=sample or lanes[0].sample, fasta=lanes[0].reference)
        self.lanes = [lane.source for lane in lanes]
        self.label = f"{lanes[0].label} (merged with its other lanes)"
        if self.alignment is not None:
            self.alignment.label = self.label


@contextmanager
def merged_lanes(
    sources: Sequence[str | Path],
    folder: str | Path,
    *,
    sample: str | None = None,
    fasta: "str | Path | Reference | None" = None,
    threads: int = 1,
) -> Iterator[Reads]:
    """The merged file is as large as the lanes together, and lies in `folder` for the block."""
    if not sources:
        raise UsageError("give at least one lane.")
    first = Reads(sources[0], sample=sample, fasta=fasta)
    if len(sources) == 1:
        yield first
        return
    lanes = [first, *(Reads(source, fasta=first.reference) for source in sources[1:])]
    alignments = _checked(lanes)
    Path(folder).mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".partial-lanes-", dir=folder) as scratch:
        with progress(f"Merging {len(lanes)} lanes of {first.sample}", None):
            merged = _merge(alignments, Path(scratch).absolute(), threads)
        yield MergedLanes(merged, lanes, sample)


def _checked(lanes: Sequence[Reads]) -> list["AlignmentFile"]:
    alignments: dict[object, AlignmentFile] = {}
    for lane in lanes:
        if (alignment := lane.alignment) is None:
            raise InputError("is not a BAM or CRAM file, so it cannot be a lane.", lane.label)
        if dict(lane.contig_lengths) != dict(lanes[0].contig_lengths):
            cause = f"has other contigs than the lane {lanes[0].label}."
            raise InputError(f"{cause} Align a sample's lanes to one reference.", lane.label)
        alignment.require_reference("merging lanes")
        alignment.check_reference_fits(list(alignment.contig_lengths))
        identity = lane.source if alignment.is_remote else Path(lane.source).resolve()
        if alignments.setdefault(identity, alignment) is not alignment:
            raise InputError("is given as two lanes. Give each lane its own file.", lane.label)
    return list(alignments.values())


def _merge(lanes: Sequence["AlignmentFile"], scratch: Path, threads: int) -> Path:
    merged = scratch / "lanes.bam"
    for lane in lanes:
        lane.download_for_htslib()
    fasta = next(filter(None, (lane.cram_reference for lane in lanes)), None)
    reference = ["--reference", str(Path(fasta).absolute())] if fasta else []
    # The seed fixes the suffix that sets apart two lanes' read groups of one ID.
    options = ["--no-PG", "-s", "1", "-l", "1", "-O", "bam", "-@", str(threads - 1), *reference]
    paths = [each.source if each.is_remote else str(Path(each.source).absolute()) for each in lanes]
    run = partial(run_samtools, folder=scratch, label="the merged lanes", beside_outputs=True)
    try:
        run([[["merge", *options, "-o", str(merged), *paths]]])
    except SamtoolsError as error:
        raise _faulty_lane(error.log, lanes, paths) from error
    try:
        run([[["index", "-c", "-@", str(threads - 1), str(merged)]]])
    except SamtoolsError:
        # Lanes that are not sorted leave it without an index, and its reader then sorts it.
        Path(f"{merged}.csi").unlink(missing_ok=True)
    return merged


def _faulty_lane(log: str, lanes: Sequence["AlignmentFile"], paths: Sequence[str]) -> InputError:
    named = [lane for lane, path in zip(lanes, paths, strict=True) if f'"{path}"' in log]
    if len(named) == 1 and named[0].is_remote:
        return ResourceError("could not be read to its end. Check the network.", named[0].label)
    if len(named) == 1:
        return named[0].damaged("a read cannot be decoded")
    labels = first_names([lane.label for lane in lanes])
    return InputError("cannot be merged. Check each with `samtools view`.", labels)
