"""Where to call: a panel's sites or a reference's bases, and one region of them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import LAST_POSITION
from contamkit.errors import UsageError
from contamkit.genome.contigs import HUMAN_NUMBERS, canonical, contig_order, counterparts, spellings
from contamkit_cleancall.calling import FLANK_SITES
from contamkit_cleancall.discovery import Discovery
from contamkit_cleancall.result import Region
from contamkit_cleancall.variants import Variants

_BASES_A_STRETCH = 1 << 23
_FLANK_BASES = 200_000


@dataclass(frozen=True, eq=False)
class Stretch:
    contig: str
    """As the reads name it."""
    chromosome: str
    """The same, but X, Y or MT where the reads give those a number."""
    variants: Variants
    wanted: slice
    """The sites to write. The others flank them."""
    positions: int
    """How many were examined to give those."""


def parse_region(text: str, contigs: list[str]) -> Region:
    """`20`, `20:1000` or `20:1000-` (to the end), or `20:1,000-2,000`."""
    if (name := counterparts([text.strip()], contigs).get(text.strip())) is not None:
        return Region(contig=name, start=1, end=None)
    found = re.fullmatch(r"(.+):(\d[\d,]*)(?:-(\d[\d,]*)?)?", text.strip())
    contig = found[1] if found else text.partition(":")[0]
    if (name := counterparts([contig], contigs).get(contig)) is None:
        raise UsageError(
            f"--region names {contig!r}, which is no contig of the sites or the reads."
        )
    ends = [int(end.replace(",", "")) for end in found.groups()[1:] if end] if found else []
    if not ends or ends != sorted(ends) or ends[-1] < 1 or ends[-1] > LAST_POSITION:
        raise UsageError(f"--region must be like 20 or 20:1000000-2000000, not {text!r}.")
    end = ends[1] if len(ends) > 1 else None
    return Region(contig=name, start=max(ends[0], 1), end=end)


def in_order(contig_lengths: Mapping[str, int]) -> dict[str, int]:
    return {
        name: contig_lengths[name]
        for name in sorted(spellings(contig_lengths).values(), key=contig_order)
    }


def panel_contigs(variants: Variants, contig_lengths: Mapping[str, int]) -> dict[str, int]:
    """The panel's contigs, spelt as in `contig_lengths` where they are there. 0 is no length."""
    lengths = {**variants.contig_lengths, **contig_lengths}
    own = variants.sites.contigs
    names = counterparts(own, variants.contig_lengths) | counterparts(own, contig_lengths)
    used = (names.get(contig, contig) for contig, _ in variants.sites.by_contig())
    return {name: lengths.get(name, 0) for name in used}


def panel_stretches(
    variants: Variants, contigs: Mapping[str, int], region: Region | None
) -> Iterator[Stretch]:
    for name, (chromosome, part) in zip(contigs, variants.sites.by_contig(), strict=True):
        if (limits := _limits(name, LAST_POSITION, region)) is not None:
            wanted = _between(variants[part], *limits)
            low = max(wanted.start - FLANK_SITES, 0)
            flanked = variants[part][low : wanted.stop + FLANK_SITES]
            count = wanted.stop - wanted.start
            yield Stretch(name, chromosome, flanked, _between(flanked, *limits), count)


def discovered_stretches(
    discovery: Discovery,
    contigs: Mapping[str, int],
    region: Region | None,
    is_flanked: bool,
    build: str | None,
) -> Iterator[Stretch]:
    flank = _FLANK_BASES * is_flanked
    for name, length in contigs.items():
        start, end = _limits(name, length, region) or (1, 0)
        chromosome = HUMAN_NUMBERS.get(canonical(name), name) if build else name
        for first in range(start, end + 1, _BASES_A_STRETCH):
            last = min(first + _BASES_A_STRETCH - 1, end)
            found = discovery.between(name, max(first - flank, 1), min(last + flank, length))
            yield Stretch(name, chromosome, found, _between(found, first, last), last - first + 1)


def bases_in(contigs: Mapping[str, int], region: Region | None) -> int:
    limits = (_limits(name, length, region) for name, length in contigs.items())
    return sum(max(last - first + 1, 0) for first, last in filter(None, limits))


def _limits(contig: str, length: int, region: Region | None) -> tuple[int, int] | None:
    if region is None:
        return 1, length
    if canonical(region.contig) != canonical(contig):
        return None
    return region.start, min(region.end or length, length)


def _between(variants: Variants, first: int, last: int) -> slice:
    return slice(*np.searchsorted(variants.sites.position, [first, last + 1]).tolist())
