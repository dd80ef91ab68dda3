"""Some containers of a remote CRAM, as a small CRAM on disk for htslib to decode."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from contamkit.alignment.cram_containers import Container, Containers
from contamkit.alignment.raw import ByteSource

_END_SIZE, _END_SIZE_BEFORE_3 = 38, 30


@dataclass(frozen=True)
class CramFrame:
    """What comes before a CRAM's containers of reads, and after them."""

    head: bytes
    end: bytes

    @staticmethod
    def of(source: ByteSource) -> "CramFrame":
        head = source.read_at(0, Containers(source).first_offset())
        size = _END_SIZE if head[4] >= 3 else _END_SIZE_BEFORE_3
        return CramFrame(head, source.read_at(source.size - size, size))

    @property
    def version(self) -> int:
        return self.head[4]

    def write(
        self, source: ByteSource, containers: Iterable[Container], path: Path
    ) -> list[Container]:
        """Returns the containers as they lie in the new file."""
        written = []
        with path.open("wb") as file:
            file.write(self.head)
            for old in containers:
                shift = file.tell() - old.offset
                file.write(source.read_at(old.offset, old.next_offset - old.offset))
                new = replace(old, offset=old.offset + shift, body=old.body + shift)
                written.append(replace(new, next_offset=old.next_offset + shift))
            file.write(self.end)
        return written
