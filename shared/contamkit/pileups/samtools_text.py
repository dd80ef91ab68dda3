"""samtools pileup text of one sample, with or without mapping qualities and read positions."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from contamkit.arrays import LAST_POSITION, UNKNOWN, encode_bases, offsets_of, ranges
from contamkit.errors import InputError
from contamkit.evidence import (
    HIGHEST_QUALITY,
    REVERSE,
    SAME_AS_REFERENCE,
    UNKNOWN_MAPQ,
    Evidence,
    Pile,
    join_piles,
    pick,
    plain_observations,
)
from contamkit.files.text import numbered_lines
from contamkit.genome.sites import Sites, position_filter
from contamkit.pileups.listing import Listing

_READ_MARKS = re.compile(r"\^.|\$")
_INDEL = re.compile(r"[+-](\d+)")
_CALLS = re.compile(r"[.,A-Za-z*#<>=]*")
_BASES_A_PILE = 1 << 19
_PHRED_OFFSET = 33
_IS_REVERSE = np.array([chr(byte).islower() or chr(byte) == "," for byte in range(256)])

Row = tuple[str, str, str, str]
"""The reference base; then one character a read for the calls, qualities and mapping qualities."""


def read_pileup_text(
    path: str | Path, sample: str, within: Sites | None, listing: Listing | None = None
) -> Evidence:
    """Of lines that repeat a position, the first counts. Where a line's reference base is N, the
    calls that match it are SAME_AS_REFERENCE."""
    listing = listing or Listing()
    references: list[str] = []
    names: list[str] = []
    positions: list[int] = []

    def piles() -> Iterator[Pile]:
        rows: list[Row] = []
        size = 0
        for contig, position, row in _rows(path, within, listing):
            names.append(contig)
            positions.append(position)
            references.append(row[0])
            rows.append(row)
            size += len(row[1])
            if size > _BASES_A_PILE:
                yield _pile(rows)
                rows, size = [], 0
        yield _pile(rows)

    offsets, observations, depth_cap = join_piles(piles())
    sites, rows = Sites.from_names(names, np.array(positions, np.int64))
    listing.sites, listing.ref = sites, encode_bases("".join(references))[rows]
    evidence = Evidence(sample, sites, offsets, observations, depth_cap=depth_cap)
    if np.array_equal(rows, np.arange(len(names))):
        return evidence
    depth = np.diff(offsets)[rows]
    in_order = pick(observations, ranges(offsets[rows], depth))
    return replace(evidence, offsets=offsets_of(depth), observations=in_order)


def _rows(
    path: str | Path, within: Sites | None, listing: Listing
) -> Iterator[tuple[str, int, Row]]:
    is_wanted, last_positions = position_filter(within), listing.last_positions
    has_mapq = False
    for (number, line), following in pairwise(chain(numbered_lines(path), [(0, "")])):
        if line.startswith("#"):
            continue
        fields = line.split()
        try:
            if len(fields) < 4 or not (fields[1].isdecimal() and fields[3].isdecimal()):
                raise ValueError(
                    "is not samtools pileup text (contig, position, base, depth, calls and"
                    " qualities), a GATK pileup-summaries table, ANGSD counts or an evidence file"
                )
            if not 0 < (position := int(fields[1])) <= LAST_POSITION:
                raise ValueError(f"has the position {fields[1]}, which is out of range")
            listing.rows += 1
            if position > last_positions.get(fields[0], 0):
                last_positions[fields[0]] = position
            # The last line is always parsed: it shows whether the file was cut short.
            if is_wanted(position) or not following[1]:
                row = _row(fields, has_mapq)
                if has_mapq and row[3].isspace() and not following[1]:
                    raise ValueError("lacks its mapping qualities. Is the file cut short?")
                yield fields[0], position, row
            has_mapq = has_mapq or _shows_mapq(fields)
        except ValueError as error:
            cause = str(error)
            raise InputError(cause if cause[-1] == "?" else f"{cause}.", path, number) from error


def _shows_mapq(fields: list[str]) -> bool:
    """A lone digit may be a position in the read, or a mapping quality of 15 to 24."""
    is_like_qualities = len(fields) > 6 and len(fields[6]) == len(fields[5])
    return (
        is_like_qualities and fields[3] != "0" and (len(fields[6]) > 1 or not fields[6].isdecimal())
    )


def _row(fields: list[str], expects_mapq: bool) -> Row:
    reference = fields[2][0]
    if int(fields[3]) == 0 and fields[4:6] in ([], ["*"], ["*", "*"]):
        return reference, "", "", ""
    if len(fields) < 6:
        raise ValueError("lacks its calls or qualities. Is the file cut short?")
    if len(fields) > 8 and fields[6].isdecimal() and _holds_a_sample(*fields[6:9]):
        raise ValueError("holds several samples. Run samtools mpileup on one file at a time")
    calls, qualities = _one_call_a_read(fields[4]), fields[5]
    if not _CALLS.fullmatch(calls):
        raise ValueError(f"has calls that samtools does not write: {fields[4][:40]!r}")
    if len(calls) != len(qualities):
        raise ValueError(
            f"has {len(calls)} calls but {len(qualities)} qualities. Is the file cut short,"
            " or was it saved by a spreadsheet?"
        )
    if not (qualities.isascii() and qualities.isprintable()):
        raise ValueError("has qualities that are not Phred+33")
    if reference not in "ACGTNacgtnRYKMSWBDHVrykmswbdhv":
        raise ValueError(f"has {fields[2]!r} for its reference base")
    has_mapq = len(fields) > 6 and len(fields[6]) == len(calls)
    has_mapq = has_mapq and (expects_mapq or _shows_mapq(fields))
    return reference, calls, qualities, fields[6] if has_mapq else " " * len(calls)


def _holds_a_sample(depth: str, calls: str, qualities: str) -> bool:
    bare = _one_call_a_read(calls)
    return bool(_CALLS.fullmatch(bare)) and len(bare) == len(qualities) == max(int(depth), 1)


def _one_call_a_read(calls: str) -> str:
    """Without the marks of read ends and indels, which have no quality."""
    calls = _READ_MARKS.sub("", calls)
    kept, start = [], 0
    while indel := _INDEL.search(calls, start):
        kept.append(calls[start : indel.start()])
        start = indel.end() + int(indel[1])
    return "".join(kept) + calls[start:]


def _pile(rows: list[Row]) -> Pile:
    references, calls, qualities, mapqs = (
        "".join([row[column] for row in rows]).encode("ascii", "replace") for column in range(4)
    )
    site = np.repeat(np.arange(len(rows)), np.array([len(row[1]) for row in rows], int))
    letters = np.frombuffer(calls, np.uint8)
    is_reference = (letters == ord(".")) | (letters == ord(",")) | (letters == ord("="))
    ref = encode_bases(references).copy()
    ref[ref == UNKNOWN] = SAME_AS_REFERENCE
    base = np.where(is_reference, ref[site], encode_bases(calls))
    quality = np.frombuffer(qualities, np.uint8) - np.uint8(_PHRED_OFFSET)
    observations = plain_observations(base, np.minimum(quality, HIGHEST_QUALITY))
    observations["flags"] = _IS_REVERSE[letters] * REVERSE
    mapq = np.frombuffer(mapqs, np.uint8)
    observations["mapq"] = np.where(mapq < _PHRED_OFFSET, UNKNOWN_MAPQ, mapq - _PHRED_OFFSET)
    is_base = base != UNKNOWN
    return np.bincount(site[is_base], minlength=len(rows)), pick(observations, is_base)
