"""The parts of a remote file that a reader is about to want, fetched side by side."""

from collections import deque
from contextlib import ExitStack, closing
from queue import Empty, SimpleQueue

from contamkit.alignment.raw import RawFile
from contamkit.arrays import Integers
from contamkit.genome.regions import merge_spans
from contamkit.threads import ordered_map

_REQUESTS_AT_ONCE = 8
_SMALLEST_PIECE, _LARGEST_PIECE = 1 << 14, 1 << 21


class Connections:
    """To one URL, for any number of threads, until `stack` unwinds."""

    def __init__(self, url: str, stack: ExitStack) -> None:
        self._url, self._stack = url, stack
        self._idle: SimpleQueue[RawFile] = SimpleQueue()
        self._first = stack.enter_context(closing(RawFile(url)))
        self.size = self._first.size
        self._idle.put(self._first)

    def fetch(self, span: tuple[int, int]) -> bytes:
        try:
            raw = self._idle.get_nowait()
        except Empty:
            raw = self._stack.enter_context(closing(RawFile(self._url, like=self._first)))
        content = raw.read_at(span[0], span[1] - span[0], reads_ahead=False)
        self._idle.put(raw)
        return content


class Prefetched:
    """For a reader that moves forwards. What lies outside the expected spans is fetched late."""

    def __init__(self, connections: Connections, starts: Integers, stops: Integers) -> None:
        self._connections, self.size = connections, connections.size
        merged = zip(*(each.tolist() for each in merge_spans(starts, stops)), strict=True)
        spans = [
            (at, min(at + _LARGEST_PIECE, stop, self.size))
            for start, stop in merged
            for at in range(start, min(stop, self.size), _LARGEST_PIECE)
        ]
        self._expected = deque(spans)
        self._arriving = ordered_map(connections.fetch, spans, _REQUESTS_AT_ONCE)
        self._held: deque[tuple[int, bytes]] = deque(maxlen=3)
        self._late_piece, self._late_stop = _SMALLEST_PIECE, -1

    def read_at(self, offset: int, size: int) -> bytes:
        parts, stop = [], min(offset + size, self.size)
        while offset < stop:
            start, content = self._piece_with(offset, stop)
            if not content:
                break
            parts.append(content[offset - start : stop - start])
            offset += len(parts[-1])
        return b"".join(parts)

    def _piece_with(self, offset: int, stop: int) -> tuple[int, bytes]:
        while self._expected and self._expected[0][0] <= offset:
            self._held.append((self._expected.popleft()[0], next(self._arriving)))
        for start, content in self._held:
            if start <= offset < start + len(content):
                return start, content
        goes_on = offset == self._late_stop
        self._late_piece = min(2 * self._late_piece, _LARGEST_PIECE) if goes_on else _SMALLEST_PIECE
        limit = self._expected[0][0] if self._expected else self.size
        self._late_stop = min(max(stop, offset + self._late_piece), limit)
        self._held.append((offset, self._connections.fetch((offset, self._late_stop))))
        return self._held[-1]

    def close(self) -> None:
        self._arriving.close()
