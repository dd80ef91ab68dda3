"""A whole genome in three bits a base.

Its contigs lie end to end on one axis, with N between them. Row w of `planes` holds bases 64w to
64w + 63, lowest bit first, as three words: the low bit of the base's code, its high bit, and
whether it is N.
"""

import hashlib
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from contamkit.arrays import UNKNOWN, Integers, offsets_of
from contamkit.errors import InputError
from contamkit.files.text import open_bytes, open_text

Planes = NDArray[np.uint64]

MARGIN_WORDS = 3
"""The words of N at each end, which let the search read past a sequence's end unchecked."""

_WORD_OF_N = np.array([0, 0, 2**64 - 1], np.uint64)
_BLOCK = 1 << 22
_LONGEST_CONTIG = 2**32 - 1
_SPACE = b" \t\n\v\f\x1a"
_AMBIGUOUS = "NRYSWKMBDHVX-.*"
_INVALID = 255
_CODE_OF = {"A": 0, "C": 1, "G": 2, "T": 3, "U": 3} | dict.fromkeys(_AMBIGUOUS, UNKNOWN)
_CODES = bytes(_CODE_OF.get(chr(byte).upper(), _INVALID) for byte in range(256))
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class Layout:
    """The contigs, and their places on the axis. Each starts on a multiple of the step."""

    names: tuple[str, ...]
    lengths: tuple[int, ...]
    known_bases: tuple[int, ...]
    """The bases that are A, C, G or T."""
    step: int

    def bounds(self) -> Integers:
        """Where each contig starts, then where the axis ends."""
        lengths = np.array(self.lengths, np.int64)
        return _lead(self.step) + offsets_of(lengths + _gap_after(lengths, self.step))


def _lead(step: int) -> int:
    return -(-64 * MARGIN_WORDS // step) * step


def _gap_after(length: Integers | int, step: int) -> Integers | int:
    return step - length % step


@dataclass(frozen=True, eq=False)
class Genome:
    layout: Layout
    planes: Planes

    def digest(self) -> str:
        return hashlib.sha256(self.planes.data).hexdigest()

    def excerpt(self, start: int, end: int) -> tuple[Planes, int]:
        """Planes that hold `start` to `end`, between margins, and where `start` is in them."""
        first, last = start // 64, -(-end // 64)
        words = self.planes[first:last]
        # A long read may run past the end of the axis.
        planes = np.tile(_WORD_OF_N, (last - first + 2 * MARGIN_WORDS, 1))
        planes[MARGIN_WORDS : MARGIN_WORDS + len(words)] = words
        return planes, 64 * MARGIN_WORDS + start % 64


def reverse_complement(planes: Planes) -> Planes:
    mirrored = np.frombuffer(planes[::-1].tobytes().translate(_REVERSED_BITS), np.uint64)
    flipped = mirrored.byteswap().reshape(planes.shape)
    flipped[:, :2] = ~flipped[:, :2]
    return flipped


def pack_genome(pieces: Iterable[str | bytes], step: int) -> Genome:
    """A genome from a stream of contig names, each followed by runs of its base codes."""
    names: list[str] = []
    lengths: list[int] = []
    known: list[int] = []
    pending = bytearray([UNKNOWN] * _lead(step))
    words = bytearray()

    def pack_whole_words() -> None:
        codes = np.frombuffer(pending[: len(pending) // 64 * 64], np.uint8)
        del pending[: len(codes)]
        planes = [np.packbits(codes & bit, bitorder="little").view("<u8") for bit in (1, 2, 4)]
        words.extend(np.column_stack(planes).astype(np.uint64).data)

    for piece in pieces:
        if isinstance(piece, str):
            if names:
                pending.extend([UNKNOWN] * int(_gap_after(lengths[-1], step)))
            names.append(piece)
            lengths.append(0)
            known.append(0)
        else:
            pending.extend(piece)
            lengths[-1] += len(piece)
            known[-1] += len(piece) - piece.count(UNKNOWN)
        if len(pending) >= _BLOCK:
            pack_whole_words()
    pending.extend([UNKNOWN] * (step + 64 * (MARGIN_WORDS + 1)))
    pack_whole_words()
    layout = Layout(tuple(names), tuple(lengths), tuple(known), step)
    return Genome(layout, np.frombuffer(words, np.uint64).reshape(-1, 3))


def read_genome(fasta: str | Path, step: int) -> Genome:
    """A FASTA, compressed or not. Case is ignored, and every ambiguous base counts as N."""
    _require_short_contigs(fasta)
    genome = pack_genome(_fasta_pieces(fasta), step)
    if not any(genome.layout.lengths):
        raise InputError("holds no sequence. Check that it is the reference FASTA.", fasta)
    return genome


def _require_short_contigs(fasta: str | Path) -> None:
    """A quick pass first, since packing such a contig would take gigabytes."""
    length, is_in_name = 0, False
    with open_bytes(fasta, whole=True) as stream:
        if isinstance(stream, io.BufferedReader) and Path(fasta).stat().st_size <= _LONGEST_CONTIG:
            return
        while block := stream.read(1 << 20):
            for number, piece in enumerate(block.split(b">") if b">" in block else [block]):
                if number:
                    length, is_in_name = 0, True
                if is_in_name and (end := re.search(rb"[\r\n]", piece)):
                    piece, is_in_name = piece[end.end() :], False
                if not is_in_name:
                    length += int(np.count_nonzero(np.frombuffer(piece, np.uint8) > ord(" ")))
                if length > _LONGEST_CONTIG:
                    cause = "has a contig over the limit of 4.29 Gb, which no bigWig can hold."
                    raise InputError(f"{cause} Split it.", fasta)


def _fasta_pieces(path: str | Path) -> Iterator[str | bytes]:
    line_of_name: dict[str, int] = {}
    line = 1
    with open_text(path) as text:
        starts_line = True
        while block := text.read(_BLOCK):
            if ">" in block:
                block += text.readline()
            # Joined files hold a byte-order mark in the middle.
            block = block.replace("\ufeff", "")
            for sequence, header in _split_at_headers(block, starts_line):
                codes = sequence.encode("ascii", "replace").translate(_CODES, _SPACE)
                if _INVALID in codes or (codes and not line_of_name):
                    raise _sequence_error(sequence, bool(line_of_name), path, line)
                if codes:
                    yield codes
                line += sequence.count("\n")
                if header is not None:
                    yield _new_name(header, line_of_name, path, line)
            starts_line = block.endswith("\n")


def _split_at_headers(block: str, starts_line: bool) -> Iterator[tuple[str, str | None]]:
    """Each run of sequence, with the header that follows it."""
    done = 0
    while (mark := block.find(">", done)) >= 0:
        line_start = block.rfind("\n", 0, mark) + 1
        if block[line_start:mark].strip() or not (line_start or starts_line):
            break
        end = block.find("\n", mark)
        end = len(block) if end < 0 else end
        yield block[done:mark], block[mark + 1 : end]
        done = end
    yield block[done:], None


def _new_name(header: str, line_of_name: dict[str, int], path: str | Path, line: int) -> str:
    name = next(iter(header.split()), "")
    if not name or not name.isprintable():
        raise InputError("a contig has no readable name after its >.", path, line)
    if name in line_of_name:
        cause = f"the contig name {name!r} was already used on line {line_of_name[name]}."
        raise InputError(f"{cause} Give each contig its own name.", path, line)
    line_of_name[name] = line
    return name


def _sequence_error(sequence: str, in_contig: bool, path: str | Path, line: int) -> InputError:
    allowed = "".join(_CODE_OF) + "".join(_CODE_OF).lower() if in_contig else ""
    wrong = re.search(f"[^{re.escape(allowed + _SPACE.decode())}]", sequence)
    assert wrong is not None
    if not in_contig:
        cause = "is not FASTA: the first line must be a name that starts with >."
    elif wrong[0] == ">":
        cause = "a > is inside a line of sequence. Start each contig on a new line."
    else:
        cause = f"{wrong[0]!r} is not a base or an IUPAC code. Give a FASTA of DNA."
    return InputError(cause, path, line + sequence.count("\n", 0, wrong.start()))
