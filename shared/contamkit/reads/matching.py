"""Reads meet a panel: the checks that they share a genome, and the evidence at its sites."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contamkit.arrays import Bytes, Integers
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.errors import InputError, UsageError
from contamkit.evidence import Evidence
from contamkit.genome.builds import GRCH37, GRCH38, build_of, with_letters
from contamkit.genome.contigs import canonical
from contamkit.genome.regions import read_regions
from contamkit.genome.sites import Sites
from contamkit.panels import DEFAULT_PANEL, Panel, load_panel
from contamkit.panels.large import LEAST_FREQUENCY, covered_sample, is_large_vcf
from contamkit.reads import Reads
from contamkit.reads.conversion import Conversions, find_conversions, undo_conversion
from contamkit.reads.numbered_contigs import with_lettered_contigs
from contamkit.reads.pileup_builds import build_by_extent, sign_of_another_build

# At the wrong place the reads show neither allele at half of the sites; at the right one, at
# about the error rate.
_MOST_FOREIGN_SHARE = 0.2
_FOREIGN_STANDARD_ERRORS = 3.5
_LEAST_GAP_TO_SWAP = 0.3
_GENOME_DEPTH = 30


@dataclass(frozen=True)
class Matched:
    """Evidence and a panel at the same sites."""

    evidence: Evidence
    panel: Panel
    warnings: list[ResultWarning]
    conversions: Conversions


def panel_for(reads: Reads, source: str | Path | Panel | None) -> Panel:
    """The panel named; else the frequencies in the pileup; else the standard human panel."""
    return with_lettered_contigs(_panel_for(reads, source), reads.contig_lengths)


def _panel_for(reads: Reads, source: str | Path | Panel | None) -> Panel:
    if isinstance(source, Panel):
        return source
    if source is not None:
        return load_panel(source, reads.build)
    if reads.own_panel is not None:
        return reads.own_panel
    if reads.build in (GRCH37, GRCH38):
        return load_panel(DEFAULT_PANEL, reads.build)
    raise UsageError(f"give --panel: {reads.label} does not show that it is on GRCh37 or GRCh38.")


def readable_panel(reads: Reads, source: str | Path | Panel | None, threads: int = 1) -> Panel:
    """As `panel_for`, but a large VCF is cut down: alike in every command."""
    if not isinstance(source, str | Path) or not is_large_vcf(source):
        return panel_for(reads, source)
    return sampled(reads, common_sites(reads, source), threads)[0]


def common_sites(reads: Reads, large_vcf: str | Path) -> Panel:
    panel = load_panel(large_vcf, reads.build, min_frequency=LEAST_FREQUENCY)
    panel = with_lettered_contigs(panel, reads.contig_lengths)
    check_build(reads, panel)
    return panel


def sampled(reads: Reads, panel: Panel, threads: int) -> tuple[Panel, bool]:
    """As `covered_sample`. With --precision or a VCF, the sample is taken for a genome, unseen."""

    def depth_at(sites: Sites) -> Integers:
        if reads.part is not None or reads.holds_calls:
            return np.full(len(sites), _GENOME_DEPTH)
        return reads.coverage(sites, threads=threads, panels=[panel]).depth

    rows, is_all = covered_sample(panel.sites, depth_at)
    return panel[rows], is_all


def in_unique(panel: Panel, unique: str | Path | None) -> Panel:
    """The panel's sites inside a --unique BED file."""
    if unique is None:
        return panel
    return panel[read_regions(unique).contains(panel.sites)]


def match(
    reads: Reads,
    panel: Panel,
    min_mapq: int,
    min_baseq: int,
    threads: int = 1,
    methylation: bool = False,
    conversions: Conversions | None = None,
) -> Matched:
    """Read the panel's sites, undo any bisulfite conversion, and refuse reads of another genome.

    Conversion is recognised in the reads, or declared with `methylation`. A caller who reads a
    sample piece by piece gives the `conversions` that it found once.
    """
    check_build(reads, panel)
    evidence = reads.evidence(panel.sites, min_mapq, min_baseq, threads, [panel])
    warnings = reads.warnings(evidence, min_mapq, min_baseq)
    if reads.own_panel is not None:
        evidence = evidence.with_alleles(*_table_alleles(reads.own_panel, panel))
    if conversions is None:
        # A GATK table's third alleles are stand-ins, which show nothing.
        is_blind = reads.own_panel is not None and not methylation
        conversions = (
            frozenset() if is_blind else find_conversions(evidence, panel.alleles, methylation)
        )
    if conversions:
        evidence = undo_conversion(evidence, panel.alleles, conversions)
        warnings.append(warning(WarningCode.CONVERTED_READS))
    check_alleles(reads, evidence, panel)
    return Matched(evidence, panel, warnings, conversions)


def _table_alleles(table: Panel, panel: Panel) -> tuple[Bytes, Bytes]:
    """A GATK table's REF and ALT are the panel's, unless the frequencies show them swapped."""
    stated = np.append(table.frequency, np.nan)[table.sites.find(panel.sites)]
    as_given, as_swapped = np.abs(panel.frequency - stated), np.abs(1 - panel.frequency - stated)
    swapped = as_given - as_swapped > _LEAST_GAP_TO_SWAP
    return np.where(swapped, panel.alt, panel.ref), np.where(swapped, panel.ref, panel.alt)


def _wrong_genome(reads: Reads, name: str, build: str | None, sign: str) -> InputError:
    own = reads.build or (reads.listing and build_by_extent(reads.listing.last_positions))
    if own is None and reads.listing and build in (GRCH37, GRCH38):
        own = f"another build, such as {GRCH38 if build == GRCH37 else GRCH37},"
    return InputError(
        f"does not match {name}: {sign}. The reads are on {own or 'an unknown build'} and"
        f" {name} is on {build or ('another' if own else 'an unknown build')}."
        " Use files for the same genome build.",
        reads.label,
    )


def _lengths_of(reads: Reads) -> dict[str, int]:
    return {canonical(name): size for name, size in with_letters(reads.contig_lengths).items()}


def check_contigs(
    reads: Reads, name: str, contig_lengths: Mapping[str, int], build: str | None = None
) -> None:
    """Refuse a file whose header, or known build, is not that of the reads."""
    build = build or build_of(contig_lengths)
    if reads.build and build and reads.build != build:
        raise _wrong_genome(reads, name, build, "the genome builds differ")
    lengths = _lengths_of(reads)
    for contig, length in contig_lengths.items():
        found = lengths.get(canonical(contig), length)
        # hg19 and GRCh37 differ in their mitochondrion alone.
        if length and found != length and canonical(contig) != "MT":
            raise _wrong_genome(reads, name, build, f"{contig} has {found} bases, not {length}")


def check_build(reads: Reads, panel: Panel) -> None:
    lengths = _lengths_of(reads)
    used = {canonical(contig) for contig, _ in panel.sites.by_contig()}
    declared = {
        name: size for name, size in panel.contig_lengths.items() if canonical(name) in used
    }
    check_contigs(reads, panel.name, declared, panel.build)
    for contig, part in panel.sites.by_contig():
        last, length = int(panel.sites.position[part][-1]), lengths.get(canonical(contig))
        if length is not None and last > length and canonical(contig) != "MT":
            sign = f"it has a site at {contig}:{last}, but that contig has {length} bases"
            raise _wrong_genome(reads, panel.name, panel.build, sign)


def _build_of_panel(panel: Panel) -> str | None:
    return panel.build or build_by_extent(panel.sites.last_positions())


def check_rows(reads: Reads, panel: Panel) -> None:
    """Refuse text or a table, once read, whose rows are of another build."""
    if reads.listing is not None:
        build = _build_of_panel(panel)
        if sign := sign_of_another_build(reads.listing, reads.own_panel, panel, build):
            raise _wrong_genome(reads, panel.name, build, sign)


def check_alleles(reads: Reads, evidence: Evidence, panel: Panel) -> None:
    """Refuse reads that mostly show neither of the panel's alleles at too many of its sites."""
    check_rows(reads, panel)
    ref, alt = evidence.allele_counts(panel.ref, panel.alt)
    covered = int(np.count_nonzero(evidence.depth))
    foreign = int(np.count_nonzero(2 * (ref + alt) < evidence.depth))
    spread = math.sqrt(covered * _MOST_FOREIGN_SHARE * (1 - _MOST_FOREIGN_SHARE))
    if foreign > covered * _MOST_FOREIGN_SHARE + _FOREIGN_STANDARD_ERRORS * spread:
        sign = f"at {foreign} of {covered} covered sites the reads show neither of its alleles"
        raise _wrong_genome(reads, panel.name, _build_of_panel(panel), sign)
