"""READS: one sample's alignment or pileup, in any format, behind one interface."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import numpy as np

from contamkit.arrays import A
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.errors import InputError
from contamkit.evidence import Evidence
from contamkit.genome.builds import build_of
from contamkit.genome.panel import Panel
from contamkit.genome.sites import Sites
from contamkit.pileups import count_tables
from contamkit.pileups.evidence_file import read_evidence
from contamkit.pileups.listing import Listing
from contamkit.pileups.samtools_text import read_pileup_text
from contamkit.reads.duplication import duplication_details
from contamkit.reads.floors import floors_to_blame
from contamkit.reads.formats import kind_of
from contamkit.reads.panel_ref import check_ref, ref_at
from contamkit.reads.part import Part
from contamkit.reads.same_as_reference import with_reference_bases

if TYPE_CHECKING:
    from contamkit.alignment import AlignmentFile
    from contamkit.genome.reference import Reference

_SUFFIXES = re.compile(r"(\.(gz|bgz|bz2|xz|bam|cram|sam|m?pileups?|icnts|table|tsv|txt))+$", re.I)


class Reads:
    """One sample's reads, in any format that the tools take.

    The format is recognised by content. Opening checks the file and reads only its header.

    Args:
        source: A BAM or CRAM, as a path or URL; or the path of an evidence file, samtools pileup
            text, a GATK pileup-summaries table or ANGSD counts.
        sample: The sample's name. Default: the name in the file, or else the file's name.
        fasta: The reference genome. CRAM needs it, except at a panel's sites.
        index: The alignment's index, if it is not beside it.

    Examples:
        >>> from contamkit.reads import Reads
        >>> reads = Reads("simulated/bams/mixed_neighbour.bam")
        >>> reads.sample, reads.kind
        ('mixed_neighbour', 'alignment')
        >>> Reads("samples/tumour/tumour.evidence").kind
        'evidence'
    """

    _kind_of = staticmethod(kind_of)

    def __init__(
        self,
        source: str | Path,
        *,
        sample: str | None = None,
        fasta: "str | Path | Reference | None" = None,
        index: str | Path | None = None,
    ) -> None:
        self.source = str(source)
        self.kind = self._kind_of(self.source)
        self._fasta = fasta
        self.listing: Listing | None = None
        """Of text or a table, once it has been read."""
        self.floors_to_blame: str | None = None
        """In words, if the floors left the last evidence next to nothing."""
        self.part: Part | None = None
        """While an alignment is read in rounds, for --precision."""
        self.alignment: AlignmentFile | None = None
        if self.kind == "alignment":
            # The readers are loaded only by those who have an alignment.
            from contamkit import alignment

            index_name = None if index is None else str(index)
            self.alignment = alignment.AlignmentFile(self.source, index_name, self.reference)
        self.label = self.alignment.label if self.alignment else self.source
        self.sample = sample or self._own_name() or _SUFFIXES.sub("", PurePath(self.label).name)

    @cached_property
    def reference(self) -> "Reference | None":
        if not isinstance(self._fasta, str | Path):
            return self._fasta
        from contamkit.genome.reference import Reference

        return Reference(self._fasta)

    @cached_property
    def stored(self) -> Evidence | None:
        """An evidence file's settings and region counts, without its sites."""
        return read_evidence(self.source, Sites.union([])) if self.kind == "evidence" else None

    @property
    def holds_calls(self) -> bool:
        """Whether it is a VCF's allele depths, or their evidence file."""
        return self.kind == "vcf" or bool(self.stored and self.stored.from_calls)

    def _own_name(self) -> str | None:
        if self.alignment:
            return next(iter(self.alignment.samples), None)
        if self.stored:
            return self.stored.sample
        return count_tables.gatk_sample(self.source) if self.kind == "gatk" else None

    @property
    def name_in_reads(self) -> str | None:
        """The name that other programs know the sample by: the reads' SM, if they have just one."""
        if self.alignment and len(self.alignment.samples) > 1:
            return None
        return (self.stored and self.stored.name_in_reads) or self._own_name()

    @cached_property
    def contig_lengths(self) -> Mapping[str, int]:
        """From the header, or for text from --fasta; otherwise empty."""
        holder = self.alignment or self.stored or self.reference
        return holder.contig_lengths if holder else {}

    @property
    def build(self) -> str | None:
        return build_of(self.contig_lengths)

    @cached_property
    def _gatk_table(self) -> tuple[Evidence, Panel]:
        return count_tables.read_gatk_table(self.source, self.sample)

    @property
    def own_panel(self) -> Panel | None:
        """The sites and frequencies that a GATK table carries."""
        return self._gatk_table[1] if self.kind == "gatk" else None

    def evidence(
        self,
        sites: Sites,
        min_mapq: int = 0,
        min_baseq: int = 0,
        threads: int = 1,
        panels: Sequence[Panel] = (),
    ) -> Evidence:
        """The bases at exactly these sites. A GATK table's still need `with_alleles`.

        Without a reference, `panels` may tell its bases: for a CRAM, and for those written as `=`.
        """
        if self.holds_calls:
            cause = "holds only a VCF's allele depths, and this needs reads."
            raise InputError(f"{cause} Give the BAM or CRAM.", self.label)
        if self.alignment:
            found = self._from_alignment(self.alignment, sites, threads, panels)
        elif self.kind == "evidence":
            found = read_evidence(self.source, sites)
        elif self.kind == "gatk":
            found = self._gatk_table[0]
            self.listing = Listing.of_table(found.sites)
        elif self.kind == "angsd":
            found = count_tables.read_angsd_counts(self.source, self.sample, sites)
        else:
            self.listing = Listing()
            found = read_pileup_text(self.source, self.sample, sites, self.listing)
        self._sites_absent = int((found.sites.find(sites) < 0).sum()), len(sites)
        found = with_reference_bases(found.at(sites), self.reference, panels, self.label)
        kept = found.filtered(min_mapq, min_baseq)
        self.floors_to_blame = floors_to_blame(found, len(kept.observations), min_mapq, min_baseq)
        own = self.name_in_reads
        return replace(kept, sample=self.sample, name_in_reads=own if own != self.sample else None)

    def _from_alignment(
        self, alignment: "AlignmentFile", sites: Sites, threads: int, panels: Sequence[Panel]
    ) -> Evidence:
        from contamkit.alignment import gather_evidence

        def gather(wanted: Sites) -> Evidence:
            ref = ref_at(wanted, panels, self.label) if alignment.lacks_reference else None
            return gather_evidence(alignment, wanted, self.sample, threads, ref)

        found = self.part.evidence(sites, gather) if self.part else gather(sites)
        if alignment.lacks_reference and (cram := alignment.layout.cram):
            for panel in panels:
                check_ref(found, panel, cram.substitution_codes, self.label)
        return found

    @property
    def lacks_reference(self) -> bool:
        """Whether it is a CRAM without --fasta, or the evidence file of one."""
        if self.alignment:
            return self.alignment.lacks_reference
        return self.stored is not None and self.stored.lacked_reference

    def require_reference(self, work: str) -> None:
        """Before any `work` that a panel's REF will not do for."""
        if self.alignment:
            self.alignment.require_reference(work)
        elif self.lacks_reference:
            cause = f"was made from a CRAM without its reference, which is needed for {work}."
            raise InputError(f"{cause} Give --fasta to `contamkit pileup`.", self.label)

    def coverage(
        self,
        sites: Sites,
        min_mapq: int = 0,
        min_baseq: int = 0,
        threads: int = 1,
        panels: Sequence[Panel] = (),
    ) -> Evidence:
        """As `evidence`, for the depths alone: a CRAM's bases may be under other names."""
        if not (self.alignment and self.alignment.lacks_reference):
            return self.evidence(sites, min_mapq, min_baseq, threads, panels)
        from contamkit.alignment import gather_evidence

        any_base = np.full(len(sites), A, np.uint8)
        found = gather_evidence(self.alignment, sites, self.sample, threads, any_base)
        return found.filtered(min_mapq, min_baseq)

    def warnings(self, evidence: Evidence, min_mapq: int, min_baseq: int) -> list[ResultWarning]:
        """What the user should know about how `evidence`, the last asked for, was read."""
        found: dict[WarningCode, str | None] = {}
        if self.floors_to_blame:
            found[WarningCode.UNDER_QUALITY_FLOOR] = self.floors_to_blame
        found.update(duplication_details(evidence.duplication))
        if self.alignment and len(self.alignment.samples) > 1:
            found[WarningCode.SEVERAL_SAMPLES] = ", ".join(self.alignment.samples[:10])
        if self.alignment and self.alignment.has_stale_index:
            found[WarningCode.STALE_INDEX] = None
        if (reading := evidence.reading) and reading.is_partial:
            found[WarningCode.READ_IN_PART] = (
                f"{reading.sites_read} of {reading.sites} sites,"
                f" in {reading.share_of_file:.1%} of the file"
            )
        if evidence.depth_cap:
            found[WarningCode.THINNED] = f"to {evidence.depth_cap} reads"
        if evidence.min_mapq > min_mapq or evidence.min_baseq > min_baseq:
            found[WarningCode.STRICTER_EVIDENCE] = (
                f"mapping quality {evidence.min_mapq} and base quality {evidence.min_baseq}"
            )
        absent, asked = self._sites_absent
        if self.kind == "evidence" and absent:
            found[WarningCode.SITES_NOT_IN_EVIDENCE] = f"{absent} of {asked}"
        return [warning(code, detail) for code, detail in found.items()]
