"""The headers of a CRAM's containers, by sections 7 and 8 of its specification."""

import zlib
from dataclasses import dataclass

import numpy as np

from contamkit.alignment import _cram_blocks
from contamkit.alignment.raw import ByteSource
from contamkit.arrays import Integers

UNPLACED, SEVERAL_CONTIGS = -1, -2
_FILE_DEFINITION = 26
_RAW = 0
_PIECE, _PADDING = 4096, 20
_CODES_IN_ORDER = 5 * b"\x1b"
_PRESERVED_BYTES = {b"RN": 1, b"AP": 1, b"RR": 1, b"SM": 5}


@dataclass(frozen=True)
class Container:
    offset: int
    body: int
    """The offset of its first block."""
    next_offset: int
    contig: int
    start: int
    span: int
    records: int
    blocks: int
    slices: tuple[int, ...]
    """Offsets from `body`."""


class _Fields:
    """Reads on from an offset of a file, or from the start of some bytes."""

    def __init__(self, raw: ByteSource | None, offset: int = 0, content: bytes = b"") -> None:
        self._raw, self._offset, self._content, self.used = raw, offset, content, 0

    def take(self, size: int) -> bytes:
        lacking = self.used + size - len(self._content)
        if lacking > 0 and self._raw is not None:
            more = self._raw.read_at(self._offset + len(self._content), max(lacking, _PIECE))
            self._content += more
        if not 0 <= size <= len(self._content) - self.used:
            raise ValueError("a container is cut short")
        self.used += size
        return self._content[self.used - size : self.used]

    def itf8(self) -> int:
        first = self.take(1)[0]
        if first < 0x80:
            return first
        more = min(8 - (first ^ 0xFF).bit_length(), 4)
        rest = int.from_bytes(self.take(more))
        if more < 4:
            return (first & 0x7F >> more) << 8 * more | rest
        value = (first & 0xF) << 28 | rest >> 8 << 4 | rest & 0xF
        return value - (value >> 31 << 32)

    def skip_ltf8(self) -> None:
        self.take(8 - (self.take(1)[0] ^ 0xFF).bit_length())

    def checksum(self) -> int:
        return zlib.crc32(self._content[: self.used])


class Containers:
    """Each method raises ValueError where the bytes are not what it expects."""

    def __init__(self, raw: ByteSource, version: int | None = None) -> None:
        self._raw, self._has_checksums = raw, (version or int.from_bytes(raw.read_at(4, 1))) >= 3

    def first_offset(self) -> int:
        """That of the container after the header's."""
        return self.at(_FILE_DEFINITION).next_offset

    def at(self, offset: int) -> Container:
        fields = _Fields(self._raw, offset)
        length = int.from_bytes(fields.take(4), "little")
        contig, start, span, records = (fields.itf8() for _ in range(4))
        fields.skip_ltf8()
        fields.skip_ltf8()
        blocks, count = fields.itf8(), fields.itf8()
        if count > _PIECE:
            raise ValueError("no container starts where it says")
        slices = tuple(fields.itf8() for _ in range(count))
        if self._has_checksums and fields.checksum() != int.from_bytes(fields.take(4), "little"):
            raise ValueError("no container starts where it says")
        body = offset + fields.used
        return Container(offset, body, body + length, contig, start, span, records, blocks, slices)

    def with_reads(self, offset: int, stop: int | None = None) -> Container | None:
        """The first that holds placed reads, from `offset` up to `stop` or the file's end."""
        while offset < (stop or self._raw.size):
            container = self.at(offset)
            if container.records and container.contig != UNPLACED:
                return container
            offset = container.next_offset
        return None

    def is_written_as_sorted(self, container: Container) -> bool:
        """A writer that meets reads out of order stores positions whole, and not as steps."""
        return container.contig >= 0 and self._preserved(container).get(b"AP") != b"\0"

    def is_sound(self, container: Container, crc32_address: int) -> bool:
        """Whether its blocks have the checksums that they state. CRAM 2 states none."""
        if not self._has_checksums:
            return True
        size = container.next_offset - container.body
        padded = self._raw.read_at(container.body, size + _PADDING)
        return _cram_blocks.are_sound(padded, size, container.blocks, crc32_address)

    def substitution_codes(self, container: Container) -> Integers:
        """Shape (5, 5): how it writes each base of ACGTN, in the place of each; -1 for itself."""
        packed = np.frombuffer(self._preserved(container).get(b"SM", _CODES_IN_ORDER), np.uint8)
        codes = np.full((5, 5), -1)
        codes[~np.eye(5, dtype=bool)] = (packed[:, None] >> np.array([6, 4, 2, 0]) & 3).ravel()
        return codes

    def needs_reference(self, container: Container) -> bool:
        if self._preserved(container).get(b"RR") == b"\0" or not container.slices:
            return False
        fields = self._block(container.body + container.slices[0])
        for _contig_start_span_records in range(4):
            fields.itf8()
        fields.skip_ltf8()
        _blocks, count = fields.itf8(), fields.itf8()
        for _content_id in range(count):
            fields.itf8()
        embedded_reference = fields.itf8()
        return embedded_reference < 0

    def _preserved(self, container: Container) -> dict[bytes, bytes]:
        fields, found = self._block(container.body), {}
        _size, count = fields.itf8(), fields.itf8()
        for _ in range(count):
            key = fields.take(2)
            found[key] = fields.take(_PRESERVED_BYTES.get(key) or fields.itf8())
        return found

    def _block(self, offset: int) -> _Fields:
        fields = _Fields(self._raw, offset)
        method, _kind = fields.take(2)
        _content_id, packed_size, _size = (fields.itf8() for _ in range(3))
        if method == _RAW:
            return fields
        try:
            unpacked = zlib.decompressobj(47).decompress(fields.take(packed_size), 1 << 24)
        except zlib.error as error:
            raise ValueError("a container's header cannot be unpacked") from error
        return _Fields(None, content=unpacked)
