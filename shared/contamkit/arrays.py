"""Array types, and the base codes that every array of bases uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]

POSITION_BITS = 40
LAST_POSITION = 2**POSITION_BITS - 1
"""A contig's number and a position on it pack into one 64-bit key."""

BASES = "ACGTN"
A, C, G, T, UNKNOWN = range(5)
COMPLEMENT = np.array([T, G, C, A, UNKNOWN], np.uint8)

_CODES = bytes(BASES.find(chr(byte).upper()[0]) % len(BASES) for byte in range(256))


def encode_bases(letters: str | bytes) -> Bytes:
    """A, C, G and T in either case as 0 to 3, and anything else as UNKNOWN."""
    raw = letters.encode("ascii", "replace") if isinstance(letters, str) else letters
    return np.frombuffer(raw.translate(_CODES), np.uint8)


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """The concatenation of `arange(start, start + length)` for each pair."""
    ends = np.cumsum(lengths)
    total = int(ends[-1]) if len(ends) else 0
    joined: Integers = np.repeat(starts - ends + lengths, lengths) + np.arange(total)
    return joined


def offsets_of(counts: Integers) -> Integers:
    """Where each run of a flat array starts, then where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
