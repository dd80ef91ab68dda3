"""The one place that turns users' files into bytes and text, however they were saved."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO, cast

from contamkit.errors import InputError, ResourceError
from contamkit.files.faults import describe_fault, may_pass

BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")

_MEGA = 1_000_000
LARGEST_TEXT = 1000 * _MEGA
"""Unpacked. VCFs, pileups and FASTA files may be of any size."""
LONGEST_LINE = 20 * _MEGA

_BLOCK = _MEGA
_STANDARD_INPUT = ("-", "/dev/stdin", "/dev/fd/0", "/proc/self/fd/0")
_LEGACY_BYTES = "contamkit-windows-1252"
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _decode_legacy_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_LEGACY_BYTES, _decode_legacy_bytes)


def is_url(source: str) -> bool:
    return re.match(r"[a-z][a-z0-9+]+://", source) is not None


def file_fault(path: str | Path) -> str | None:
    """Why `path` is not a file that can be read more than once, with the remedy."""
    file = Path(path)
    try:
        if file.is_file():
            file.open("rb").close()
            return None
        if str(path) in _STANDARD_INPUT:
            return "is standard input, which cannot be read twice. Save it as a file first."
        if file.is_dir():
            return "is a folder, not a file."
        if file.exists():
            return "is a pipe or a device. Save it as a file first."
        if file.is_symlink():
            return f"no such file: it is a link to {file.readlink()}, which is missing."
    except OSError as error:
        cause = f"cannot be read: {describe_fault(error)}"
        if may_pass(error):
            raise ResourceError(cause, path) from error
        return cause
    # A Path has only one of a URL's two slashes.
    if re.match(r"(https?|ftp|s3|gs|az):/", str(path)):
        return "is a URL, but only alignments are read from one. Download it first."
    return "no such file. Check the path."


def require_file(path: str | Path) -> Path:
    if fault := file_fault(path):
        raise InputError(fault, path)
    return Path(path)


@contextmanager
def open_bytes(path: str | Path, *, whole: bool = False) -> Iterator[BinaryIO]:
    """A file's content, unpacked if it is gzip, bzip2 or xz. A cut-off file is an error.

    `whole` is for reading all of it: ISA-L is several times faster than zlib, but reads far ahead.
    """
    with require_file(path).open("rb") as raw:
        magic = raw.read(16)
        if magic[:4] == BGZF_END[:4] and magic[12:14] == b"BC":
            _require_bgzf_end(raw, path)
        raw.seek(0)
        stream: io.BufferedIOBase = raw
        damage: tuple[type[Exception], ...] = EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError
        if magic[:2] == b"\x1f\x8b" and whole:
            from isal import igzip, isal_zlib

            stream = igzip.IGzipFile(fileobj=raw)  # type: ignore[no-untyped-call]
            damage = (*damage, cast(type[Exception], isal_zlib.error))
        elif magic[:2] == b"\x1f\x8b":
            stream = gzip.GzipFile(fileobj=raw)
        elif magic[:3] == b"BZh" and magic[4:10] == b"1AY&SY":
            stream = bz2.BZ2File(raw)
        elif magic[:6] == b"\xfd7zXZ\x00":
            stream = lzma.LZMAFile(raw)  # noqa: SIM115
        try:
            yield cast(BinaryIO, stream)
        except damage as error:
            raise InputError(f"is truncated or damaged ({error}). Copy it again.", path) from error
        except OSError as error:
            # bzip2 has no error of its own.
            if isinstance(stream, bz2.BZ2File) and error.errno is None:
                raise InputError(f"is damaged ({error}). Copy it again.", path) from error
            raise


def _require_bgzf_end(raw: BinaryIO, path: str | Path) -> None:
    """A BGZF file cut between two blocks is still valid gzip, so look for its last block."""
    raw.seek(max(raw.seek(0, io.SEEK_END) - len(BGZF_END), 0))
    if raw.read() != BGZF_END:
        raise InputError("is truncated: its end-of-file block is missing. Copy it again.", path)


def first_bytes(path: str | Path, count: int = 4096) -> bytes:
    """The start of a file's unpacked content, to recognise its format by."""
    with open_bytes(path) as stream:
        return stream.read(count)


def encoding_of(start: bytes) -> str:
    """The encoding that a text's first bytes show: UTF-8 unless they say otherwise."""
    for mark, encoding in _MARKED_ENCODINGS:
        if start.startswith(mark):
            return encoding
    for zeros, letters, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if len(start) > 3 and not any(start[zeros:16:2]) and all(start[letters:16:2]):
            return encoding
    return "utf-8-sig"


@contextmanager
def open_text(path: str | Path, *, whole: bool = False) -> Iterator[io.TextIOWrapper]:
    """A text file, with every kind of line end read as \\n.

    Bytes that are not UTF-8 are read as Windows-1252.
    """
    start = first_bytes(path, 512)
    encoding = encoding_of(start)
    if encoding == "utf-8-sig" and b"\0" in start:
        raise InputError("is not a text file. Save it as plain text.", path)
    with open_bytes(path, whole=whole) as stream:
        errors = _LEGACY_BYTES if encoding == "utf-8-sig" else "strict"
        try:
            yield io.TextIOWrapper(stream, encoding, errors)
        except UnicodeDecodeError as error:
            raise InputError(f"is truncated, or not valid {encoding}.", path) from error


def require_size(path: str | Path, most: int, remedy: str = "Is it the right file?") -> None:
    """Refuse a file that unpacks to over `most` bytes, before any of it is kept or parsed."""
    size = require_file(path).stat().st_size
    with open_bytes(path, whole=True) as stream:
        if size <= most and not isinstance(stream, io.BufferedReader):
            size = 0
            while size <= most and (block := stream.read(_MEGA)):
                size += len(block)
    if size > most:
        raise InputError(f"is over the limit of {most // _MEGA:,} MB. {remedy}", path)


def read_text(path: str | Path, most: int = LARGEST_TEXT) -> str:
    """A whole file, unless it holds more than `most` bytes."""
    require_size(path, most)
    with open_text(path) as text:
        return text.read()


def _too_long(path: str | Path, number: int) -> InputError:
    cause = f"is over the limit of {LONGEST_LINE // _MEGA} MB for one line."
    return InputError(f"{cause} Is it the right file?", path, number)


def text_blocks(path: str | Path) -> Iterator[tuple[int, str]]:
    """About a megabyte of whole lines at a time, with the number of lines above it."""
    above = 0
    with open_text(path, whole=True) as text:
        while block := text.read(_BLOCK):
            last_start = block.rfind("\n") + 1
            if last_start < len(block):
                block += text.readline(LONGEST_LINE + 1)
            if len(block) - last_start > LONGEST_LINE:
                raise _too_long(path, above + block.count("\n", 0, last_start) + 1)
            yield above, block
            above += block.count("\n")


def numbered_lines(path: str | Path) -> Generator[tuple[int, str], None, None]:
    """Each line that is not blank, with its number and without its line end."""
    with open_text(path) as text:
        for number, line in enumerate(iter(partial(text.readline, LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                raise _too_long(path, number)
            # DOS tools end a file with Ctrl-Z, and joined files hold a mark in the middle.
            content = line.rstrip("\n\x1a").lstrip("\ufeff")
            if content and not content.isspace():
                yield number, content


def first_line(path: str | Path) -> str:
    """The first line that is not blank, or the empty string."""
    return next((line for _, line in numbered_lines(path)), "")
