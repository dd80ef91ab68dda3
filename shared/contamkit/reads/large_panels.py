"""A VCF of millions of sites, such as gnomAD, cut down to as many as an estimate can use."""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from contamkit.arrays import Integers
from contamkit.files import vcf
from contamkit.files.text import open_bytes
from contamkit.genome.contigs import is_autosome
from contamkit.genome.sites import Sites
from contamkit.panels import Panel, load_panel
from contamkit.panels.verifybamid import prefix_of
from contamkit.reads import Reads
from contamkit.reads.matching import check_build, panel_for

MOST_RECORDS = 500_000
ENOUGH_SITES = 150_000
LEAST_FREQUENCY = 0.01

_ENOUGH_BASES = 8_000_000
_LOTS = 2**16
_FIRST_DRAW = 20_000
_LARGEST_DRAW = 1_000_000


def is_large_vcf(source: str | Path) -> bool:
    if prefix_of(str(source)) is not None or not Path(source).is_file() or not vcf.is_vcf(source):
        return False
    # Counting line ends is far quicker than parsing, and settles it for most text files.
    line_ends, is_text = 0, True
    with open_bytes(source) as stream:
        while line_ends <= MOST_RECORDS and (content := stream.read(1 << 20)):
            line_ends += content.count(b"\n") or content.count(b"\r")
            is_text &= not content.startswith(b"BCF")
    if is_text and line_ends <= MOST_RECORDS:
        return False
    return next(islice(vcf.records(source), MOST_RECORDS, None), None) is not None


def readable_panel(reads: Reads, source: str | Path | Panel | None, threads: int = 1) -> Panel:
    """As `panel_for`, but a large VCF is cut down."""
    if isinstance(source, str | Path) and is_large_vcf(source):
        return load_large_panel(reads, source, threads)
    return panel_for(reads, source)


def load_large_panel(
    reads: Reads,
    source: str | Path,
    threads: int = 1,
    populations: Sequence[str] = (),
    restrict: Callable[[Panel], Panel] | None = None,
) -> Panel:
    """Common autosomal SNPs that the reads cover: all of them, or an even sample that is enough.

    `restrict` drops sites before the sample is drawn. A panel without autosomes is not sampled.
    """
    panel = load_panel(source, reads.build, min_frequency=LEAST_FREQUENCY)
    check_build(reads, panel)
    if restrict is not None:
        panel = restrict(panel)
    if panel.sites.where_contig(is_autosome).any():
        panel = panel[_covered_sample(reads, panel.sites, threads)]
    if not populations or not len(panel):
        return panel
    # A second pass, since every population at every site would not fit in memory.
    return load_panel(source, reads.build, populations=populations, within=panel.sites)


def _covered_sample(reads: Reads, sites: Sites, threads: int) -> Integers:
    """Sites are tried in an order set by their positions alone, until enough have reads.

    So a genome is read at few sites and a gene panel at all, and an evidence file that was made
    this way gives the same sample again.
    """
    # Knuth's multiplicative hash.
    lots = (sites.position.astype(np.uint32) * np.uint32(2654435761) >> 16).astype(np.uint16)
    autosomal = sites.where_contig(is_autosome)
    sites_a_lot = np.count_nonzero(autosomal) / _LOTS
    kept, start, draw, covered, bases = [], 0, float(_FIRST_DRAW), 0, 0
    while start < _LOTS:
        stop = min(start + int(draw / sites_a_lot) + 1, _LOTS)
        tried = np.flatnonzero(autosomal & (lots >= start) & (lots <= stop - 1))
        depth = reads.evidence(sites[tried], threads=threads).depth
        kept.append(tried[depth > 0])
        start, covered, bases = stop, covered + len(kept[-1]), bases + int(depth.sum())
        share_found = max(covered / ENOUGH_SITES, bases / _ENOUGH_BASES, 1e-9)
        if share_found > 0.9:
            break
        draw = min(stop * sites_a_lot * (1 / share_found - 1), _LARGEST_DRAW)
    return np.sort(np.concatenate(kept))
