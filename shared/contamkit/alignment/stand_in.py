"""A stand-in for a CRAM's reference, which is right only at the sites.

A CRAM stores how a read differs from the reference, so one true base is enough to decode the reads
at its position. Everywhere else the stand-in has A. The bases there come out under other names, but
those that were alike still are, which is all that the survey for duplicates needs.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

import numpy as np

from contamkit.arrays import BASES, Bytes, Integers
from contamkit.files.bgzf import bgzf_blocks
from contamkit.files.text import BGZF_END

_FILLER = "A"
_SHORT_RUN, _LONGEST_RUN = 256, 255 * 256

KnownBases = tuple[Integers, Bytes]
"""Ascending 0-based positions, and the base at each."""


def write_stand_in(
    folder: Path, contig_lengths: Mapping[str, int], known: Mapping[str, KnownBases]
) -> Path:
    """As BGZF made of a few hundred kinds of block, a genome takes megabytes and no time."""
    runs, size, index = [(0, ">\n")], 2, []
    runs += _filler(longest := max(contig_lengths.values()))
    shared, size = size, size + longest
    for name, length in contig_lengths.items():
        offset, length = shared, max(length, 1)
        if name in known:
            offset, size = size, size + length
            runs += _contig(length, *known[name])
        index.append(f"{name}\t{length}\t{offset}\t{length}\t{length + 1}\n")
    blocks = [_block(*run) for run in runs]
    sizes = [list(map(len, blocks)), [filler + len(tail) for filler, tail in runs]]
    starts = np.cumsum(sizes, axis=1).T[:-1]
    (fasta := folder / "stand-in.fa.gz").write_bytes(b"".join(blocks) + BGZF_END)
    Path(f"{fasta}.gzi").write_bytes(np.append(len(starts), starts).astype("<u8").tobytes())
    Path(f"{fasta}.fai").write_text("".join(index), encoding="utf-8")
    return fasta


def _contig(length: int, positions: Integers, bases: Bytes) -> Iterator[tuple[int, str]]:
    """Runs of filler, each with what follows it."""
    gaps = np.diff(positions, prepend=-1, append=length) - 1
    for gap, base in zip(gaps.tolist(), bases.tolist(), strict=False):
        yield from _filler(gap - gap % _SHORT_RUN)
        yield gap % _SHORT_RUN, BASES[base]
    yield from _filler(int(gaps[-1]))


def _filler(length: int) -> list[tuple[int, str]]:
    whole, rest = divmod(length, _LONGEST_RUN)
    short = rest % _SHORT_RUN
    return [(_LONGEST_RUN, "")] * whole + [(each, "") for each in (rest - short, short) if each]


@cache
def _block(filler: int, tail: str) -> bytes:
    return bgzf_blocks((_FILLER * filler + tail).encode())
