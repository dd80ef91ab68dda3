"""A VCF in the place of a sample's reads."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from contamkit.allele_depths.header import CallsHeader, read_calls_header
from contamkit.allele_depths.reading import AlleleDepths
from contamkit.arrays import UNKNOWN
from contamkit.evidence.called import CalledDepths
from contamkit.files.vcf import sample_column
from contamkit.genome.panel import Panel
from contamkit.pileups.evidence_file import read_evidence
from contamkit.pileups.listing import Listing
from contamkit.reads import Reads
from contamkit.reads.formats import Kind
from contamkit.reads.matching import check_build, check_rows


class VariantCalls(Reads):
    """One sample's allele depths in a VCF, which `verifybamid2` takes in place of reads.

    Args:
        source: A germline caller's VCF, gVCF or BCF, with allele depths.
        sample: The sample's name. It is needed if the file has several samples.

    Examples:
        >>> from contamkit.reads.calls import VariantCalls
        >>> from contamkit_verifybamid2 import verifybamid2
        >>> calls = VariantCalls("cohort/cohort.vcf.gz", sample="mixed_outsider")
        >>> round(verifybamid2(calls, "simulated/panel").contamination.estimate, 2)
        0.06
    """

    def __init__(self, source: str | Path, *, sample: str | None = None) -> None:
        self.header: CallsHeader = read_calls_header(source)
        self._column = sample_column(self.header.samples, sample, source)
        super().__init__(source, sample=sample or self.header.samples[self._column])

    @staticmethod
    def _kind_of(source: str) -> Kind:
        return "vcf"

    @cached_property
    def contig_lengths(self) -> Mapping[str, int]:
        return self.header.contig_lengths

    def depths(self, panel: Panel) -> CalledDepths:
        return next(self.depths_of([self._column], panel))

    def depths_of(self, columns: Sequence[int], panel: Panel) -> Iterator[CalledDepths]:
        """Of any of the file's samples, from one pass over it."""
        check_build(self, panel)
        found = AlleleDepths(self.source, self.header, columns, panel)
        met = np.flatnonzero(found.reference != UNKNOWN)
        sites = panel.sites[met]
        self.listing = Listing(found.rows, found.last_positions, sites, found.reference[met])
        check_rows(self, panel)
        return map(found.of_column, columns)


def called_depths(reads: Reads, panel: Panel) -> CalledDepths:
    """From a VCF, or from the evidence file of one."""
    if isinstance(reads, VariantCalls):
        return reads.depths(panel)
    check_build(reads, panel)
    return CalledDepths.of_evidence(read_evidence(reads.source, panel.sites), panel)
