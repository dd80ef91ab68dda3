"""Decides whether a panel's contig 23 is X, which depends on the genome."""

from collections.abc import Mapping
from dataclasses import replace

from contamkit.genome.builds import build_of
from contamkit.genome.contigs import HUMAN_NUMBERS, canonical, lettered
from contamkit.genome.panel import Panel

# Autosomes are numbered by size, and the 23rd of cattle, dogs or horses has under 60 Mb.
_PAST_ANY_23RD_AUTOSOME = 100_000_000
_LONGEST_MITOCHONDRION = 16_571


def with_lettered_contigs(panel: Panel, reads_lengths: Mapping[str, int]) -> Panel:
    """The panel with X, Y and MT so named, if it or the reads show that its numbers mean those."""
    last = panel.sites.last_positions()
    if HUMAN_NUMBERS.keys().isdisjoint(map(canonical, last)):
        return panel
    reaches_far = any(
        canonical(name) == "23" and end > _PAST_ANY_23RD_AUTOSOME for name, end in last.items()
    )
    is_human = build_of(reads_lengths) or (not reads_lengths and (panel.build or reaches_far))
    letters = lettered(panel.sites.contigs, HUMAN_NUMBERS.values() if is_human else reads_lengths)
    for name, end in last.items():
        # Without PLINK's pseudoautosomal contig, the mitochondrion is 25.
        if name in letters and canonical(name) == "25" and end <= _LONGEST_MITOCHONDRION:
            letters[name] = "MT"
    if not letters:
        return panel
    sites, rows = panel.sites.renamed(letters)
    return replace(panel[rows], sites=sites)
