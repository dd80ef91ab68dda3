"""An alignment file: its header, its index, and the checks that come before reading it."""

import os
import re
import shutil
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import numpy as np

from contamkit.alignment.families import Survey
from contamkit.alignment.header import Header, read_bam_header
from contamkit.arrays import Integers
from contamkit.errors import InputError
from contamkit.evidence import NO_READ_GROUP, ReadGroup
from contamkit.files.htslib import quiet_htslib
from contamkit.files.text import first_bytes, is_url, numbered_lines, require_file
from contamkit.genome.builds import build_of
from contamkit.terminal import note

if TYPE_CHECKING:
    import pysam

    from contamkit.genome.reference import Reference

# How the container that closes a CRAM ends, in versions 2.1 and 3.
_CRAM_ENDS = (bytes.fromhex("06060100010001 00"), bytes.fromhex("01000100ee63014b"))
_MOST_READ_GROUPS = 65_000
# Names that htslib could not find again in a FASTA's index.
_UNLISTABLE_NAME = re.compile(r"[\s\ufffd]|.{8000}", re.ASCII)
_samtools_lock = threading.Lock()


class AlignmentFile:
    """Holds no open file, so that a cohort's worth can exist at once."""

    def __init__(
        self, source: str, index: str | None = None, reference: "Reference | None" = None
    ) -> None:
        self.source = source
        self.reference = reference
        self.is_remote = is_url(source)
        self.label = source.partition("?")[0] if self.is_remote else source
        """The name for messages, without a URL's query, which may be a secret."""
        self._given_index = index
        start = b"" if self.is_remote else first_bytes(source, 4)
        self.is_cram, self._is_sam = start == b"CRAM", start[:1] == b"@"
        try:
            header = read_bam_header(source) if start == b"BAM\1" else self._header_by_htslib()
        except (OSError, ValueError) as error:
            if self.is_remote and "EOF" not in str(error):
                cause = "cannot be opened. Check the URL and its access."
                raise InputError(cause, self.label) from error
            raise self.damaged("its header or its end-of-file block cannot be read") from error
        if not header.contig_lengths:
            raise InputError("has no contigs in its header. Align the reads first.", self.label)
        if self.is_cram:
            self._check_cram()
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

    def _header_by_htslib(self) -> Header:
        import pysam

        with quiet_htslib(), ExitStack() as stack:
            index = self._fetched_index if self.is_remote else None
            # Given a path, htslib would also load the index, and a damaged one can crash it.
            raw = None if self.is_remote else stack.enter_context(Path(self.source).open("rb"))
            file = raw.fileno() if raw else self.source
            opened = stack.enter_context(
                pysam.AlignmentFile(file, index_filename=index, check_sq=False)
            )
            self.is_cram = opened.is_cram
            lengths = dict(zip(opened.references, opened.lengths, strict=True))
            return Header(str(opened.header), lengths)

    def damaged(self, sign: str) -> InputError:
        remedy = "Copy or index it again"
        if self.is_cram:
            remedy += ", and check that --fasta is the genome that it was written with"
        return InputError(f"is truncated or damaged: {sign}. {remedy}.", self.label)

    def _check_cram(self) -> None:
        if self.reference is None:
            raise InputError("is a CRAM file, which needs its reference. Give --fasta.", self.label)
        if not self.is_remote:
            with Path(self.source).open("rb") as raw:
                raw.seek(-8, os.SEEK_END)
                if raw.read() not in _CRAM_ENDS:
                    raise self.damaged("its end-of-file container is missing")

    @cached_property
    def cram_reference(self) -> str | None:
        """The FASTA to give htslib whenever it decodes this file. None unless it is a CRAM."""
        if not self.is_cram or self.reference is None:
            return None
        if name := next(filter(_UNLISTABLE_NAME.search, self.contig_lengths), None):
            cause = f"has the contig {name[:40]!r}, which no FASTA can name."
            raise InputError(f"{cause} Rename it with `samtools reheader`.", self.label)
        return str(self.reference.path_for_cram(self.contig_lengths))

    def require_reference_for(self, contigs: list[str]) -> None:
        """Refuse a FASTA that is not this alignment's, with a cause that htslib would not give."""
        if self.reference is None:
            return
        lengths = self.reference.contig_lengths
        for name in contigs:
            found, expected = lengths.get(name), self.contig_lengths[name]
            if found is None and self.is_cram and name in self._slices:
                cause = f"has no contig {name!r}, which {self.label} needs by that name."
                raise InputError(cause, self.reference.source)
            if found is not None and found != expected:
                builds = build_of(lengths), build_of(self.contig_lengths)
                named = f" It is {builds[0]}, and the reads are {builds[1]}." if all(builds) else ""
                raise InputError(
                    f"is not the reference of {self.label}: contig {name} has {found} bases,"
                    f" not {expected}.{named}",
                    self.reference.source,
                )

    def slice_ends(self, contig: str) -> Integers | None:
        """Where the reads of each of a CRAM's slices end, in order. None for a BAM."""
        return np.sort(self._slices.get(contig, [0])) if self.is_cram else None

    def decodable_contigs(self) -> set[str]:
        """Those on which a CRAM has reads, and its reference is the right length."""
        known = self.reference.contig_lengths if self.reference else {}
        return {name for name in self._slices if known.get(name) == self.contig_lengths[name]}

    @cached_property
    def _slices(self) -> dict[str, list[int]]:
        """A line of a .crai starts with a contig's number, a position and a span."""
        names, ends = dict(enumerate(self.contig_lengths)), defaultdict(list)
        index = self.indexed[1]
        if b"\0" in first_bytes(index):
            raise InputError("is not a .crai index. Make one with `samtools index`.", index)
        for _, line in numbered_lines(index):
            try:
                contig, start, span = map(int, line.split()[:3])
            except ValueError as error:
                raise self.damaged("its index cannot be read") from error
            if contig in names:
                ends[names[contig]].append(start + span - 1)
        return dict(ends)

    @cached_property
    def _scratch(self) -> "TemporaryDirectory[str]":
        return TemporaryDirectory(prefix="contamkit-")

    def _index_candidates(self) -> list[str]:
        if self._given_index is not None:
            return [self._given_index]
        url = urlsplit(self.source)
        path = url.path if self.is_remote else self.source
        stem, suffix = os.path.splitext(path)  # noqa: PTH122
        kinds = [".crai", ".bai", ".csi"] if suffix == ".cram" else [".bai", ".csi", ".crai"]
        if not self.is_remote:
            kinds = [".crai"] if self.is_cram else [".bai", ".csi"]
        names = [base + kind for kind in kinds for base in (path, stem)]
        return [url._replace(path=name).geturl() for name in names] if self.is_remote else names

    @cached_property
    def _fetched_index(self) -> str:
        """htslib would save a remote index in the current folder, and trust it next time."""
        import pysam

        local = Path(self._scratch.name) / "index"
        for candidate in self._index_candidates():
            try:
                with quiet_htslib(), pysam.HFile(candidate) as remote, local.open("wb") as copy:
                    shutil.copyfileobj(remote, copy)
            except OSError:
                continue
            return str(local)
        raise InputError(
            "cannot be read: the URL or its index was not found. Check it, or give --index.",
            self.label,
        )

    @cached_property
    def indexed(self) -> tuple[str, str]:
        """The file to read and its index; temporary ones if it is not indexed or not sorted."""
        if self.is_remote or is_url(self._given_index or ""):
            return self.source, self._fetched_index
        if self._given_index is not None:
            return self.source, str(require_file(self._given_index))
        found = [path for path in self._index_candidates() if Path(path).is_file()]
        if found and not self._is_sam:
            return self.source, max(found, key=lambda path: Path(path).stat().st_mtime)
        note(f"{self.label} has no index, so all of it must be read")
        with _samtools_lock, quiet_htslib():
            return self._index_in_scratch()

    def _index_in_scratch(self) -> tuple[str, str]:
        import pysam
        from pysam.utils import SamtoolsError

        folder, source = Path(self._scratch.name), str(Path(self.source).absolute())
        index, kind = str(folder / "index"), [] if self.is_cram else ["-c"]
        if not self._is_sam:
            try:
                pysam.index(*kind, source, index)
                return source, index
            except SamtoolsError:
                note(f"{self.label} could not be indexed as it is; sorting a temporary copy")
        copy = str(folder / "sorted")
        fasta = self.cram_reference or (self.reference and str(self.reference.path))
        reference = ["--reference", fasta] if fasta else []
        output = ["-O", "cram"] if self.is_cram else ["-O", "bam", "-l", "1"]
        try:
            pysam.sort("-m", "200M", "-T", copy, *reference, *output, "-o", copy, source)
            pysam.index(*kind, copy, index)
        except SamtoolsError as error:
            raise self.damaged("it can be neither indexed nor sorted") from error
        return copy, index

    @contextmanager
    def open(self) -> Iterator["pysam.AlignmentFile"]:
        """The indexed file in pysam."""
        import pysam

        (path, index), fasta = self.indexed, self.cram_reference
        with quiet_htslib():
            try:
                opened = pysam.AlignmentFile(path, index_filename=index, reference_filename=fasta)
            except (OSError, ValueError) as error:
                raise self.damaged("its index cannot be read") from error
            with opened:
                yield opened
