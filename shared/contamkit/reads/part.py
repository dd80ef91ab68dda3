"""The part of an alignment that has been read so far, while it is read in rounds."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from contamkit.arrays import offsets_of, ranges
from contamkit.contract.reading import Reading
from contamkit.evidence import MOST_DEPTH, MOST_OBSERVATIONS, OBSERVATION, Evidence
from contamkit.genome.sites import Sites


@dataclass(eq=False)
class Part:
    unread: Sites = field(default_factory=lambda: Sites.union([]))
    """The sites that this round leaves without bases."""
    reading: Reading | None = None
    _held: Evidence | None = None

    def evidence(self, sites: Sites, gather: Callable[[Sites], Evidence]) -> Evidence:
        """No site is gathered twice, unless thinning calls for it."""
        wanted, held = sites[self.unread.find(sites) < 0], self._held
        if held is None:
            held = gather(wanted)
        elif (is_new := held.sites.find(wanted) < 0).any():
            # How far deep sites are thinned depends on all that are read together.
            held = None if _is_crowded(held) else _joined(held, gather(wanted[is_new]))
            if held is None or _is_crowded(held):
                held = gather(wanted)
        self._held = held
        return replace(held.at(wanted), reading=self.reading)


def _is_crowded(evidence: Evidence) -> bool:
    is_thinned = (evidence.depth_cap or MOST_DEPTH) < MOST_DEPTH
    return is_thinned or len(evidence.observations) > MOST_OBSERVATIONS


def _joined(one: Evidence, other: Evidence) -> Evidence:
    """They share no site."""
    sites = Sites.union([one.sites, other.sites])
    parts = [(sites.find(each.sites), each) for each in (one, other)]
    depth = np.zeros(len(sites), np.int64)
    for rows, each in parts:
        depth[rows] = each.depth
    offsets = offsets_of(depth)
    words = np.empty(offsets[-1], np.uint64)
    for rows, each in parts:
        words[ranges(offsets[rows], each.depth)] = each.observations.view(np.uint64)
    return replace(
        other,
        sites=sites,
        offsets=offsets,
        observations=words.view(OBSERVATION),
        depth_cap=one.depth_cap or other.depth_cap,
    )
