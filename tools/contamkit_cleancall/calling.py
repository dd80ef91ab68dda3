"""From reads to VCF records, a chunk of sites at a time, so that memory stays flat."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from contamkit.arrays import UNKNOWN, Floats, Integers, Mask
from contamkit.genome.genetic_map import GeneticMap
from contamkit.panels.haplotypes import Haplotypes
from contamkit.threads import ordered_map
from contamkit_cleancall import model
from contamkit_cleancall.mixing import Mixing
from contamkit_cleancall.records import Calls, Records, format_records
from contamkit_cleancall.refinement import refine
from contamkit_cleancall.sample_reads import SampleReads
from contamkit_cleancall.samples import SampleSet
from contamkit_cleancall.variants import Variants

_GENOTYPES_A_CHUNK = 1 << 23
_LEAST_SITES_A_CHUNK, _MOST_SITES_A_CHUNK = 1 << 10, 1 << 15
_GENOTYPES_A_SLICE = 1 << 17
_SITES_A_WINDOW = 4096
FLANK_SITES = 400
"""What refinement reads beyond each end of the sites that it writes."""
_LEAST_ALLELE_CHANCE = 0.99


@dataclass(frozen=True, eq=False)
class Refiner:
    haplotypes: Haplotypes | None
    genetic_map: GeneticMap
    seed: int
    find_sources: bool


@dataclass(frozen=True, eq=False)
class _Group:
    """The sites of a chunk that have one number of alleles. Arrays are (samples, sites, ...)."""

    rows: Integers
    variants: Variants
    tables: Floats
    depths: Integers
    refined: Floats | None = None
    """Shape (sites, samples, 3), and NaN at the sites that were not refined."""

    def between(self, start: int, stop: int) -> "_Group":
        part = slice(*np.searchsorted(self.rows, [start, stop]).tolist())
        refined = None if self.refined is None else self.refined[part]
        return _Group(
            self.rows[part],
            self.variants[part],
            self.tables[:, part],
            self.depths[:, part],
            refined,
        )


@dataclass(frozen=True, eq=False)
class Caller:
    """For the sites of one contig at which nobody's ploidy changes."""

    cohort: SampleSet
    mixing: Mixing
    contig: str
    min_quality: float | None
    """For sites that were found in the reads. With None, every site is written."""
    refiner: Refiner | None
    orient: Callable[[Variants], Variants]

    def records(self, variants: Variants, wanted: slice) -> Iterator[Records]:
        """Of the `wanted` sites. The others are there for refinement to lean on."""
        size, flank = _SITES_A_WINDOW, FLANK_SITES
        if self.refiner is None:
            size, flank = _GENOTYPES_A_CHUNK // len(self.cohort), 0
            size = min(max(1 << size.bit_length() >> 1, _LEAST_SITES_A_CHUNK), _MOST_SITES_A_CHUNK)
        for start in range(wanted.start, wanted.stop, size):
            stop, low = min(start + size, wanted.stop), max(start - flank, 0)
            yield from self._chunk(variants[low : stop + flank], start - low, stop - low)

    def _chunk(self, variants: Variants, start: int, stop: int) -> Iterator[Records]:
        is_novel = self.min_quality is not None
        groups = self._read(self._pruned(variants) if is_novel else self.orient(variants))
        if self.refiner is not None and groups[0].variants.allele_counts[0] == 2:
            groups[0] = self._refined(groups[0], self.refiner)
        step = max(_GENOTYPES_A_SLICE // len(self.cohort), 1)
        slices = pairwise([*range(start, stop, step), stop])
        yield from ordered_map(partial(self._slice, groups), slices, self.cohort.threads)

    def _read(self, variants: Variants) -> list[_Group]:
        counts, panel, groups = variants.allele_counts, variants.as_panel(), []
        for count in np.unique(counts).tolist():
            rows = np.flatnonzero(counts == count)
            shape, cells = (len(self.cohort), len(rows)), len(model.genotype_pairs(count)) ** 2
            tables = np.empty((*shape, cells), np.float32)
            depths = np.empty((*shape, count + 1), np.int32)
            groups.append(_Group(rows, variants[rows], tables, depths))

        def fill(index: int, member: SampleReads) -> None:
            done = 0
            for evidence in member.at(panel):
                for group in groups:
                    part = group.between(done, done + len(evidence.sites))
                    model.fill_tables(
                        evidence if len(groups) == 1 else evidence.at(part.variants.sites),
                        part.variants.alleles[:, : part.depths.shape[2] - 1],
                        float(self.mixing.alpha[index]),
                        part.tables[index],
                        part.depths[index],
                    )
                done += len(evidence.sites)

        for _ in self.cohort.each(fill):
            pass
        for group in groups:
            group.tables[self.mixing.ploidy == 0] = 0
            model.join_mutual_pairs(group.tables, self.mixing)
        return groups

    def _call(self, group: _Group) -> tuple[Calls, Mask]:
        """The calls, and which of their sites are to be written."""
        frequency = group.variants.frequency[:, : group.depths.shape[2] - 1]
        fit = model.fit_sites(group.tables, group.depths, frequency, self.mixing)
        depths = group.depths.swapaxes(0, 1)
        is_called = depths[:, :, 0] > 0
        for allele in range(1, frequency.shape[1]):
            is_called |= depths[:, :, allele] > 0
        is_called = is_called & (self.mixing.ploidy > 0)
        quality = model.site_quality(fit, is_called, self.min_quality is not None)
        genotypes = model.best_calls(fit.posterior, is_called)
        is_kept: Mask = np.ones(len(quality), bool)
        is_refined = ~is_kept
        if self.min_quality is not None:
            is_kept = (quality >= self.min_quality) & (genotypes > 0).any(axis=1)
        if group.refined is not None:
            is_known = ~np.isnan(group.refined[:, :, 0])
            fit.posterior[is_known] = group.refined[is_known]
            genotypes = model.best_calls(fit.posterior, is_called | is_known)
            is_refined = np.asarray(is_known.any(axis=1))
        return Calls(group.variants, fit, genotypes, depths, quality, is_refined), is_kept

    def _pruned(self, variants: Variants) -> Variants:
        """Of several candidate ALTs, only those that someone surely has; at least one."""
        several = np.flatnonzero(variants.allele_counts > 2)
        rank = np.where(variants.alleles == UNKNOWN, np.inf, 0)
        for group in self._read(variants[several]) if len(several) else ():
            calls, _ = self._call(group)
            carries = model.allele_copies(group.depths.shape[2] - 1)[:, 1:] > 0
            chance = (calls.fit.posterior @ carries * (calls.genotypes >= 0)[:, :, None]).max(
                axis=1
            )
            is_kept = chance >= _LEAST_ALLELE_CHANCE
            is_kept[np.arange(len(chance)), chance.argmax(axis=1)] = True
            rank[several[group.rows], 1 : 1 + chance.shape[1]] = np.where(is_kept, 0, np.inf)
        return variants.ranked(rank)

    def _refined(self, group: _Group, refiner: Refiner) -> _Group:
        calls, is_kept = self._call(group)
        rows = np.flatnonzero(is_kept)
        reference = np.zeros((len(rows), 0), np.uint8)
        if refiner.haplotypes is not None:
            kept = group.variants[rows]
            is_shared, reference = refiner.haplotypes.at(kept.sites, *kept.alleles.T[:2])
            rows = rows[is_shared]
        if not len(rows):
            return group
        positions = group.variants.sites.position[rows]
        refined = np.full_like(calls.fit.posterior, np.nan)
        refined[rows] = refine(
            group.tables[:, rows],
            calls.fit.frequency[rows, 1],
            self.mixing,
            reference,
            refiner.genetic_map.centimorgans(self.contig, positions),
            (refiner.seed, int(positions[0])),
            self.cohort.threads,
            refiner.find_sources,
        )
        # Without one read in the window, a call would be the population's and not the sample's.
        refined[:, (calls.genotypes[rows] == model.NO_CALL).all(axis=0)] = np.nan
        return replace(group, refined=refined)

    def _slice(self, groups: list[_Group], bounds: tuple[int, int]) -> Records:
        lines: dict[int, bytes] = {}
        total = Records.none(len(self.cohort))
        for part in (group.between(*bounds) for group in groups):
            if len(part.rows):
                calls, is_kept = self._call(part)
                texts, counts = format_records(self.contig, calls, is_kept, self.mixing.ploidy)
                lines.update(zip(part.rows[is_kept].tolist(), texts, strict=True))
                total = total.plus(counts)
        return replace(total, text=b"".join(lines[row] for row in sorted(lines)))
