"""Whether an index is that of a BAM, judged by a few records. File dates do not survive a copy."""

import struct

import numpy as np

from contamkit.alignment.bam_index import BamIndex
from contamkit.alignment.batch import UNMAPPED
from contamkit.alignment.header import parse_bam_header
from contamkit.alignment.raw import RawFile, evenly_spaced
from contamkit.alignment.unfit import unfit_index
from contamkit.files.bgzf import BgzfCursor

_LOCAL_PROBES, _REMOTE_PROBES = 16, 3
_MOST_RECORDS_A_GAP = 1000
_RECORD_START = struct.Struct("<Iii6xH")  # size, contig, position, flag
_LARGEST_RECORD = 1 << 29
_END_OF_FILE = 2**63 - 1


def check_bam_index(index: BamIndex, raw: RawFile, label: str) -> None:
    """Its chunks must start on reads of their bins, and leave out no mapped read."""
    chunks, probes = index.chunks, _REMOTE_PROBES if raw.is_remote else _LOCAL_PROBES
    try:
        cursor = BgzfCursor(raw.read_at)
        parse_bam_header(cursor.read)
        starts = np.append(np.sort(chunks.start), _END_OF_FILE)
        ends = np.append(cursor.offset, np.sort(chunks.end))
        if starts[0] < ends[0]:
            raise ValueError("it points into the header")
        gaps = np.flatnonzero(ends < starts)
        # Most gaps are only two names for one place: a block's end and the next one's start.
        real = gaps[starts[gaps] & 0xFFFF != 0]
        for gap in sorted({*evenly_spaced(gaps, probes), *evenly_spaced(real, probes)}):
            _check_gap(BgzfCursor(raw.read_at, int(ends[gap])), starts[gap], index.unplaced_reads)
        for row in evenly_spaced(np.arange(len(chunks.start)), probes):
            contig, position, _ = _record(BgzfCursor(raw.read_at, int(chunks.start[row])))
            if contig != chunks.contig[row] or not chunks.low[row] <= position < chunks.high[row]:
                raise ValueError("a read is not where it says")
    except ValueError as error:
        raise unfit_index(str(error), label) from error


def _check_gap(cursor: BgzfCursor, stop: int, unplaced_reads: int | None) -> None:
    for count in range(_MOST_RECORDS_A_GAP):
        if not cursor.has_more() or cursor.offset >= stop:
            return
        contig, _, flag = _record(cursor)
        # Some writers do not count the unplaced reads, and state 0.
        if (contig >= 0 and not flag & UNMAPPED) or (contig < 0 < (unplaced_reads or 0) <= count):
            raise ValueError("it leaves reads out")


def _record(cursor: BgzfCursor) -> tuple[int, int, int]:
    size, contig, position, flag = _RECORD_START.unpack(cursor.read(_RECORD_START.size))
    if not 32 < size <= _LARGEST_RECORD or contig < -1:
        raise ValueError("a read is not where it says")
    cursor.read(size + 4 - _RECORD_START.size)
    return contig, max(position, 0), flag
