"""A sieve over every covered position, for the bases that might be alleles.

It errs towards keeping. The full model, which knows of contamination, then decides.
"""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from contamkit.arrays import UNKNOWN, Bytes, Floats, Integers
from contamkit.evidence import Evidence
from contamkit.genome.contigs import is_autosome
from contamkit.genome.sites import Sites
from contamkit.terminal import progress
from contamkit_cleancall.bisulfite import without_conversion_products
from contamkit_cleancall.sample_reads import WINDOW, SampleReads
from contamkit_cleancall.samples import SampleSet
from contamkit_cleancall.variants import Variants

if TYPE_CHECKING:
    from contamkit.genome.reference import Reference

_SEGMENT = 32 * WINDOW
# About the log-odds against a variant at any one base.
_LEAST_SCORE = 7.0
_SITES_FOR_ALPHA = 20_000


def allele_scores(evidence: Evidence, ref: Bytes, carriers: float) -> tuple[Integers, Floats]:
    """Each `4 * site + base` that a read shows against `ref`, and the log-odds that it adds if
    this share of samples is heterozygous for that base."""
    site, bases = evidence.site_index(), evidence.observations
    differs = np.flatnonzero(bases["base"] != ref[site])
    site, base, quality = site[differs], bases["base"][differs], bases["quality"][differs]
    cells, cell_of = np.unique(site * 4 + base, return_inverse=True)
    matching = evidence.depth - np.bincount(site, minlength=len(ref))
    gain = np.bincount(cell_of, math.log(1.5) + quality * (math.log(10) / 10))
    log_odds = gain - math.log(2) * matching[cells // 4] + math.log(carriers)
    is_known = ref[cells // 4] != UNKNOWN
    return cells[is_known], np.logaddexp(0, log_odds[is_known])


class Discovery:
    """Positions are read in fixed windows, so that a region finds what the whole would."""

    def __init__(self, cohort: SampleSet, reference: "Reference") -> None:
        self._cohort, self._reference = cohort, reference
        self._kept: dict[tuple[str, int, int], Variants] = {}

    def between(self, contig: str, first: int, last: int) -> Variants:
        """The candidates from `first` to `last`, which are 1-based and within the contig."""
        parts = [
            self._kept.pop(segment) if segment in self._kept else self._sieve(*segment)
            for segment in self._segments(contig, first, last)
        ]
        found = self._joined(parts)
        return found[(found.sites.position >= first) & (found.sites.position <= last)]

    def opening(self, contig_lengths: Mapping[str, int]) -> Variants:
        """The first candidates of the autosomes: enough to estimate contamination from."""
        segments = (
            segment
            for contig, length in contig_lengths.items()
            if is_autosome(contig)
            for segment in self._segments(contig, 1, length)
        )
        total = 0
        with progress("Finding sites", _SITES_FOR_ALPHA) as advance:
            for segment in segments:
                self._kept[segment] = found = self._sieve(*segment)
                advance(len(found))
                if (total := total + len(found)) >= _SITES_FOR_ALPHA:
                    break
        return self._joined(list(self._kept.values()))

    def _segments(self, contig: str, first: int, last: int) -> Iterator[tuple[str, int, int]]:
        start, end = (first - 1) // WINDOW * WINDOW, -(-last // WINDOW) * WINDOW
        for low in range(start, end, _SEGMENT):
            yield contig, low, min(low + _SEGMENT, end)

    def _sieve(self, contig: str, start: int, end: int) -> Variants:
        ref = self._reference.bases(contig, start, end)
        carriers = min(1 / len(self._cohort), 0.5)

        def scores_of(_index: int, member: SampleReads) -> list[tuple[Integers, Floats]]:
            found: list[tuple[Integers, Floats]] = []
            for evidence in member.everywhere(contig, start, start + len(ref)):
                for _, piece in evidence.pieces():
                    offset = piece.sites.position - 1 - start
                    telling = without_conversion_products(piece, member.conversions)
                    cells, scores = allele_scores(telling, ref[offset], carriers)
                    found.append((offset[cells // 4] * 4 + cells % 4, scores))
            return found

        total = np.zeros(4 * len(ref))
        for found in self._cohort.each(scores_of):
            for cells, scores in found:
                total[cells] += scores
        offset = np.unique(np.flatnonzero(total >= _LEAST_SCORE) // 4)
        score = total.reshape(-1, 4)[offset]
        rank = np.where(score >= _LEAST_SCORE, 1 / np.maximum(score, 1), np.inf)
        rank[np.arange(len(offset)), ref[offset]] = 0
        return Variants(
            self._reference.source.name,
            Sites.on(contig, offset + start + 1),
            np.tile(np.arange(4, dtype=np.uint8), (len(offset), 1)),
            np.full((len(offset), 4), np.nan),
        ).ranked(rank)

    def _joined(self, parts: list[Variants]) -> Variants:
        alleles = np.vstack([np.zeros((0, 4), np.uint8), *(part.alleles for part in parts)])
        sites = Sites.union([part.sites for part in parts])
        return Variants(self._reference.source.name, sites, alleles, np.full(alleles.shape, np.nan))
