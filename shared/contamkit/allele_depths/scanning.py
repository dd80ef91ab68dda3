"""The few records of a large VCF or BCF that lie at some sites, without parsing the rest."""

from collections.abc import Iterator
from pathlib import Path

from contamkit.allele_depths._records import lines_meeting
from contamkit.files import vcf
from contamkit.files.htslib import quiet_htslib
from contamkit.files.text import text_blocks
from contamkit.genome.sites import Sites, position_bits

LONGEST_SUBSTITUTION = 200


class RecordsNear:
    """As `vcf.records`, for those whose REF covers a site's position, and a few more."""

    def __init__(self, path: str | Path, sites: Sites) -> None:
        self._path, self._sites = path, sites
        self.rows = 0
        """The lines so far, wanted or not."""

    def __iter__(self) -> Iterator[tuple[int, int, list[str]]]:
        for number, line in self._of_bcf() if vcf.is_bcf(self._path) else self._of_text():
            content = line.rstrip("\n\x1a").lstrip("\ufeff")
            if content.strip() and not content.startswith(("#", '"#')):
                yield number, *vcf.parse_record(content, self._path, number)

    def _of_text(self) -> Iterator[tuple[int, str]]:
        marks = position_bits(self._sites)
        for above, block in text_blocks(self._path):
            for number, line in lines_meeting(block.encode(), marks):
                self.rows = above + number
                yield self.rows, line

    def _of_bcf(self) -> Iterator[tuple[int, str]]:
        wanted = set(self._sites.position.tolist())
        with vcf.opened_bcf(self._path) as variants:
            numbered = enumerate(variants, 1)

            @quiet_htslib()
            def next_wanted() -> tuple[int, str] | None:
                for self.rows, record in numbered:
                    first, length = record.pos, record.rlen
                    if first in wanted or (
                        1 < length <= LONGEST_SUBSTITUTION
                        and not wanted.isdisjoint(range(first, first + length))
                    ):
                        return self.rows, str(record)
                return None

            yield from iter(next_wanted, None)
