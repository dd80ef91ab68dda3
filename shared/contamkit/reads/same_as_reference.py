"""Bases written as `=`, as `samtools calmd -e` leaves those that match the reference."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from contamkit.arrays import UNKNOWN, Bytes, Mask
from contamkit.errors import InputError
from contamkit.evidence import BESIDE_SAME, OBSERVATION, SAME_AS_REFERENCE, Evidence
from contamkit.genome.panel import Panel

if TYPE_CHECKING:
    from contamkit.genome.reference import Reference

_LEAST_TELLING_SITES = 10
_MOST_SWAPPED_SHARE = 0.01


def with_reference_bases(
    evidence: Evidence, reference: "Reference | None", panels: Sequence[Panel], label: str
) -> Evidence:
    """Each `=` as the reference's base. Without one, as a panel's REF, if the reads bear it out."""
    seen = np.bitwise_or.reduce(evidence.observations.view(np.uint64), keepdims=True)
    marks = seen.view(OBSERVATION)[0]
    if not (marks["base"] & SAME_AS_REFERENCE or marks["flags"] & BESIDE_SAME):
        return evidence
    observations, site = evidence.observations.copy(), evidence.site_index()
    is_same = observations["base"] == SAME_AS_REFERENCE
    is_needed = np.bincount(site[is_same], minlength=len(evidence.sites)) > 0
    ref = np.full(len(evidence.sites), UNKNOWN, np.uint8)
    if reference is not None:
        ref[is_needed] = reference.bases_at(evidence.sites[is_needed])
    elif is_needed.any():
        written = _written_bases(evidence, is_same)
        for panel in panels:
            _take_from_panel(ref, evidence, written, panel, label)
        if (ref[is_needed] == UNKNOWN).any():
            raise _needs_fasta("at positions whose base no panel gives", label)
    observations["base"][is_same] = ref[site[is_same]]
    observations["flags"] &= ~np.uint8(BESIDE_SAME)
    return replace(evidence, observations=observations).keep(observations["base"] != UNKNOWN)


def _needs_fasta(why: str, label: str) -> InputError:
    return InputError(f"does not spell out the reference's bases, {why}. Give --fasta.", label)


def _written_bases(evidence: Evidence, is_same: Mask) -> Mask:
    """Shape (sites, 4): the bases that are spelled out, and so are not the reference's."""
    # In a merged file, other reads spell out every base.
    uses_equals = (evidence.observations["flags"] & BESIDE_SAME != 0) & ~is_same
    return evidence.keep(uses_equals if uses_equals.any() else ~is_same).base_counts() > 0


def _take_from_panel(
    ref: Bytes, evidence: Evidence, written: Mask, panel: Panel, label: str
) -> None:
    """A panel's REF may be the other allele. That shows only at sites where a read spells one out,
    so the rest are taken on trust only if those are enough, and nearly all agree.

    An MD tag would add nothing: it too names the reference's base only where a read differs.
    """
    index = evidence.sites.find(panel.sites)
    panel, index = panel[index >= 0], index[index >= 0]
    is_swapped, is_confirmed = written[index, panel.ref], written[index, panel.alt]
    telling, swapped = int(np.sum(is_swapped | is_confirmed)), int(is_swapped.sum())
    if not evidence.depth[index].any():
        return
    if telling < _LEAST_TELLING_SITES:
        raise _needs_fasta(f"and too few reads show that {panel.name} has them as REF", label)
    if swapped > _MOST_SWAPPED_SHARE * telling:
        why = f"and the REF of {panel.name} is another base at {swapped} of {telling} sites"
        raise _needs_fasta(why, label)
    ref[index] = np.where(is_swapped & ~is_confirmed, panel.alt, panel.ref)
