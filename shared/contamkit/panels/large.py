"""A VCF of millions of sites, such as gnomAD, cut down to as many as an estimate can use."""

from collections.abc import Callable
from itertools import islice
from pathlib import Path

import numpy as np

from contamkit.arrays import Integers
from contamkit.files import vcf
from contamkit.files.kinds import Kind, kind_of
from contamkit.files.text import LONGEST_LINE, open_bytes
from contamkit.genome.contigs import is_autosome
from contamkit.genome.sites import Sites
from contamkit.panels.verifybamid import prefix_of

MOST_RECORDS = 500_000
ENOUGH_SITES = 150_000
LEAST_FREQUENCY = 0.01

_ENOUGH_BASES = 8_000_000
_LOTS = 2**16
_FIRST_DRAW = 20_000
_LARGEST_DRAW = 1_000_000


def is_large_vcf(source: str | Path) -> bool:
    if prefix_of(str(source)) is not None or not Path(source).is_file():
        return False
    if kind_of(source) not in (None, Kind.VCF, Kind.BCF) or not vcf.is_vcf(source):
        return False
    # Counting line ends is far quicker than parsing, and settles it for most text files.
    line_ends, is_text = 0, True
    with open_bytes(source, whole=True) as stream:
        while line_ends <= MOST_RECORDS and (content := stream.read(1 << 20)):
            line_ends += content.count(b"\n") or content.count(b"\r")
            is_text &= not content.startswith(b"BCF")
            if is_text and stream.tell() > (line_ends + 1) * LONGEST_LINE:
                # Its reader will refuse that line.
                return False
    if is_text and line_ends <= MOST_RECORDS:
        return False
    return next(islice(vcf.records(source), MOST_RECORDS, None), None) is not None


def covered_sample(sites: Sites, depth_at: Callable[[Sites], Integers]) -> tuple[Integers, bool]:
    """The sites on X and enough of the autosomal ones that reads cover, and whether that is all.

    Sites are tried in an order set by their positions alone, until enough have reads.
    So a genome is read at few sites and a gene panel at all, and an evidence file that was made
    this way gives the same sample again.
    """
    # Knuth's multiplicative hash.
    lots = (sites.position.astype(np.uint32) * np.uint32(2654435761) >> 16).astype(np.uint16)
    autosomal = sites.where_contig(is_autosome)
    if not autosomal.any():
        return np.arange(len(sites)), True
    sites_a_lot = np.count_nonzero(autosomal) / _LOTS
    kept = [np.flatnonzero(sites.on_contig("X"))]
    start, draw, covered, bases = 0, float(_FIRST_DRAW), 0, 0
    while start < _LOTS:
        stop = min(start + int(draw / sites_a_lot) + 1, _LOTS)
        tried = np.flatnonzero(autosomal & (lots >= start) & (lots <= stop - 1))
        depth = depth_at(sites[tried])
        kept.append(tried[depth > 0])
        start, covered, bases = stop, covered + len(kept[-1]), bases + int(depth.sum())
        share_found = max(covered / ENOUGH_SITES, bases / _ENOUGH_BASES, 1e-9)
        if share_found > 0.9:
            break
        draw = min(stop * sites_a_lot * (1 / share_found - 1), _LARGEST_DRAW)
    return np.sort(np.concatenate(kept)), start == _LOTS
