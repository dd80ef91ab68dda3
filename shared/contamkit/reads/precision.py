"""--precision: an alignment is read in rounds, until the interval is narrow enough.

The order of the sites is set by the panel and the index, and never by what the reads show.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from contamkit.arrays import Integers
from contamkit.contract.reading import Reading
from contamkit.contract.records import Contamination
from contamkit.contract.settings import PRECISION
from contamkit.errors import UsageError
from contamkit.genome.panel import Panel
from contamkit.genome.sites import Sites
from contamkit.reads import Reads
from contamkit.reads.panel_ref import UncheckedRefError
from contamkit.reads.part import Part

if TYPE_CHECKING:
    from contamkit.alignment.stretches import Stretches

Outcome = TypeVar("Outcome")

_WINDOW_BITS, _LEAST_WINDOWS, _REGION_BITS = 15, 200, 6
# Markers from a frequency of 0.2 count alike, since a panel's paralogues gather at 0.5.
_MOST_WORTH = 0.2 * 0.8
_FIRST_SHARE, _FIRST_SITES, _FIRST_PLACES = 0.25, (200, 1250), 20
_GROWTH, _SPARE = (1.5, 8), 1.25
_MOST_SHARE_IN_PART = 0.75


@contextmanager
def reading_in_rounds(precision: float | None, reads: Reads, *others: Reads) -> Iterator[None]:
    """Call `until_precise` within it. The `others` that are alignments are read in step."""
    if precision is not None:
        PRECISION.checked(precision)
        if reads.alignment is None:
            cause = f"--precision would have no effect: {reads.label} is no BAM or CRAM."
            raise UsageError(f"{cause} Give it to `contamkit pileup`, or leave it out.")
    try:
        for each in (reads, *others):
            each.part = Part() if precision is not None and each.alignment else None
        yield
    finally:
        for each in (reads, *others):
            each.part = None


def until_precise(
    precision: float | None,
    panel: Panel,
    readers: list[Reads],
    attempt: Callable[[], Outcome],
    interval_of: Callable[[Outcome], Contamination | None],
) -> Outcome:
    """The last `attempt`. In each, the `readers` show more of the panel's sites."""
    if precision is None:
        return attempt()
    rounds = Rounds(precision, panel, readers)
    return found[0] if (found := rounds.early(attempt, interval_of)) else attempt()


class Rounds:
    def __init__(self, precision: float, panel: Panel, readers: list[Reads]) -> None:
        from contamkit.alignment.stretches import stretches_over

        assert readers[0].alignment is not None
        self._precision, self._sites, self._readers = precision, panel.sites, readers
        self._stretches = stretches_over(readers[0].alignment, panel.sites)
        self._turn = _turns(panel, self._stretches)

    def early(
        self,
        attempt: Callable[[], Outcome],
        interval_of: Callable[[Outcome], Contamination | None],
        margin: float = 1,
    ) -> tuple[Outcome] | None:
        """The first outcome within `margin` times the precision. With None, all is to be read."""
        turns = np.sort(self._turn[self._turn >= 0])
        count = _first_count(turns)
        while 0 < count < _MOST_SHARE_IN_PART * len(turns):
            count, excess = self._show_up_to(int(turns[count - 1])), np.inf
            with suppress(UncheckedRefError):
                outcome = attempt()
                if (found := interval_of(outcome)) is not None:
                    reach = max(found.estimate - found.ci_low, found.ci_high - found.estimate)
                    if (excess := reach / (margin * self._precision)) <= 1:
                        return (outcome,)
            count = int(count * np.clip(_SPARE * excess**2, *_GROWTH))
        self.show_all()
        return None

    def show_all(self) -> None:
        self._show_up_to(len(self._sites))

    def _show_up_to(self, turn: int) -> int:
        """Returns the number of sites with reads that are now shown."""
        is_shown = self._turn <= turn
        has_reads = is_shown & (self._turn >= 0)
        if not is_shown.all():
            is_shown = has_reads
        reading = Reading(
            precision=self._precision,
            sites=len(self._sites),
            sites_read=int(is_shown.sum()),
            share_of_file=self._stretches.share_of_file(is_shown),
        )
        for reads in self._readers:
            if reads.part is not None:
                reads.part.unread = self._sites[~is_shown]
                reads.part.reading = reading if reads is self._readers[0] else None
        return int(has_reads.sum())


def _first_count(turns: Integers) -> int:
    """Enough sites to fit a model to, and from enough places to measure their linkage."""
    places = np.flatnonzero(np.diff(turns, prepend=-1))
    spread = places[min(_FIRST_PLACES, len(places) // 4)] if len(places) else 0
    return int(max(np.clip(_FIRST_SHARE * len(turns), *_FIRST_SITES), spread))


def _turns(panel: Panel, stretches: "Stretches") -> Integers:
    """When each site is read; -1 if it has no reads.

    The windows are the panel's own, so that the samples of a cohort share their first sites. The
    rest of a CRAM's slice comes with a window, as it is decoded anyway.
    """
    has_reads = np.bincount(stretches.site, minlength=len(panel)) > 0
    turn = np.full(len(panel), -1)
    turn[has_reads] = _window_turns(panel[has_reads])
    if stretches.are_decoded_whole:
        of_stretch = np.full(len(stretches.sizes), len(panel))
        np.minimum.at(of_stretch, stretches.stretch, turn[stretches.site])
        turn[:] = -1
        np.maximum.at(turn, stretches.site, of_stretch[stretches.stretch])
    return turn


def _window_turns(panel: Panel) -> Integers:
    """The richest windows first, but each region's second only after most regions' first."""
    bits = _WINDOW_BITS
    while bits and _runs(panel.sites, bits).max(initial=0) < _LEAST_WINDOWS:
        bits -= 1
    window, region = _runs(panel.sites, bits), _runs(panel.sites, bits + _REGION_BITS)
    worth = np.bincount(window, np.minimum(panel.frequency * (1 - panel.frequency), _MOST_WORTH))
    # The golden ratio spreads windows of equal worth evenly.
    worth = worth * (1 + 1e-6 * (np.arange(len(worth)) * (5**0.5 - 1) / 2 % 1))
    region = region[np.flatnonzero(np.diff(window, prepend=-1))]
    place = np.argsort(np.lexsort((-worth, region))) - np.searchsorted(region, region)
    turns: Integers = np.argsort(np.argsort(-worth / (1 + place), kind="stable"))[window]
    return turns


def _runs(sites: Sites, bits: int) -> Integers:
    """Each site's number among the stretches of 2**bits bases that hold any."""
    opens = np.diff(sites.position >> bits, prepend=-1) != 0
    runs: Integers = np.cumsum(opens | (np.diff(sites.contig, prepend=-1) != 0)) - 1
    return runs
