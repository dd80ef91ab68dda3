"""Stops a run, before any work, that has a CRAM and no --fasta and cannot do without it."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from contamkit.contract.method import Method, Run
from contamkit.contract.sample import Sample
from contamkit.errors import InputError, UsageError
from contamkit.samplesheet import locate


def check_reference(
    samples: Iterable[Sample], sheet: Path, methods: Iterable[Method], run: Run
) -> None:
    if run.has("fasta"):
        return
    for_all = next(filter(None, (method.needs_reference(run) for method in methods)), None)
    for sample in samples:
        work = for_all or ("merging lanes" if len(sample.lanes) > 1 else None)
        for location in _alignments(sample) if work else ():
            if _lacks_reference(location, sheet, run):
                cause = f"the CRAM of {sample.sample!r} needs its reference for {work}."
                raise UsageError(f"{cause} Give --fasta. Nothing was run.")


def _alignments(sample: Sample) -> Iterator[str]:
    return filter(None, (sample.bam, *(lane.bam for lane in sample.lanes)))


def _lacks_reference(location: str, sheet: Path, run: Run) -> bool:
    """A workflow's plan cannot see the file, and so not whether it embeds its reference."""
    if not location.partition("?")[0].casefold().endswith(".cram"):
        return False
    if run.is_deferred:
        return True
    from contamkit.alignment import AlignmentFile

    try:
        return AlignmentFile(locate(location, sheet)).lacks_reference
    except InputError:
        # That costs only this sample, whose own step will say why.
        return False
