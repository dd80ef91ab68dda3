"""Bisulfite and EM-seq reads, in which an unmethylated C is read as T.

On the reference's strand that is C to T in reads of the top strand, and G to A in the bottom's.
"""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import A, Bytes, C, G, Mask, T
from contamkit.evidence import Evidence, is_top_strand

_LEAST_CONVERTED_SHARE = 0.15
_LEAST_CONVERTED_BASES = 10
_LEAST_CONVERTED_SITES = 5
# Conversion makes no C or G. Reads of another genome show them, as third alleles, at a quarter.
_MOST_UNEXPLAINED_SHARE = 0.08


@dataclass(frozen=True)
class Conversion:
    original: int
    read_as: int
    on_top_strand: bool

    def exposed(self, evidence: Evidence) -> Mask:
        """Which bases were read from the strand that it acts on."""
        is_top = is_top_strand(evidence.observations)
        return is_top if self.on_top_strand else ~is_top


Conversions = frozenset[Conversion]
"""Those of one library. Empty for reads that are not converted."""

DIRECTIONAL = frozenset({Conversion(C, T, True), Conversion(G, A, False)})
_POSSIBLE = DIRECTIONAL | {Conversion(C, T, False), Conversion(G, A, True)}


def _has_base(alleles: Bytes) -> Mask:
    """Shape (sites, 4)."""
    return np.asarray((alleles[:, :, None] == np.arange(4)).any(axis=1))


def find_conversions(evidence: Evidence, alleles: Bytes, declared: bool = False) -> Conversions:
    """What the first million bases show, at sites with these alleles, of shape (sites, any).

    Conversion shows as T where the alleles hold a C and no T. A library that shows any, or is
    `declared` to have it, is directional. It is converted on the other strands too (PBAT,
    non-directional, pileup text of pairs) where the reads show that.
    """
    part, piece = next(evidence.pieces())
    has_base = _has_base(alleles[part])
    cells = (
        piece.site_index() * 8
        + is_top_strand(piece.observations) * np.uint8(4)
        + piece.observations["base"]
    )
    counts = np.bincount(cells, minlength=8 * len(has_base)).reshape(-1, 2, 4)

    def is_shown(conversion: Conversion) -> bool:
        telling = has_base[:, conversion.original] & ~has_base[:, conversion.read_as]
        on_strand = counts[telling, int(conversion.on_top_strand)]
        converted = on_strand[:, conversion.read_as]
        at_risk = converted.sum() + on_strand[:, conversion.original].sum()
        return bool(
            converted.sum() >= max(_LEAST_CONVERTED_BASES, _LEAST_CONVERTED_SHARE * at_risk)
            and np.count_nonzero(converted) >= _LEAST_CONVERTED_SITES
        )

    shown = frozenset(filter(is_shown, _POSSIBLE))
    if shown:
        unexplained = (counts.sum(axis=1) * ~has_base)[:, [C, G]].sum()
        if unexplained > _MOST_UNEXPLAINED_SHARE * len(cells):
            shown = frozenset()
    return DIRECTIONAL | shown if shown or declared else shown


def undo_conversion(evidence: Evidence, alleles: Bytes, conversions: Conversions) -> Evidence:
    """Read a converted base as the allele that it must be; drop a strand that cannot tell."""
    if not conversions:
        return evidence
    has_base, observations = _has_base(alleles), evidence.observations.copy()
    telling = np.ones(len(observations), bool)
    for conversion in conversions:
        has_original, has_product = (
            np.repeat(has_base[:, base], evidence.depth)
            for base in (conversion.original, conversion.read_as)
        )
        exposed = has_original & conversion.exposed(evidence)
        converted = exposed & ~has_product & (evidence.observations["base"] == conversion.read_as)
        observations["base"][converted] = conversion.original
        telling &= ~(exposed & has_product)
    return replace(evidence, observations=observations).keep(telling)


def unconverted_strands(evidence: Evidence, conversions: Conversions) -> Mask:
    """At sites whose alleles are unknown: the bases on a strand that conversion cannot reach.

    Conversion keeps a pyrimidine a pyrimidine, so most reads of a site show which kind it is.
    """
    counts = evidence.base_counts()
    is_pyrimidine = counts[:, C] + counts[:, T] > counts[:, A] + counts[:, G]
    safe = np.ones(len(evidence.observations), bool)
    for conversion in conversions:
        at_risk = np.repeat(is_pyrimidine == (conversion.original == C), evidence.depth)
        safe &= ~(at_risk & conversion.exposed(evidence))
    return safe
