"""A reference genome with random access, whether or not its folder holds an index."""

import hashlib
import shutil
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np
import pysam

from contamkit.arrays import UNKNOWN, Bytes, encode_bases
from contamkit.errors import InputError
from contamkit.files.htslib import quiet_htslib
from contamkit.files.htslib_faults import machine_fault
from contamkit.files.samtools import SamtoolsError, run_samtools
from contamkit.files.scratch import Scratch
from contamkit.files.text import first_line, open_bytes, require_file
from contamkit.genome.contigs import counterparts
from contamkit.genome.fasta_index import has_own_index
from contamkit.genome.sites import Sites
from contamkit.terminal import progress

_PAST_ANY_FILE = 1 << 42
_QUICKLY_INDEXED = 1 << 25
_BASES_A_PIECE = 1 << 22
_UNINDEXABLE = "cannot be indexed. Check that it is a whole FASTA, with lines of one length."


def absent_contigs(contig_lengths: Mapping[str, int]) -> bytes:
    """Lines of a .fai that place these contigs past the file's end, so that reading one fails."""
    return b"".join(
        f"{name}\t{max(length, 1)}\t{_PAST_ANY_FILE}\t60\t61\n".encode()
        for name, length in contig_lengths.items()
    )


class Reference:
    """Nothing is written beside the FASTA: a missing or stale index is built elsewhere."""

    def __init__(self, source: str | Path) -> None:
        self.source = require_file(source)
        self._lock = threading.RLock()
        self._scratch = Scratch()
        self._padded: dict[bytes, Path] = {}
        self._checksums: dict[str, str] = {}
        self._spellings: dict[str, str | None] = {}

    @cached_property
    def path(self) -> Path:
        """A path that has its .fai (and .gzi) beside it."""
        if not first_line(self.source).startswith((">", ";")):
            raise InputError("is not a FASTA file.", self.source)
        with self.source.open("rb") as raw:
            start = raw.read(14)
        is_packed, is_bgzf = start[:2] == b"\x1f\x8b", start[12:] == b"BC"
        for path in (self.source, self.source.resolve()) if is_bgzf or not is_packed else ():
            if has_own_index(path, is_packed):
                return path
        with self._scratch.subfolder(self.source) as folder:
            stand_in = folder / "reference.fa"
            if is_packed and not is_bgzf:
                with open_bytes(self.source) as packed, stand_in.open("wb") as plain:
                    shutil.copyfileobj(packed, plain)
            else:
                stand_in.symlink_to(self.source.resolve())
            self._index(stand_in)
            return stand_in

    def _index(self, fasta: Path) -> None:
        """Another process can be interrupted and says why it failed, but takes time to start."""
        if self.source.stat().st_size < _QUICKLY_INDEXED:
            with suppress(OSError, ValueError), quiet_htslib(), pysam.FastaFile(str(fasta)):
                return
        try:
            with progress(f"Indexing {self.source}", None):
                run_samtools([[["faidx", str(fasta)]]], fasta.parent, str(self.source))
        except SamtoolsError as error:
            raise InputError(_UNINDEXABLE, self.source) from error

    def path_for_cram(self, contig_lengths: Mapping[str, int]) -> Path:
        """A path whose index lists all of a CRAM's contigs, so that htslib seeks no other source.

        For a contig that the index lacks, htslib tries REF_CACHE, REF_PATH and the header's UR,
        and may download it.
        """
        known = self.contig_lengths
        absent = absent_contigs({n: size for n, size in contig_lengths.items() if not known.get(n)})
        if not absent:
            return self.path
        with self._lock:
            if absent not in self._padded:
                with self._scratch.subfolder(self.source) as folder:
                    for suffix in ("", ".gzi"):
                        if (file := Path(f"{self.path}{suffix}")).exists():
                            (folder / f"reference.fa{suffix}").symlink_to(file.resolve())
                    listed = Path(f"{self.path}.fai").read_bytes().rstrip()
                    (folder / "reference.fa.fai").write_bytes(listed + b"\n" + absent)
                self._padded[absent] = folder / "reference.fa"
            return self._padded[absent]

    @cached_property
    def _fasta(self) -> pysam.FastaFile:
        path = self.path
        try:
            with quiet_htslib():
                return pysam.FastaFile(str(path))
        except (OSError, ValueError) as error:
            raise self._failure(error, _UNINDEXABLE) from error

    def _failure(self, error: Exception, otherwise: str) -> InputError:
        fault = machine_fault(getattr(error, "errno", None), self.source)
        return fault or InputError(otherwise, self.source)

    @cached_property
    def contig_lengths(self) -> dict[str, int]:
        with self._lock, quiet_htslib():
            return dict(zip(self._fasta.references, self._fasta.lengths, strict=True))

    def md5(self, name: str) -> str:
        """As in the M5 of a header. A human chromosome takes about a second."""
        with self._lock:
            if name not in self._checksums:
                digest = hashlib.md5(usedforsecurity=False)
                for start in range(0, self.contig_lengths[name], _BASES_A_PIECE):
                    digest.update(self.letters(name, start, start + _BASES_A_PIECE).encode())
                self._checksums[name] = digest.hexdigest()
            return self._checksums[name]

    def letters(self, contig: str, start: int, end: int) -> str:
        """The sequence from `start` up to `end` (0-based), in capitals, by any spelling."""
        if contig not in self._spellings:
            self._spellings[contig] = counterparts([contig], self.contig_lengths).get(contig)
        name = contig if contig in self.contig_lengths else self._spellings[contig]
        if name is None:
            raise InputError(f"has no contig {contig!r}. Is it the right genome?", self.source)
        try:
            with self._lock, quiet_htslib():
                return self._fasta.fetch(name, start, end).upper()
        except (OSError, ValueError) as error:
            raise self._failure(error, "is truncated, or does not match its index.") from error

    def bases(self, contig: str, start: int, end: int) -> Bytes:
        return encode_bases(self.letters(contig, start, end))

    def bases_at(self, sites: Sites) -> Bytes:
        """Read in runs of adjacent positions, since the sites may be all together or far apart."""
        bases = np.full(len(sites), UNKNOWN, np.uint8)
        opens = np.flatnonzero((np.diff(sites.position) != 1) | (np.diff(sites.contig) != 0)) + 1
        for run in np.split(np.arange(len(sites)), opens) if len(sites) else ():
            contig, start = sites.contigs[sites.contig[run[0]]], int(sites.position[run[0]]) - 1
            found = self.bases(contig, start, start + len(run))
            bases[run[: len(found)]] = found
        return bases
