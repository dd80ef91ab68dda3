"""A reference genome with random access, whether or not its folder holds an index."""

import shutil
import threading
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pysam

from contamkit.arrays import UNKNOWN, Bytes, encode_bases
from contamkit.errors import InputError
from contamkit.files.htslib import quiet_htslib
from contamkit.files.text import first_line, open_bytes, require_file
from contamkit.genome.contigs import canonical, spellings
from contamkit.genome.sites import Sites

_PAST_ANY_FILE = 1 << 42


class Reference:
    """Nothing is written beside the FASTA: a missing index is built in a temporary folder."""

    def __init__(self, source: str | Path) -> None:
        self.source = require_file(source)
        self._lock = threading.RLock()
        self._padded: dict[bytes, TemporaryDirectory[str]] = {}

    @cached_property
    def path(self) -> Path:
        """A path that has its .fai (and .gzi) beside it."""
        if not first_line(self.source).startswith((">", ";")):
            raise InputError("is not a FASTA file.", self.source)
        with self.source.open("rb") as raw:
            start = raw.read(14)
        is_packed, is_bgzf = start[:2] == b"\x1f\x8b", start[12:] == b"BC"
        suffixes = (".fai", ".gzi") if is_packed else (".fai",)
        if all(Path(f"{self.source}{suffix}").is_file() for suffix in suffixes):
            return self.source
        self._scratch = TemporaryDirectory(prefix="contamkit-")
        stand_in = Path(self._scratch.name) / "reference.fa"
        if is_packed and not is_bgzf:
            with open_bytes(self.source) as packed, stand_in.open("wb") as plain:
                shutil.copyfileobj(packed, plain)
        else:
            stand_in.symlink_to(self.source.resolve())
        return stand_in

    def path_for_cram(self, contig_lengths: Mapping[str, int]) -> Path:
        """A path whose index lists all of a CRAM's contigs, so that htslib seeks no other source.

        For a contig that the index lacks, htslib tries REF_CACHE, REF_PATH and the header's UR,
        and may download it. Here such a contig lies past the file's end, so reading it just fails.
        """
        absent = b"".join(
            f"{name}\t{max(length, 1)}\t{_PAST_ANY_FILE}\t60\t61\n".encode()
            for name, length in contig_lengths.items()
            if not self.contig_lengths.get(name)
        )
        if not absent:
            return self.path
        with self._lock:
            if absent not in self._padded:
                folder = TemporaryDirectory(prefix="contamkit-")
                for suffix in ("", ".gzi"):
                    if (file := Path(f"{self.path}{suffix}")).exists():
                        Path(folder.name, f"reference.fa{suffix}").symlink_to(file.resolve())
                listed = Path(f"{self.path}.fai").read_bytes().rstrip()
                Path(folder.name, "reference.fa.fai").write_bytes(listed + b"\n" + absent)
                self._padded[absent] = folder
            return Path(self._padded[absent].name, "reference.fa")

    @cached_property
    def _fasta(self) -> pysam.FastaFile:
        try:
            with quiet_htslib():
                return pysam.FastaFile(str(self.path))
        except (OSError, ValueError) as error:
            cause = "cannot be indexed. Check that it is a whole FASTA, with lines of one length."
            raise InputError(cause, self.source) from error

    @cached_property
    def contig_lengths(self) -> dict[str, int]:
        with self._lock, quiet_htslib():
            return dict(zip(self._fasta.references, self._fasta.lengths, strict=True))

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return spellings(self.contig_lengths)

    def letters(self, contig: str, start: int, end: int) -> str:
        """The sequence from `start` up to `end` (0-based), in capitals, by any spelling."""
        name = self._spellings.get(canonical(contig))
        if name is None:
            raise InputError(f"has no contig {contig!r}. Is it the right genome?", self.source)
        try:
            with self._lock, quiet_htslib():
                return self._fasta.fetch(name, start, end).upper()
        except (OSError, ValueError) as error:
            raise InputError("is truncated, or does not match its index.", self.source) from error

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
