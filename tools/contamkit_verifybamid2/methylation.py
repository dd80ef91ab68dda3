"""Bisulfite and EM-seq reads, in which an unmethylated C is read as T.

On the reference's strand that is C to T in reads of the top strand, and G to A in the bottom's.
"""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import A, C, G, Mask, T
from contamkit.evidence import REVERSE, SECOND_MATE, Evidence
from contamkit.panels import Panel

_LEAST_CONVERTED_SHARE = 0.15
_LEAST_CONVERTED_BASES = 10


@dataclass(frozen=True)
class _Conversion:
    original: int
    read_as: int
    from_top_strand: bool


_DIRECTIONAL = {_Conversion(C, T, True), _Conversion(G, A, False)}
_POSSIBLE = _DIRECTIONAL | {_Conversion(C, T, False), _Conversion(G, A, True)}


def _exposed(evidence: Evidence, panel: Panel, conversion: _Conversion) -> tuple[Mask, Mask]:
    """The bases on the conversion's strand at sites with its original base: those where the
    other allele is not what it is read as, and those where it is."""
    flags = evidence.observations["flags"]
    is_top = (flags & REVERSE != 0) == (flags & SECOND_MATE != 0)
    has_original, has_product = (
        np.repeat((panel.ref == base) | (panel.alt == base), evidence.depth)
        for base in (conversion.original, conversion.read_as)
    )
    exposed = has_original & (is_top == conversion.from_top_strand)
    return exposed & ~has_product, exposed & has_product


def _observed(evidence: Evidence, panel: Panel) -> set[_Conversion]:
    found = set()
    for conversion in _POSSIBLE:
        bases = evidence.observations["base"][_exposed(evidence, panel, conversion)[0]]
        converted = np.count_nonzero(bases == conversion.read_as)
        at_risk = converted + np.count_nonzero(bases == conversion.original)
        if converted >= max(_LEAST_CONVERTED_BASES, _LEAST_CONVERTED_SHARE * at_risk):
            found.add(conversion)
    return found


def looks_converted(evidence: Evidence, panel: Panel) -> bool:
    part, first_million = next(evidence.pieces())
    return bool(_observed(first_million, panel[part]))


def undo_conversion(evidence: Evidence, panel: Panel) -> Evidence:
    """Read a converted base as the allele that it must be; drop a strand that cannot tell.

    The library is taken as directional, and as converted on the other strands too (PBAT,
    non-directional, pileup text of pairs) where the reads show it.
    """
    observations = evidence.observations.copy()
    telling = np.ones(len(observations), bool)
    for conversion in _DIRECTIONAL | _observed(evidence, panel):
        clear, ambiguous = _exposed(evidence, panel, conversion)
        converted = clear & (evidence.observations["base"] == conversion.read_as)
        observations["base"][converted] = conversion.original
        telling &= ~ambiguous
    return replace(evidence, observations=observations).keep(telling)
