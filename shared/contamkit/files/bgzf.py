"""BGZF, the blocked gzip that BAM and tabix use, through libdeflate."""

import struct
from collections.abc import Callable
from pathlib import Path

import deflate

from contamkit.files.text import BGZF_END

_BLOCK_HEADER = BGZF_END[:16]
_BLOCK_CONTENT = 0xFF00  # leaves room in a 64 kB block for content that does not shrink


def bgzf_blocks(content: bytes | memoryview, level: int = 1) -> bytes:
    """`content` as whole blocks. A file is any run of these, then `BGZF_END`."""
    view = memoryview(content)
    pieces: list[bytes | bytearray] = []
    for start in range(0, len(view), _BLOCK_CONTENT):
        block = view[start : start + _BLOCK_CONTENT]
        packed = deflate.deflate_compress(block, level)
        trailer = struct.pack("<II", deflate.crc32(block), len(block))
        pieces += [_BLOCK_HEADER, struct.pack("<H", len(packed) + 25), packed, trailer]
    return b"".join(pieces)


def write_bgzf(path: Path, content: bytes, level: int = 6) -> None:
    path.write_bytes(bgzf_blocks(content, level) + BGZF_END)


class BgzfCursor:
    """Reads on from a virtual offset. Raises ValueError where there is no sound block.

    `read_at` takes an offset in the packed file and a size.
    """

    def __init__(self, read_at: Callable[[int, int], bytes], offset: int = 0) -> None:
        self._read_at = read_at
        self._load(offset >> 16)
        self._cursor = offset & 0xFFFF
        if self._cursor > len(self._content):
            raise ValueError("an offset lies outside its block")

    def _load(self, block_at: int) -> None:
        header = self._read_at(block_at, len(_BLOCK_HEADER) + 2)
        if header[:4] != _BLOCK_HEADER[:4] or header[10:16] != _BLOCK_HEADER[10:]:
            raise ValueError("no block starts here")
        size = int.from_bytes(header[16:], "little") + 1
        rest = self._read_at(block_at + len(header), max(size - len(header), 0))
        try:
            self._content = deflate.gzip_decompress(header + rest, 1 << 16)
        except deflate.DeflateError as error:
            raise ValueError("a block is broken") from error
        self._block_at, self._next_block_at, self._cursor = block_at, block_at + size, 0

    def has_more(self) -> bool:
        while self._cursor == len(self._content):
            if not self._read_at(self._next_block_at, 1):
                return False
            self._load(self._next_block_at)
        return True

    @property
    def offset(self) -> int:
        """After `has_more`, that of the next byte, and never the end of a block."""
        return self._block_at << 16 | self._cursor

    def read(self, size: int) -> bytes:
        pieces = []
        while size > 0:
            if not self.has_more():
                raise ValueError("the file ends too soon")
            pieces.append(self._content[self._cursor : self._cursor + size])
            self._cursor, size = self._cursor + len(pieces[-1]), size - len(pieces[-1])
        return b"".join(pieces)
