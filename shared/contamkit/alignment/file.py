"""An alignment file: its header, its index, and the checks that come before reading it."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from contamkit.alignment import cram_reference, rewriting
from contamkit.alignment.families import Survey
from contamkit.alignment.header import Header, read_header
from contamkit.alignment.indexing import Indexed, Indexer
from contamkit.alignment.raw import NoRangesError, download, label_of, unpacked_start
from contamkit.alignment.remote.locations import store_location
from contamkit.alignment.unfit import UnfitIndexError
from contamkit.arrays import Integers
from contamkit.errors import InputError, ResourceError
from contamkit.evidence import NO_READ_GROUP, ReadGroup
from contamkit.files.htslib import quiet_htslib
from contamkit.files.htslib_faults import machine_fault, network_fault
from contamkit.files.samtools import SamtoolsError
from contamkit.files.scratch import Scratch
from contamkit.files.text import is_url
from contamkit.terminal import note

if TYPE_CHECKING:
    import pysam

    from contamkit.genome.reference import Reference

Outcome = TypeVar("Outcome")

_MOST_READ_GROUPS = 65_000
_IGNORE_MD5 = "ignore_md5=1"
_ALIGN_FIRST = "Align the reads to a reference first."


class AlignmentFile:
    """Holds no open file, so that a cohort's worth can exist at once."""

    def __init__(
        self, source: str, index: str | None = None, reference: "Reference | None" = None
    ) -> None:
        self.source, self.reference, self.label = source, reference, label_of(source)
        self._given_index, self._scratch, self._lock = index, Scratch(), threading.RLock()
        self._indexed: Indexed | None = None
        start = unpacked_start(source)
        self.is_cram, self._is_sam = start[:4] == b"CRAM", start[:1] == b"@"
        header = self._read_header(start)
        if not header.contig_lengths:
            cause = "is unaligned, or has lost its @SQ lines: its header names no contig."
            raise InputError(f"{cause} {_ALIGN_FIRST}", self.label)
        self.lacks_reference = reference is None and self._needs_reference
        """Then only bases whose reference base is known can be read."""
        if self.is_cram and rewriting.has_unlistable_contig(header):
            header = self._rename_contigs(header)
        groups = header.read_group_tags()
        if len(groups) > _MOST_READ_GROUPS:
            raise InputError(f"has over {_MOST_READ_GROUPS} read groups.", self.label)
        declared = (ReadGroup(name, tags.get("LB") or name) for name, tags in groups.items())
        self.contig_lengths, self.read_groups = header.contig_lengths, (*declared, NO_READ_GROUP)
        self.libraries = (*(tags.get("LB") or "" for tags in groups.values()), "")
        """Of each read group. Those that name none may be lanes of one library."""
        self.survey: Survey | None = None
        """What `survey.surveyed` found, once it has run."""
        self.samples = list(dict.fromkeys(tags["SM"] for tags in groups.values() if tags.get("SM")))
        self.may_have_long_reads = header.suggests_long_reads()
        self._claims_order = header.claims_order()
        self._checksums = header.checksums() if self.is_cram else {}

    @property
    def is_remote(self) -> bool:
        return is_url(self.source)

    def _read_header(self, start: bytes) -> Header:
        try:
            try:
                return read_header(self.source, start, self._scratch)
            except NoRangesError:
                self._download()
                return read_header(self.source, start, self._scratch)
        except (OSError, ValueError) as error:
            sign = "its header or its end-of-file block cannot be read"
            raise self.damaged(sign, getattr(error, "errno", None) or 0) from error

    def _download(self) -> None:
        note(f"{self.label} cannot be read in parts, so all of it must be downloaded")
        download(self.source, copy := self._scratch.path / "download")
        self.source = str(copy)

    def download_for_htslib(self) -> None:
        """Before htslib itself opens `source`. It cannot sign in to a store as the job."""
        with self._lock:
            if not store_location(self.source):
                return
            self._download()
            if self._indexed is not None:
                self._indexer.source = self.source
                self._indexed = self._indexer.first(self._indexed.index)

    def _rename_contigs(self, header: Header) -> Header:
        """In a copy. htslib would otherwise look for such a contig's sequence on the network."""
        if self.is_remote:
            self._download()
        note(f"{self.label} has contig names that no FASTA can hold; renaming a temporary copy")
        header, self._given_index = rewriting.with_listable_contigs(header), None
        try:
            self.source = rewriting.reheadered_copy(self.source, header, self._scratch, self.label)
        except SamtoolsError as error:
            raise self.damaged(str(error)) from error
        return header

    def damaged(self, sign: str, number: int | None = None) -> InputError:
        """The error for a failed reading. `number` is its errno, which may clear the file."""
        if fault := machine_fault(number, self.label):
            return fault
        if self.is_remote and number is None:
            cause = f"{sign}: the connection dropped or the file is damaged. Try again."
            return ResourceError(cause, self.label)
        if self.is_remote and number and (fault := network_fault(number, self.label)):
            return fault
        remedy = "Copy it again"
        if self.is_cram and self.reference is None:
            remedy += ", or give --fasta if some of its reads need their reference"
        elif self.is_cram:
            remedy += ", and check that --fasta is the genome that it was written with"
        return InputError(f"is truncated or damaged: {sign}. {remedy}.", self.label)

    @cached_property
    def _needs_reference(self) -> bool:
        try:
            return self.is_cram and cram_reference.needs_reference(self.source)
        except ValueError as error:
            raise self.damaged("its first container cannot be read", 0) from error

    @cached_property
    def cram_reference(self) -> str | None:
        """The FASTA to give htslib whenever it decodes this file. None unless it is a CRAM."""
        if not self.is_cram:
            return None
        if self.reference is None:
            return cram_reference.empty_fasta(self.contig_lengths, self._scratch, self.label)
        return str(self.reference.path_for_cram(self.contig_lengths))

    def cram_options(self, stand_in: Path | None) -> list[str]:
        """htslib's, to decode it with."""
        if stand_in is None:
            return [f"reference={self.cram_reference}"]
        return [f"reference={stand_in}", _IGNORE_MD5]

    def require_reference(self, work: str) -> None:
        """For work that no stand-in will do for. `work` completes "its reference for"."""
        if self.lacks_reference:
            cause = f"is a CRAM file, which needs its reference for {work}. Give --fasta."
            raise InputError(cause, self.label)

    def check_reference_fits(self, contigs: Iterable[str]) -> None:
        """Refuse a FASTA that is not this alignment's, with a cause that htslib would not give."""
        if self.reference is None:
            return
        numbers = {name: number for number, name in enumerate(self.contig_lengths)}
        for name in contigs:
            cram_reference.require_length(self.reference, name, self.contig_lengths, self.label)
            if not self.is_cram or numbers[name] not in self.layout.contigs_with_reads:
                continue
            if name not in self.reference.contig_lengths:
                if self._needs_reference:
                    cause = f"has no contig {name!r}, which {self.label} needs by that name."
                    raise InputError(cause, self.reference.source)
            elif name in self._checksums and self._is_unchecked(numbers[name]):
                checksum = self._checksums[name]
                cram_reference.require_checksum(self.reference, name, checksum, self.label)

    def _is_unchecked(self, contig: int) -> bool:
        """Whether htslib would decode it against a wrong FASTA in silence."""
        cram = self.layout.cram
        return (cram is None or cram.lacks_checksums(contig)) and self._needs_reference

    def slice_ends(self, contig: int) -> Integers | None:
        """Where the reads of each of a CRAM's slices end, in order. None for a BAM."""
        if not self.is_cram or (cram := self.layout.cram) is None:
            return None
        return np.sort(cram.index.end[cram.index.rows_on.get(contig, slice(0))])

    def readable_contigs(self) -> set[str]:
        """Those that have reads, less any that a CRAM lacks the reference for."""
        listed = list(self.contig_lengths)
        names = {listed[number] for number in self.layout.contigs_with_reads}
        if self.layout.cram is None or self.reference is None:
            return names
        known = self.reference.contig_lengths
        served = {name for name in names if known.get(name) == self.contig_lengths[name]}
        return served if served == names or self._needs_reference else names

    @cached_property
    def _indexer(self) -> Indexer:
        lengths, fasta = self.contig_lengths, self.cram_reference
        return Indexer(self.source, self.label, lengths, fasta, self._is_sam, self._scratch)

    @property
    def has_stale_index(self) -> bool:
        return self._indexed is not None and self._indexer.met_stale_index

    @property
    def layout(self) -> Indexed:
        """What is read: temporary files, if the alignment is not indexed or not sorted."""
        with self._lock:
            return self._indexed or self._adopt(lambda: self._indexer.first(self._given_index))

    @property
    def indexed(self) -> tuple[str, str]:
        """The file to read and its index."""
        return self.layout.path, self.layout.index

    def _adopt(self, make: Callable[[], Indexed]) -> Indexed:
        try:
            found = make()
        except SamtoolsError as error:
            self.require_reference("sorting, as it cannot be indexed as it is")
            raise self.damaged(f"it can be neither indexed nor sorted ({error})", 0) from error
        # A sorted file without a mapped read is a failed sample, which the tools report.
        if found.has_unplaced_reads and not (found.contigs_with_reads or self._claims_order):
            raise InputError(f"is unaligned: no read is mapped. {_ALIGN_FIRST}", self.label)
        self._indexed, self.survey = found, None
        return found

    def recovering(self, read: Callable[[], Outcome]) -> Outcome:
        """Call `read`, and again with a new index or a sorted copy if it shows the need."""
        while True:
            tried = self.layout
            try:
                return read()
            except UnfitIndexError as error:
                with self._lock:
                    if self._indexed is tried:
                        self._adopt(partial(self._indexer.after, tried.origin, error))

    @contextmanager
    def open(self, stand_in: Path | None = None) -> Iterator["pysam.AlignmentFile"]:
        """The indexed file in pysam."""
        import pysam

        self.download_for_htslib()
        (path, index), fasta = self.indexed, str(stand_in or "") or self.cram_reference
        options: list[Any] = [_IGNORE_MD5.encode()] if stand_in else []
        with quiet_htslib():
            try:
                opened = pysam.AlignmentFile(
                    path, index_filename=index, reference_filename=fasta, format_options=options
                )
            except (OSError, ValueError) as error:
                number = getattr(error, "errno", None)
                raise self.damaged("it cannot be opened with its index", number) from error
            with opened:
                yield opened
