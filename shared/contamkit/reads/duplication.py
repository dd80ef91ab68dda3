"""The warnings that say how a sample's molecules were counted."""

from collections.abc import Iterator, Sequence

from contamkit.contract.warning_codes import WarningCode
from contamkit.evidence.duplication import Duplication

_CODES = {
    "duplicates": WarningCode.DUPLICATES_MERGED,
    "umis": WarningCode.UMIS_MERGED,
    "amplicons": WarningCode.AMPLICONS,
}
_MOST_LIBRARIES_NAMED = 10


def duplication_details(found: Sequence[Duplication]) -> Iterator[tuple[WarningCode, str | None]]:
    for finding, code in _CODES.items():
        if parts := [_detail(each) for each in found if each.finding == finding]:
            yield code, ", ".join(filter(None, parts[:_MOST_LIBRARIES_NAMED])) or None


def _detail(found: Duplication) -> str:
    library = f"library {found.library}" if found.library else ""
    if found.finding == "amplicons":
        return library
    return f"about {found.merged_share:.0%} of the reads{library and ' of '}{library} were merged"
