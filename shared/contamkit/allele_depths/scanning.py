"""The few records of a large VCF or BCF that lie at some sites, without parsing the rest."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from contamkit.allele_depths._records import lines_meeting
from contamkit.arrays import Bytes
from contamkit.files import vcf
from contamkit.files.htslib import quiet_htslib
from contamkit.files.text import text_blocks
from contamkit.genome.sites import Sites

LONGEST_SUBSTITUTION = 200


class RecordsNear:
    """As `vcf.records`, for those whose REF covers a site's position, and a few more."""

    def __init__(self, path: str | Path, sites: Sites) -> None:
        self._path, self._positions = path, sites.position
        self.rows = 0
        """The lines so far, wanted or not."""

    def __iter__(self) -> Iterator[tuple[int, int, list[str]]]:
        for number, line in self._of_bcf() if vcf.is_bcf(self._path) else self._of_text():
            content = line.rstrip("\n\x1a").lstrip("\ufeff")
            if content.strip() and not content.startswith(("#", '"#')):
                yield number, *vcf.parse_record(content, self._path, number)

    def _of_text(self) -> Iterator[tuple[int, str]]:
        marks: Bytes = np.zeros(int(self._positions.max(initial=0)) // 8 + 1, np.uint8)
        np.bitwise_or.at(marks, self._positions >> 3, (1 << (self._positions & 7)).astype(np.uint8))
        for above, block in text_blocks(self._path):
            for number, line in lines_meeting(block.encode(), marks):
                self.rows = above + number
                yield self.rows, line

    def _of_bcf(self) -> Iterator[tuple[int, str]]:
        wanted = set(self._positions.tolist())
        with vcf.opened_bcf(self._path) as variants, quiet_htslib():
            for self.rows, record in enumerate(variants, 1):
                first, length = record.pos, record.rlen
                if first in wanted or (
                    1 < length <= LONGEST_SUBSTITUTION
                    and not wanted.isdisjoint(range(first, first + length))
                ):
                    yield self.rows, str(record)
