"""One sample's reads, which are opened once and read a stretch at a time."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np

from contamkit.contract.warning_codes import WarningCode
from contamkit.errors import InputError
from contamkit.evidence import MOST_DEPTH, Evidence
from contamkit.genome.contigs import canonical, spellings
from contamkit.genome.sites import Sites
from contamkit.panels import Panel
from contamkit.pileups.evidence_file import read_evidence, write_evidence
from contamkit.pileups.samtools_text import read_pileup_text
from contamkit.reads import Reads
from contamkit.reads.conversion import Conversions
from contamkit.reads.matching import Matched, check_rows, match
from contamkit.reads.same_as_reference import with_reference_bases
from contamkit.samplesheet import Sample
from contamkit.stats.error_model import ErrorModel

WINDOW = 1 << 15
"""The positions of an alignment that are read together, when all of them are wanted."""
_FIRST_SITES, _MOST_FIRST_READS = 4000, 5000
_UNUSED_READS = 0x704  # unmapped, secondary, failed, duplicate


@dataclass(eq=False)
class SampleReads:
    sample: Sample
    reads: Reads
    min_mapq: int
    min_baseq: int
    threads: int = 1
    flags: set[str] = field(default_factory=set)
    was_text: bool = False
    conversions: Conversions = frozenset()
    """Of bisulfite or EM-seq reads. Decided once, so that every stretch is read alike."""
    errors: ErrorModel | None = None
    """Likewise. None if the qualities are taken as stated."""
    first_sites: Sites | None = None
    """Of text that was indexed: where it starts to have reads."""

    @property
    def name(self) -> str:
        return self.sample.sample

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Tells a fault of this sample's file from one of the files that are being written."""
        try:
            yield
        except OSError as error:
            cause = f"cannot be read ({error.strerror or error}). Copy it again."
            raise InputError(cause, self.reads.label) from error

    def _match(self, panel: Panel) -> Matched:
        floors = self.min_mapq, self.min_baseq
        with self._reading():
            return match(self.reads, panel, *floors, self.threads, conversions=self.conversions)

    def as_sequenced(self, sites: Sites) -> Evidence:
        """The bases at these sites, with any conversion left as it is."""
        with self._reading():
            evidence = self.reads.evidence(sites, self.min_mapq, self.min_baseq, self.threads)
        if self.reads.floors_to_blame:
            self.flags.add(WarningCode.UNDER_QUALITY_FLOOR)
        return evidence

    def evidence(self, panel: Panel) -> Evidence:
        """At all of a panel's sites at once, for an estimate. Deep sites may be thinned."""
        evidence = self._match(panel).evidence.named(self.name)
        if self.errors is None:
            return evidence
        return self.errors.recalibrated(self.errors.without_damage(evidence, panel), panel.alleles)

    def at(self, panel: Panel) -> Iterator[Evidence]:
        """The evidence at a panel's sites, in consecutive runs."""
        matched = self._match(panel)
        # Thinning to save memory would make a site's call depend on what was read with it.
        if self.reads.alignment and (matched.evidence.depth_cap or MOST_DEPTH) < MOST_DEPTH:
            del matched
            yield from self.at(panel[: len(panel) // 2])
            yield from self.at(panel[len(panel) // 2 :])
            return
        self.flags.update(warning.code for warning in matched.warnings)
        # Text has no line where it has no read, so nothing is lacking.
        if self.was_text:
            self.flags.discard(WarningCode.SITES_NOT_IN_EVIDENCE)
        evidence = matched.evidence
        yield self.errors.recalibrated(evidence, panel.alleles) if self.errors else evidence

    def everywhere(self, contig: str, start: int, end: int) -> Iterator[Evidence]:
        """The bases as sequenced, at every covered position from `start` up to `end` (0-based)."""
        if self.reads.kind == "gatk":
            cause = "is a GATK table, which names no bases, so no site can be found in it."
            raise InputError(f"{cause} Give --panel.", self.reads.label)
        if self.reads.alignment is None:
            stored = read_evidence(self.reads.source, Sites.on(contig, np.arange(start, end) + 1))
            first, stop = np.searchsorted(stored.sites.position, [start, end], "right").tolist()
            yield stored.run(first, stop).filtered(self.min_mapq, self.min_baseq)
            return
        for low in self._covered_windows(contig, start, end):
            sites = Sites.on(contig, np.arange(low, min(low + WINDOW, end)) + 1)
            yield self.as_sequenced(sites)

    def _covered_windows(self, contig: str, start: int, end: int) -> list[int]:
        alignment, windows = self.reads.alignment, list[int]()
        name = spellings(self.reads.contig_lengths).get(canonical(contig))
        if alignment is None or name is None:
            return windows
        alignment.check_reference_fits([name])
        try:
            with alignment.open() as file:
                while start < end and (read := next(file.fetch(name, start, end), None)):
                    windows.append(max(start, read.reference_start // WINDOW * WINDOW))
                    start = windows[-1] + WINDOW
        except (OSError, ValueError) as error:
            raise alignment.damaged(f"{name} cannot be read") from error
        return windows

    def first_covered(self, contigs: Iterable[str]) -> Sites:
        """Some thousands of the first positions that have reads. They depend on no region."""
        if self.first_sites is not None:
            return self.first_sites
        if self.reads.kind == "evidence":
            return _first_covered(read_evidence(self.reads.source))
        return self._first_aligned(contigs)

    def _first_aligned(self, contigs: Iterable[str]) -> Sites:
        alignment, found = self.reads.alignment, Sites.union([])
        if alignment is None:
            return found
        spelt = spellings(self.reads.contig_lengths)
        names = [spelt[canonical(each)] for each in contigs if canonical(each) in spelt]
        alignment.check_reference_fits(names)
        try:
            with alignment.open() as file:
                for name in names:
                    positions: set[int] = set()
                    usable = (
                        read
                        for read in file.fetch(name)
                        if read.mapping_quality >= self.min_mapq and not read.flag & _UNUSED_READS
                    )
                    for read in islice(usable, _MOST_FIRST_READS):
                        for start, end in read.get_blocks():
                            positions.update(range(start + 1, end + 1))
                        if len(positions) >= _FIRST_SITES:
                            break
                    if positions:
                        found = Sites.union([found, Sites.on(name, sorted(positions))])
                    if len(found) >= _FIRST_SITES:
                        break
        except (OSError, ValueError) as error:
            raise alignment.damaged("its first reads cannot be read") from error
        return found

    def index_text(self, within: Panel | None, folder: Path) -> None:
        """Parse text once, into an evidence file, from which any stretch can then be read."""
        text = self.reads
        if text.kind not in ("text", "angsd"):
            return
        if within is not None:
            with self._reading():
                evidence = text.evidence(within.sites)
            check_rows(text, within)
        elif text.kind == "text":
            with self._reading():
                evidence = read_pileup_text(text.source, text.sample, None)
            evidence = with_reference_bases(evidence, text.reference, (), text.label)
            self.first_sites = _first_covered(evidence)
        else:
            raise InputError("holds ANGSD counts, which name no contig. Give --panel.", text.label)
        path = folder / str(self.sample.row)
        write_evidence(replace(evidence, contig_lengths=text.contig_lengths), path)
        self.reads, self.was_text = Reads(path), True
        self.reads.label = text.label


def _first_covered(evidence: Evidence) -> Sites:
    return evidence.sites[np.flatnonzero(evidence.depth)[:_FIRST_SITES]]
