"""An alignment's header. A BAM's is read here, so that reading it never loads pysam."""

import struct
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from contamkit.alignment.cram_containers import Containers
from contamkit.alignment.raw import NoRangesError, RawFile, label_of
from contamkit.files.bgzf import BgzfCursor
from contamkit.files.htslib import quiet_htslib
from contamkit.files.scratch import Scratch
from contamkit.files.text import BGZF_END, is_url, open_bytes

# How the container that closes a CRAM ends, in versions 2.1 and 3.
_CRAM_ENDS = (bytes.fromhex("06060100010001 00"), bytes.fromhex("01000100ee63014b"))
_LARGEST_FIELD = 1 << 30
_LONG_PLATFORMS = ("ONT", "NANOPORE", "PACBIO", "LS454", "CAPILLARY")
_LONG_ALIGNERS = ("star", "hisat", "tophat", "gsnap", "pbmm2", "ngmlr", "winnowmap", "dorado")


@dataclass(frozen=True)
class Header:
    text: str
    contig_lengths: dict[str, int]

    def lines(self, kind: str) -> Iterator[dict[str, str]]:
        """The tags of each line of a kind, such as "SQ"."""
        for line in self.text.split("\n"):
            if line.startswith(f"@{kind}\t"):
                yield {field[:2]: field[3:] for field in line.rstrip("\r").split("\t")[1:]}

    def read_group_tags(self) -> dict[str, dict[str, str]]:
        """Each read group's tags, by its ID."""
        groups: dict[str, dict[str, str]] = {}
        for tags in self.lines("RG"):
            groups.setdefault(tags.get("ID", ""), tags)
        return groups

    def checksums(self) -> dict[str, str]:
        """The MD5 of each contig that states one."""
        return {tags.get("SN", ""): tags["M5"] for tags in self.lines("SQ") if "M5" in tags}

    def claims_order(self) -> bool:
        return any(tags.get("SO") == "coordinate" for tags in self.lines("HD"))

    def suggests_long_reads(self) -> bool:
        """Whether any of the file came from a long-read platform or a splicing aligner."""
        platforms = {tags.get("PL", "").upper() for tags in self.lines("RG")}
        programs = {(tags.get("PN") or tags.get("ID", "")).lower() for tags in self.lines("PG")}
        return not platforms.isdisjoint(_LONG_PLATFORMS) or any(
            program.startswith(_LONG_ALIGNERS) for program in programs
        )


def read_header(source: str, start: bytes, scratch: Scratch) -> Header:
    """`start` shows the format. Raises ValueError or OSError if the file is damaged."""
    is_bam, is_cram = start[:4] == b"BAM\1", start[:4] == b"CRAM"
    if is_bam and not is_url(source):
        with open_bytes(source) as stream:
            return parse_bam_header(stream.read)
    with closing(RawFile(source)) as raw:
        if raw.is_remote and not (is_bam or is_cram):
            raise NoRangesError("is text, which has no index.", label_of(source))
        end = raw.read_at(max(raw.size - len(BGZF_END), 0), len(BGZF_END))
        if (is_bam and end != BGZF_END) or (is_cram and not end.endswith(_CRAM_ENDS)):
            raise ValueError("its end is missing")
        if is_bam:
            return parse_bam_header(BgzfCursor(raw.read_at).read)
        if not raw.is_remote:
            return _by_htslib(Path(source))
        with scratch.subfolder(label_of(source)) as folder:
            (folder / "header").write_bytes(raw.read_at(0, Containers(raw).first_offset()))
            return _by_htslib(folder / "header")


def parse_bam_header(read: Callable[[int], bytes]) -> Header:
    """Section 4.2 of the SAM specification. Raises ValueError if it is damaged."""

    def exactly(size: int) -> bytes:
        content = read(size) if size <= _LARGEST_FIELD else b""
        if len(content) != size:
            raise ValueError("the header is cut short")
        return content

    def number() -> int:
        return int(struct.unpack("<I", exactly(4))[0])

    def text() -> str:
        return exactly(number()).partition(b"\0")[0].decode(errors="replace")

    exactly(len(b"BAM\1"))
    lines, count = text(), number()
    lengths = {text(): number() for _ in range(count)}
    if len(lengths) != count:
        raise ValueError("a contig is named twice")
    return Header(lines, lengths)


def _by_htslib(path: Path) -> Header:
    import pysam

    # Given a path, htslib would also load the index, and a damaged one can crash it.
    with (
        quiet_htslib(),
        path.open("rb") as file,
        pysam.AlignmentFile(file.fileno(), check_sq=False) as opened,
    ):
        return Header(str(opened.header), dict(zip(opened.references, opened.lengths, strict=True)))
