"""A sample's bases at SNPs, counted by all that their errors may depend on.

A base that is neither of its site's alleles is an error whatever the contamination, and one of the
two alleles was misread to make it. So C read as T shows at A/C and C/G SNPs, and the rate found
there holds at C/T SNPs too, where it would pass for a second person.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers, Mask
from contamkit.evidence import (
    FAR_FROM_END,
    HIGHEST_QUALITY,
    REVERSE,
    SECOND_MATE,
    Evidence,
    Observations,
)
from contamkit.reads.conversion import Conversions
from contamkit.stats.mixture import WORST_ERROR_RATE

PAIRS = np.array(list(combinations(range(4), 2)))
"""The six pairs of alleles."""
IS_ALLELE: Mask = (PAIRS[:, :, None] == np.arange(4)).any(axis=1)
"""Shape (pairs, bases)."""
ORIENTATIONS = 4
"""A base's is its flags REVERSE and SECOND_MATE."""
ZONE_ENDS = (1, 2, 3, 5, 8, 13, 21)
"""A read has a zone up to each of these distances from its 5' end, then from its 3' end, and last
its interior."""
ZONES = 2 * len(ZONE_ENDS) + 1
CLASS_STARTS = (0, 10, 15, 20, 25, 30, 35, 40, 60)
"""The lowest quality of each class."""
CLASS_OF_QUALITY = np.searchsorted(CLASS_STARTS, np.arange(HIGHEST_QUALITY + 1), "right") - 1
STATED_ERRORS = np.minimum(10 ** (-np.arange(HIGHEST_QUALITY + 1) / 10), WORST_ERROR_RATE)

_SHAPE = len(CLASS_STARTS), len(PAIRS), 4, ORIENTATIONS, ZONES
_PAIR_OF = np.zeros((4, 4), np.uint8)
_PAIR_OF[PAIRS[:, 0], PAIRS[:, 1]] = _PAIR_OF[PAIRS[:, 1], PAIRS[:, 0]] = range(len(PAIRS))
_ODD_STANDARD_ERRORS = 4
_MOST_DAMAGED_SHARE = 0.35
_LEAST_TO_SHOW_LUMPS = 30


def _zone_table() -> Bytes:
    five, three = np.indices((FAR_FROM_END + 1, FAR_FROM_END + 1))
    zone = np.searchsorted(ZONE_ENDS, np.minimum(five, three), "right")
    zones = np.where(zone == len(ZONE_ENDS), ZONES - 1, zone + len(ZONE_ENDS) * (three < five))
    return zones.astype(np.uint8).ravel()


_ZONE_OF = _zone_table()


def places(observations: Observations) -> Bytes:
    """Each base's orientation and zone, as one index into an array of that shape."""
    ends = observations["from_5prime"] * np.uint16(FAR_FROM_END + 1) + observations["from_3prime"]
    orientation = observations["flags"] & np.uint8(REVERSE | SECOND_MATE)
    joined: Bytes = orientation * np.uint8(ZONES) + _ZONE_OF.take(ends, mode="clip")
    return joined


def pairs_of(ref: Bytes, alt: Bytes) -> Bytes:
    found: Bytes = _PAIR_OF[ref, alt]
    return found


@dataclass(frozen=True, eq=False)
class SubstitutionTable:
    counts: Floats
    """Shape (quality classes, pairs, bases, orientations, zones)."""
    by_quality: Integers
    is_telling: Mask
    """Shape (pairs, bases, orientations, zones): the third alleles that can be seen."""

    @staticmethod
    def of(
        evidence: Evidence, ref: Bytes, alt: Bytes, conversions: Conversions = frozenset()
    ) -> "SubstitutionTable":
        """`conversions` are those that were undone, with the third alleles that they make."""
        pair, size = pairs_of(ref, alt), int(np.prod(_SHAPE))
        counts, by_quality = np.zeros(size), np.zeros(HIGHEST_QUALITY + 1, np.int64)
        class_cells = (CLASS_OF_QUALITY * (size // _SHAPE[0])).astype(np.uint16)
        third_sites, third_cells = [np.zeros(0, np.int64)], [np.zeros(0, np.uint16)]
        for part, piece in evidence.pieces():
            bases, quality = piece.observations, piece.observations["quality"].astype(np.intp)
            kind = np.repeat(pair[part] * np.uint8(4), piece.depth) + bases["base"]
            cells = class_cells.take(quality) + kind * np.uint16(ORIENTATIONS * ZONES)
            cells += places(bases)
            counts += np.bincount(cells, minlength=size)
            by_quality += np.bincount(quality, minlength=len(by_quality))
            third = np.flatnonzero((~IS_ALLELE).take(kind))
            third_sites.append(part.start + np.searchsorted(piece.offsets, third, "right") - 1)
            third_cells.append(cells[third])
        site, cell = np.concatenate(third_sites), np.concatenate(third_cells)
        is_odd = _at_odd_sites(site, np.unravel_index(cell, _SHAPE)[2], pair, evidence.depth)
        counts -= np.bincount(cell[is_odd], minlength=size)
        return SubstitutionTable(counts.reshape(_SHAPE), by_quality, _telling(conversions))

    @property
    def allele_bases(self) -> Floats:
        """The bases of REF or ALT, in the shape of `counts` with an axis of one for the base."""
        bases: Floats = (self.counts * IS_ALLELE[:, :, None, None]).sum(axis=2, keepdims=True)
        return bases

    @property
    def lumps_third_alleles(self) -> bool:
        """Whether each pair of alleles has one third base alone, as text made from counts has."""
        by_base = np.sort(self.counts.sum(axis=(0, 3, 4))[~IS_ALLELE].reshape(-1, 2))
        seen = self.allele_bases.any(axis=(0, 2, 3, 4))
        is_one_sided = not by_base[:, 0].any() and by_base[seen, 1].all()
        return bool(is_one_sided and by_base.sum() >= _LEAST_TO_SHOW_LUMPS)

    def by_class(self, cells: Mask) -> tuple[Floats, Floats]:
        """In these telling cells: the third alleles, and the chances that there were of one."""
        axes = 1, 2, 3, 4
        return (self.counts * cells).sum(axis=axes), (self.allele_bases * cells).sum(axis=axes)

    def stated_rates(self) -> Floats:
        """For each class: the third alleles of one kind that a base of REF or ALT should bring."""
        rates = self.by_quality * STATED_ERRORS / (3 - 2 * STATED_ERRORS)
        bases = np.bincount(CLASS_OF_QUALITY, self.by_quality)
        return np.bincount(CLASS_OF_QUALITY, rates) / np.maximum(bases, 1)


def _at_odd_sites(site: Integers, base: Integers, pair: Bytes, depth: Integers) -> Mask:
    """Which third alleles are far commoner at their site than at others with its two alleles.

    Those are real, or come of reads that belong elsewhere.
    """
    keys, of_key, count = np.unique(site * 4 + base, return_inverse=True, return_counts=True)
    own_pair, own_depth = pair[keys // 4].astype(np.intp), depth[keys // 4]
    kind = own_pair * 4 + keys % 4
    is_odd = count > np.maximum(2, _MOST_DAMAGED_SHARE * own_depth)
    others = np.bincount(kind, count * ~is_odd)[kind] - count * ~is_odd
    bases = np.bincount(pair, depth, len(PAIRS))[own_pair] - own_depth
    # At a homozygous site all reads are of the base that damage acts on: twice the mean.
    expected = own_depth * 2 * (others + 1) / (bases + own_depth)
    is_odd |= count > 2 + expected + _ODD_STANDARD_ERRORS * np.sqrt(expected)
    odd: Mask = is_odd[of_key]
    return odd


def _telling(conversions: Conversions) -> Mask:
    telling = np.broadcast_to(~IS_ALLELE[:, :, None, None], _SHAPE[1:]).copy()
    for each in conversions:
        strand = [0, REVERSE | SECOND_MATE] if each.on_top_strand else [REVERSE, SECOND_MATE]
        for orientation in strand:
            telling[IS_ALLELE[:, each.original], each.read_as, orientation] = False
    return telling
