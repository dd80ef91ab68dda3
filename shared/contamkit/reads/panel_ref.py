"""A panel's REF in place of a CRAM's reference, and the check that it is the reference's base.

Where it is the other allele, the reads decode as their mirror image, with no error. Two things
show that. The share of reads that differ from the reference follows REF's frequency, and not ALT's.
And a CRAM names a substitution by a code, which for some pairs of bases differs with the direction:
there a swap makes a third allele. That sign is exact, so those pairs also show how far the sample's
ancestry alone bends the frequencies.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import UNKNOWN, Bytes, Floats, Integers, Mask
from contamkit.contract.settings import MIN_BASEQ
from contamkit.errors import InputError
from contamkit.evidence import Evidence
from contamkit.genome.panel import Panel
from contamkit.genome.sites import Sites
from contamkit.reads.conversion import find_conversions, undo_conversion

_LEAST_READS, _LEAST_READ_SHARE = 2, 0.25
# Sites that really have a third allele are fewer.
_LEAST_MIRRORED, _MOST_MIRRORED_SHARE = 2, 0.005
_MOST_UNSEEN_SHARE, _MOST_UNSEEN_IN_CONTROL = 0.12, 0.05
_BY_CHANCE, _BY_ANCESTRY, _STANDARD_ERRORS = 0.01, 0.04, 3.5
_LEAST_DIFFERING = 0.5
_LINKED_BITS = 16
_LEAST_VARIANCE = 0.05


class UncheckedRefError(InputError):
    """Too few reads were seen to tell, so more of them may do."""


def _refusal(why: str) -> str:
    return f"is a CRAM file, which needs its reference, as {why}. Give --fasta."


def ref_at(sites: Sites, panels: Sequence[Panel], label: str) -> Bytes:
    ref = np.full(len(sites), UNKNOWN, np.uint8)
    for panel in panels:
        own = np.append(panel.ref, UNKNOWN)[panel.sites.find(sites)]
        if ((own != ref) & (own != UNKNOWN) & (ref != UNKNOWN)).any():
            raise InputError(_refusal("the panels disagree on a site's REF"), label)
        ref = np.where(own == UNKNOWN, ref, own).astype(np.uint8)
    if (ref == UNKNOWN).any():
        raise InputError(_refusal("no panel gives the base at some of the positions"), label)
    return ref


@dataclass(frozen=True)
class _Share:
    """Of sites that are swapped."""

    estimate: float
    error: float


def check_ref(evidence: Evidence, panel: Panel, codes: Sequence[Integers], label: str) -> None:
    """Refuse `evidence`, which was decoded with the panel's REF, unless it bears that REF out.

    `codes` are the CRAM's `substitution_codes`.
    """
    evidence = evidence.at(panel.sites)
    if not len(evidence.observations):
        return
    panel = panel[evidence.depth > 0]
    evidence = evidence.at(panel.sites)
    evidence = evidence.keep(evidence.observations["quality"] >= _quality_floor(evidence))
    conversions = find_conversions(evidence, panel.alleles)
    counts = undo_conversion(evidence, panel.alleles, conversions).base_counts()
    is_telling, mirrored, called = _by_codes(counts, panel, codes)
    if mirrored >= _LEAST_MIRRORED and mirrored > _MOST_MIRRORED_SHARE * called:
        sign = f"the REF of {panel.name} is the other allele at {mirrored} of {called} sites"
        raise InputError(_refusal(f"{sign} that show it"), label)
    unseen = (mirrored + 2 * math.sqrt(mirrored) + 3) / max(called, 1)
    depth = counts.sum(axis=1)
    differing = 1 - counts[np.arange(len(panel)), panel.ref] / np.maximum(depth, 1)
    usable = (depth > 0) & ~np.isnan(panel.frequency)
    expected = panel.frequency[usable].sum()
    if differing[usable].sum() < _LEAST_DIFFERING * expected - 2 * math.sqrt(expected):
        sign = f"few reads differ from it at the sites of {panel.name}, which may be misplaced"
        raise InputError(_refusal(sign), label)

    def share(chosen: Mask) -> _Share:
        return _by_frequencies(differing[chosen & usable], panel[chosen & usable])

    baseline = share(is_telling) if unseen < _MOST_UNSEEN_IN_CONTROL else _Share(_BY_ANCESTRY, 0)
    # A strand flip swaps only A with T, and C with G.
    kind = panel.ref ^ panel.alt
    for chosen in (~is_telling, usable, *(kind == each for each in (1, 2, 3))):
        found = share(chosen)
        excess = found.estimate - max(baseline.estimate, 0) - _BY_CHANCE
        if excess > _STANDARD_ERRORS * math.hypot(found.error, baseline.error):
            sign = (
                f"by their frequencies, the REF of {panel.name} is the other allele at some sites"
            )
            raise InputError(_refusal(sign), label)
    whole = share(usable)
    if min(unseen, max(whole.estimate, 0) + 2 * whole.error) > _MOST_UNSEEN_SHARE:
        sign = f"too few reads show that the REF of {panel.name} is its base"
        raise UncheckedRefError(_refusal(sign), label)


def _quality_floor(evidence: Evidence) -> int:
    """The usual one, unless most bases are under it."""
    is_good = evidence.observations["quality"] >= MIN_BASEQ
    return MIN_BASEQ if 2 * np.count_nonzero(is_good) > len(is_good) else 0


def _by_codes(counts: Integers, panel: Panel, codes: Sequence[Integers]) -> tuple[Mask, int, int]:
    """The sites where a swap would make a third allele. Of those whose reads differ from the
    reference: how many show that allele and not ALT, and how many show either."""
    # Were ALT the reference's base: what a true REF is decoded as, with each set of codes.
    is_image = np.zeros((4, 4, 5), bool)
    for each in codes:
        is_image |= each[:4, None, :] == each[:4, :4].T[:, :, None]
    images, rows = is_image[panel.ref, panel.alt], np.arange(len(panel))
    is_telling = ~images[rows, panel.alt] & ~images[:, UNKNOWN]
    least = np.maximum(_LEAST_READS, _LEAST_READ_SHARE * counts.sum(axis=1))
    shows_alt = is_telling & (counts[rows, panel.alt] >= least)
    shows_image = is_telling & ~shows_alt & ((counts * images[:, :4]).max(axis=1) >= least)
    return is_telling, int(shows_image.sum()), int((shows_alt | shows_image).sum())


def _by_frequencies(differing: Floats, panel: Panel) -> _Share:
    """If a share s is swapped, a read differs with the chance f + s(1 - 2f), whatever the
    inbreeding, the copy numbers and the contamination."""
    frequency = panel.frequency
    lever, variance = 1 - 2 * frequency, frequency * (1 - frequency) + _LEAST_VARIANCE
    if (information := float(np.sum(lever**2 / variance))) < 1:
        return _Share(0, math.inf)
    estimate = float((differing - frequency) @ (lever / variance)) / information
    scores = (differing - frequency - estimate * lever) * lever / variance
    stretch = np.cumsum(np.diff(panel.sites.position >> _LINKED_BITS, prepend=0) != 0)
    linked = np.bincount(stretch, scores)
    # A handful of sites can agree by chance.
    spread = max(float(scores @ scores), float(linked @ linked), information / 4)
    return _Share(estimate, math.sqrt(spread) / information)
