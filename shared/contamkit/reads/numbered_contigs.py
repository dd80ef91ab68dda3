"""Decides whether a panel's contig 23 is X, which depends on the genome."""

from collections.abc import Mapping
from dataclasses import replace

from contamkit.genome.builds import build_of
from contamkit.genome.contigs import HUMAN_NUMBERS, canonical, lettered
from contamkit.genome.panel import Panel
from contamkit.genome.sites import Sites

# Autosomes are numbered by size, and the 23rd of cattle, dogs or horses has under 60 Mb.
_PAST_ANY_23RD_AUTOSOME = 100_000_000
_LONGEST_MITOCHONDRION = 16_571


def with_lettered_contigs(panel: Panel, reads_lengths: Mapping[str, int]) -> Panel:
    """The panel with X, Y and MT so named, if it or the reads show that its numbers mean those."""
    if not (letters := contig_letters(panel.sites, panel.build, reads_lengths)):
        return panel
    sites, rows = panel.sites.renamed(letters)
    return replace(panel[rows], sites=sites)


def contig_letters(
    sites: Sites, build: str | None, reads_lengths: Mapping[str, int]
) -> dict[str, str]:
    """X, Y or MT, for each of a panel's contigs whose number stands for one."""
    last = sites.last_positions()
    if HUMAN_NUMBERS.keys().isdisjoint(map(canonical, last)):
        return {}
    reaches_far = any(
        canonical(name) == "23" and end > _PAST_ANY_23RD_AUTOSOME for name, end in last.items()
    )
    is_human = build_of(reads_lengths) or (not reads_lengths and (build or reaches_far))
    letters = lettered(sites.contigs, HUMAN_NUMBERS.values() if is_human else reads_lengths)
    for name, end in last.items():
        # Without PLINK's pseudoautosomal contig, the mitochondrion is 25.
        if name in letters and canonical(name) == "25" and end <= _LONGEST_MITOCHONDRION:
            letters[name] = "MT"
    return letters
