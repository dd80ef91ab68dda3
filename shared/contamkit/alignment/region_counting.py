"""Counts an alignment's reads in unique regions.

The regions of the autosomes, of X and of Y are each laid end to end and cut into equal windows.
Of a large genome only evenly spaced windows are counted, so most of the alignment stays unread.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from contamkit.alignment.file import AlignmentFile
from contamkit.alignment.gather import count_reads
from contamkit.arrays import Integers, offsets_of, ranges
from contamkit.evidence.region_counts import RegionCounts, WindowCounts
from contamkit.genome.builds import build_of, human_letters, pseudoautosomal
from contamkit.genome.contigs import canonical, contig_order, is_autosome, lettered
from contamkit.genome.regions import Regions, Spans, check_regions_fit, regions_digest

COUNTED_MAPQ = 20
_WINDOWS_WANTED, _MOST_WINDOWS = 400, 600
_SHORTEST_WINDOW, _LONGEST_WINDOW = 2000, 50_000
_NO_SPANS: Spans = (np.zeros(0, np.int64), np.zeros(0, np.int64))


def count_regions(
    alignment: AlignmentFile,
    unique: Regions,
    targets: Regions | None,
    threads: int,
    min_mapq: int = COUNTED_MAPQ,
) -> RegionCounts:
    """Count in the unique regions: within `targets` if given, and never pseudoautosomal."""
    digests = regions_digest(unique), None if targets is None else regions_digest(targets)
    own_names = alignment.contig_lengths
    letters = human_letters(own_names) or lettered(own_names, unique.spans)
    lengths = {letters.get(name, name): length for name, length in own_names.items()}
    unique, targets = _with_letters(unique, lengths), targets and _with_letters(targets, lengths)
    check_regions_fit(unique, "--unique", lengths, alignment.label)
    if targets is not None:
        check_regions_fit(targets, "--targets", lengths, alignment.label)
    shared = pseudoautosomal(build_of(lengths))
    spans: dict[str, Spans] = {}
    for name in sorted({*map(canonical, lengths)} & unique.spans.keys(), key=contig_order):
        own = unique.on(name)
        if targets is not None:
            own = _intersect(own, targets.on(name))
        if name in shared:
            edges = np.array([0, *np.ravel(shared[name]), np.iinfo(np.int64).max])
            own = _intersect(own, (edges[::2], edges[1::2]))
        spans[name] = own
    # Beside numbered chromosomes, the rest are decoys, viruses and unplaced pieces of any of them.
    autosomes = [name for name in spans if name.isdecimal()] or list(filter(is_autosome, spans))
    plans = [
        _plan_windows({name: spans[name] for name in names if name in spans})
        for names in (autosomes, ["X"], ["Y"])
    ]
    numbers = {letter: canonical(name) for name, letter in letters.items()}
    pieces = {name: part for plan in plans for name, part in plan.pieces.items()}
    as_named = Regions({numbers.get(name, name): part for name, part in pieces.items()})
    counts = count_reads(alignment, as_named, min_mapq, threads)
    reads = {name: counts[numbers.get(name, name)] for name in pieces}
    autosomal, x, y = (plan.totals(reads) for plan in plans)
    # Merging by position would lose more of the deeper autosomes than of X and Y to chance, and so
    # bend the dosages. Reads are counted, and their variance allows for the duplicates.
    copies = alignment.survey.copies if alignment.survey else 1
    return RegionCounts(autosomal, x, y, min_mapq, *digests, copies)


def _with_letters(regions: Regions, lengths: Mapping[str, int]) -> Regions:
    """With X and Y so named where the reads have them. PLINK's 25 is never counted."""
    letters = lettered(regions.spans, lengths)
    letters.pop("25", None)
    return Regions({letters.get(name, name): own for name, own in regions.spans.items()})


@dataclass(frozen=True)
class _WindowPlan:
    pieces: dict[str, Spans]
    window_of_piece: Integers
    region_bases: int

    def totals(self, reads: Mapping[str, Integers]) -> WindowCounts:
        def by_window(parts: list[Integers]) -> tuple[int, ...]:
            sums = np.bincount(self.window_of_piece, np.concatenate([_NO_SPANS[0], *parts]))
            return tuple(sums.astype(np.int64).tolist())

        return WindowCounts(
            by_window([reads[name] for name in self.pieces]),
            by_window([ends - starts for starts, ends in self.pieces.values()]),
            self.region_bases,
        )


def _plan_windows(spans: Mapping[str, Spans]) -> _WindowPlan:
    names = list(spans)
    laid = offsets_of(
        np.concatenate([_NO_SPANS[0], *(end - start for start, end in spans.values())])
    )
    total = int(laid[-1])
    size = min(max(-(-total // _WINDOWS_WANTED), _SHORTEST_WINDOW), _LONGEST_WINDOW)
    stride = max(-(-total // (size * _MOST_WINDOWS)), 1)
    # Only the counted windows are cut, since there may be millions of regions.
    opens = np.arange(0, total, size * stride)
    closes = np.minimum(opens + size, total)
    low, high = np.searchsorted(laid, opens, "right"), np.searchsorted(laid, closes)
    inner = laid[ranges(low, high - low)]
    first, last = np.union1d(opens, inner), np.union1d(closes, inner)
    region = np.searchsorted(laid, first, "right") - 1
    starts = np.concatenate([_NO_SPANS[0], *(start for start, _ in spans.values())])
    shift = starts[region] - laid[region]
    bounds = np.searchsorted(region, np.cumsum([0, *(len(start) for start, _ in spans.values())]))
    starts, ends = first + shift, last + shift
    pieces = {
        name: (starts[low:high], ends[low:high])
        for name, low, high in zip(names, bounds, bounds[1:], strict=False)
        if high > low
    }
    return _WindowPlan(pieces, first // (size * stride), total)


def _intersect(one: Spans, other: Spans) -> Spans:
    edges = np.unique(np.concatenate([*one, *other]))
    inside = np.ones(max(len(edges) - 1, 0), bool)
    for starts, ends in (one, other):
        opened = np.searchsorted(starts, edges[:-1], "right")
        inside &= opened > np.searchsorted(ends, edges[:-1], "right")
    return edges[:-1][inside], edges[1:][inside]
