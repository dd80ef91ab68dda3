"""An alignment's header. A local BAM's is read here, so that reading it never loads pysam."""

import struct
from dataclasses import dataclass
from typing import BinaryIO

from contamkit.files.text import open_bytes

_LARGEST_FIELD = 1 << 30


@dataclass(frozen=True)
class Header:
    text: str
    contig_lengths: dict[str, int]

    def read_group_tags(self) -> dict[str, dict[str, str]]:
        """Each read group's tags, by its ID."""
        groups: dict[str, dict[str, str]] = {}
        for line in self.text.split("\n"):
            if line.startswith("@RG\t"):
                tags = {field[:2]: field[3:] for field in line.rstrip("\r").split("\t")[1:]}
                groups.setdefault(tags.get("ID", ""), tags)
        return groups


def read_bam_header(path: str) -> Header:
    """Section 4.2 of the SAM specification. Raises ValueError if it is damaged."""
    with open_bytes(path) as stream:
        stream.read(len(b"BAM\1"))
        text, count = _text(stream), _number(stream)
        lengths = {_text(stream): _number(stream) for _ in range(count)}
    if len(lengths) != count:
        raise ValueError("a contig is named twice")
    return Header(text, lengths)


def _exactly(stream: BinaryIO, size: int) -> bytes:
    content = stream.read(size) if size <= _LARGEST_FIELD else b""
    if len(content) != size:
        raise ValueError("the header is cut short")
    return content


def _number(stream: BinaryIO) -> int:
    number: int = struct.unpack("<I", _exactly(stream, 4))[0]
    return number


def _text(stream: BinaryIO) -> str:
    return _exactly(stream, _number(stream)).partition(b"\0")[0].decode(errors="replace")
