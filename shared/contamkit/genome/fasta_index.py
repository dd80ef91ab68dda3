"""Whether the .fai beside a FASTA is its own."""

import os
from pathlib import Path

_LONGEST_ENDING = 64


def has_own_index(fasta: Path, is_packed: bool) -> bool:
    """Its last contig must follow a line's end, and stop where a plain file does."""
    suffixes = (".fai", ".gzi") if is_packed else (".fai",)
    if not all(Path(f"{fasta}{suffix}").is_file() for suffix in suffixes):
        return False
    # Read here, since htslib would not say that access is denied.
    listed, *_ = [Path(f"{fasta}{suffix}").read_bytes() for suffix in suffixes]
    try:
        rows = [tuple(map(int, line.split(b"\t")[1:5])) for line in listed.splitlines()]
        length, offset, bases, width = max(rows, key=lambda row: row[1])
    except (ValueError, IndexError):
        return False
    if is_packed:
        return True
    lines, rest = divmod(max(length - 1, 0), max(bases, 1))
    last_base = offset + lines * width + rest
    with fasta.open("rb") as file:
        before = os.pread(file.fileno(), 1, max(offset - 1, 0))
        ending = os.pread(file.fileno(), _LONGEST_ENDING, max(last_base, 0))
    return before == b"\n" and ending.split() == ([ending[:1]] if length else [])
