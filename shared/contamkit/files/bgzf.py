"""Writing BGZF, the blocked gzip that BAM and tabix use, through libdeflate."""

import struct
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
