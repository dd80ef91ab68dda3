"""A streaming bigWig writer, after the format's paper (Kent et al. 2010).

pybigtools 0.3.0 cannot take its place. It keeps all contig names in one node of their tree, whose
count has 16 bits, so of 70,000 scaffolds 4,464 can be read back, and it raises no error. Its
writer has no setting for that. The benchmark `libraries.bigwig` shows this and its lesser faults.
"""

import struct
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

import deflate
import numpy as np

from contamkit.arrays import Floats, Integers, ranges

_MAGIC, _NAME_TREE_MAGIC, _RANGE_TREE_MAGIC = 0x888FFC26, 0x78CA8C91, 0x2468ACE0
_BEDGRAPH_SECTION = 1
_FANOUT = 256
_ITEMS_A_BLOCK = 1024
_ZOOMS = [1024 * 4**level for level in range(8)]
_SUMMARY_OFFSET = 64 + 24 * len(_ZOOMS)
_NAME_TREE_OFFSET = _SUMMARY_OFFSET + 40

_INTERVAL = np.dtype([("start", "<u4"), ("end", "<u4"), ("value", "<f4")])
_SUMMARY = np.dtype(
    [(name, "<u4") for name in ("contig", "start", "end", "bases")]
    + [(name, "<f4") for name in ("least", "most", "sum", "squares")]
)


class _Block(NamedTuple):
    first_contig: int
    start: int
    last_contig: int
    end: int
    offset: int
    size: int


class BigWigWriter:
    """Call `add` with intervals in order of contig and start, then `finish`."""

    def __init__(self, file: BinaryIO, names: Sequence[str], lengths: Sequence[int]) -> None:
        self._file = file
        self._blocks: list[_Block] = []
        self._summaries = [np.zeros(0, _SUMMARY)]
        file.write(bytes(_NAME_TREE_OFFSET))
        self._write_name_tree(names, lengths)
        self._data_offset = file.tell()
        file.write(bytes(8))

    def add(self, contig: Integers, start: Integers, end: Integers, value: Floats) -> None:
        if not len(contig):
            return
        intervals = np.empty(len(contig), _INTERVAL)
        intervals["start"], intervals["end"], intervals["value"] = start, end, value
        cuts = np.union1d(np.flatnonzero(np.diff(contig)) + 1, range(0, len(end), _ITEMS_A_BLOCK))
        for first, stop in zip(cuts.tolist(), [*cuts[1:].tolist(), len(end)], strict=True):
            number, low, high = int(contig[first]), int(start[first]), int(end[stop - 1])
            head = struct.pack("<3I8xBxH", number, low, high, _BEDGRAPH_SECTION, stop - first)
            place = self._write_block(head + intervals[first:stop].tobytes())
            self._blocks.append(_Block(number, low, number, high, *place))
        self._summaries.append(_coarsen(_cut_at_bins(contig, start, end, value), _ZOOMS[0]))

    def finish(self) -> None:
        file = self._file
        index_offset = self._write_range_tree(self._blocks)
        summaries = np.concatenate(self._summaries)
        totals = _totals(summaries)
        zoom_headers: list[bytes] = []
        for size in _ZOOMS:
            coarser = _coarsen(summaries, size)
            if len(coarser) == 0 or (zoom_headers and 2 * len(coarser) > len(summaries)):
                break
            summaries, offset = coarser, file.tell()
            zoom_headers.append(struct.pack("<I4xQQ", size, offset, self._write_zoom(summaries)))
        file.write(struct.pack("<I", _MAGIC))
        file.seek(0)
        offsets = (_NAME_TREE_OFFSET, self._data_offset, index_offset)
        file.write(struct.pack("<IHH3Q12x", _MAGIC, 4, len(zoom_headers), *offsets))
        file.write(struct.pack("<QI8x", _SUMMARY_OFFSET, _ITEMS_A_BLOCK * _SUMMARY.itemsize))
        file.writelines(zoom_headers)
        file.seek(_SUMMARY_OFFSET)
        file.write(totals)
        file.seek(self._data_offset)
        file.write(struct.pack("<Q", len(self._blocks)))

    def _write_block(self, content: bytes) -> tuple[int, int]:
        offset = self._file.tell()
        return offset, self._file.write(deflate.zlib_compress(content, 4))

    def _write_zoom(self, summaries: np.ndarray) -> int:
        self._file.write(struct.pack("<I", len(summaries)))
        blocks = []
        for first in range(0, len(summaries), _ITEMS_A_BLOCK):
            part = summaries[first : first + _ITEMS_A_BLOCK]
            span = part["contig"][0], part["start"][0], part["contig"][-1], part["end"][-1]
            blocks.append(_Block(*span, *self._write_block(part.tobytes())))
        return self._write_range_tree(blocks)

    def _write_name_tree(self, names: Sequence[str], lengths: Sequence[int]) -> None:
        ordered = sorted((name.encode(), number) for number, name in enumerate(names))
        width = max(len(name) for name, _ in ordered)
        keys = [name.ljust(width, b"\0") for name, _ in ordered]
        values = [struct.pack("<II", number, lengths[number]) for _, number in ordered]
        fanout = min(_FANOUT, max(len(names), 2))
        self._file.write(struct.pack("<4IQ8x", _NAME_TREE_MAGIC, fanout, width, 8, len(names)))
        self._write_tree(keys, values, fanout, 0)

    def _write_range_tree(self, blocks: Sequence[_Block]) -> int:
        offset = self._file.tell()
        keys = [struct.pack("<4I", *block[:4]) for block in blocks]
        values = [struct.pack("<QQ", block.offset, block.size) for block in blocks]
        self._file.write(struct.pack("<IIQ", _RANGE_TREE_MAGIC, _FANOUT, len(blocks)))
        self._file.write(keys[0][:8] + keys[-1][8:] if keys else bytes(16))
        self._file.write(struct.pack("<QI4x", offset, 1))
        self._write_tree(keys, values, _FANOUT, 8)
        return offset

    def _write_tree(
        self, keys: Sequence[bytes], values: Sequence[bytes], fanout: int, end_bytes: int
    ) -> None:
        """Both of the format's trees, root first, in nodes of one size a level.

        A parent's key is its first child's, with the last `end_bytes` from its last child's.
        """
        levels = [keys]
        while len(levels[0]) > fanout:
            nodes = [levels[0][at : at + fanout] for at in range(0, len(levels[0]), fanout)]
            cut = len(keys[0]) - end_bytes
            levels.insert(0, [node[0][:cut] + node[-1][cut:] for node in nodes])
        key_size, value_size = (len(keys[0]), len(values[0])) if keys else (16, 16)
        sizes = [4 + fanout * (key_size + 8)] * (len(levels) - 1)
        sizes.append(4 + fanout * (key_size + value_size))
        for depth, level in enumerate(levels):
            is_leaf = depth == len(levels) - 1
            starts = range(0, max(len(level), 1), fanout)
            below = self._file.tell() + len(starts) * sizes[depth]
            tails = values
            if not is_leaf:
                offsets = (below + child * sizes[depth + 1] for child in range(len(level)))
                tails = [struct.pack("<Q", offset) for offset in offsets]
            items = [key + tail for key, tail in zip(level, tails, strict=True)]
            for first in starts:
                node = items[first : first + fanout]
                content = struct.pack("<?xH", is_leaf, len(node)) + b"".join(node)
                self._file.write(content.ljust(sizes[depth], b"\0"))


def _cut_at_bins(contig: Integers, start: Integers, end: Integers, value: Floats) -> np.ndarray:
    """A summary of each interval's piece in each bin of the finest zoom."""
    size = _ZOOMS[0]
    pieces = (end - 1) // size - start // size + 1
    bins, source = ranges(start // size, pieces), np.repeat(np.arange(len(start)), pieces)
    cut = np.empty(len(bins), _SUMMARY)
    cut["contig"] = contig[source]
    cut["start"] = np.maximum(start[source], bins * size)
    cut["end"] = np.minimum(end[source], (bins + 1) * size)
    cut["bases"] = cut["end"] - cut["start"]
    cut["least"] = cut["most"] = value[source]
    cut["sum"] = cut["bases"] * value[source]
    cut["squares"] = cut["bases"] * value[source] ** 2
    return cut


def _coarsen(summaries: np.ndarray, size: int) -> np.ndarray:
    """One summary for each bin of `size` bases."""
    if not len(summaries):
        return summaries
    bins = summaries["contig"].astype(np.int64) << 32 | summaries["start"] // size
    opens = np.flatnonzero(np.diff(bins, prepend=-1))
    joined = summaries[opens]
    for field, join in (("end", np.maximum), ("least", np.minimum), ("most", np.maximum)):
        joined[field] = join.reduceat(summaries[field], opens)
    for field in ("bases", "sum", "squares"):
        joined[field] = np.add.reduceat(summaries[field], opens, dtype=float)
    return joined


def _totals(summaries: np.ndarray) -> bytes:
    if not len(summaries):
        return bytes(40)
    bases, total, squares = (summaries[key].sum(dtype=float) for key in ("bases", "sum", "squares"))
    least, most = summaries["least"].min(), summaries["most"].max()
    return struct.pack("<Q4d", int(bases), least, most, total, squares)
