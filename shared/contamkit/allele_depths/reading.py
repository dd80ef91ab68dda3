"""One pass over a VCF, for any number of its samples."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from contamkit.allele_depths._records import add_depths
from contamkit.allele_depths.header import NO_DEPTHS, CallsHeader
from contamkit.allele_depths.scanning import LONGEST_SUBSTITUTION, RecordsNear
from contamkit.arrays import UNKNOWN, Integers
from contamkit.errors import InputError
from contamkit.evidence.called import CalledDepths
from contamkit.files import vcf
from contamkit.genome.contigs import counterparts
from contamkit.genome.panel import Panel

_REFERENCE, _VARIANT, _OTHER = range(3)
# With more of its reads on a third allele or an indel, a site is no SNP in that sample.
_MOST_OTHER_SHARE = 0.1


class FormatKeys(NamedTuple):
    """The keys that `add_depths` needs, or None for those that a caller lacks."""

    listed: str
    """A depth for each allele; or for each ALT, beside `reference` or `total`."""
    reference: str | None = None
    total: str | None = None
    genotype: str = "GT"
    depth: str = "DP"
    quality: str = "GQ"
    phred: str = "PL"
    log10: str = "GL"


# VarScan, most callers, freebayes and Platypus. VarScan's AD is of ALT alone, so it is tried first.
_CALLERS = (
    FormatKeys("AD", reference="RD"),
    FormatKeys("AD"),
    FormatKeys("AO", reference="RO"),
    FormatKeys("NV", total="NR"),
)


@cache
def _places(format_field: str) -> Integers | None:
    present = format_field.split(":")
    # VarDict has an RD too, but by strand, and its AD starts with REF.
    for keys in _CALLERS["ALD" in present :]:
        if {*keys[:3]} <= {None, *present}:
            return np.array([present.index(key) if key in present else -1 for key in keys])
    return None


class AlleleDepths:
    """It takes 7 bytes for each sample at each site."""

    def __init__(
        self, path: str | Path, header: CallsHeader, columns: Sequence[int], panel: Panel
    ) -> None:
        self._path, self._header, self.panel = path, header, panel
        chosen = np.unique(columns)
        self._slots = np.full(len(header.samples), -1)
        self._slots[chosen] = np.arange(len(chosen))
        self._depths = np.zeros((len(panel), 3, len(chosen)), np.uint16)
        self._for_charr = np.zeros((len(panel), len(chosen)), np.uint8)
        self.reference = np.full(len(panel), UNKNOWN, np.uint8)
        """The reference's base at each site that has a record."""
        self.last_positions: dict[str, int] = {}
        self._seen: dict[int, set[tuple[int, str, str]]] = {}
        self._has_variant_row = np.zeros(len(panel), bool)
        self._with_depths = 0
        self.rows = self._read()

    def of_column(self, column: int) -> CalledDepths:
        slot = self._slots[column]
        reference, variant, other = self._depths[:, :, slot].T.astype(np.int64)
        is_snp = other <= np.maximum(1, _MOST_OTHER_SHARE * (reference + variant))
        # A reference call from a gVCF has a made-up depth, and never a variant read.
        counts = np.stack([reference, variant]) * (is_snp & (variant > 0))
        is_swapped = (self.reference == self.panel.alt) & counts.any(axis=0)
        for_charr = (self._for_charr[:, slot] > 0) & (other <= 1) & counts.any(axis=0)
        return CalledDepths(counts, is_swapped, for_charr, self._header.names_balance_filter)

    def _read(self) -> int:
        sites, records = self.panel.sites, RecordsNear(self._path, self.panel.sites)
        parts, positions = dict(sites.by_contig()), sites.position.tolist()
        names = counterparts(self._header.contig_lengths, parts)
        for number, position, fields in records:
            contig = fields[vcf.CHROM]
            if contig not in self.last_positions and contig not in self._header.contig_lengths:
                names |= counterparts([contig], parts)
            self.last_positions[contig] = max(self.last_positions.get(contig, 0), position)
            if len(fields) <= vcf.SAMPLES:
                raise self._broken(number)
            if part := parts.get(names.get(contig, "")):
                end = position + min(len(fields[vcf.REF]), LONGEST_SUBSTITUTION)
                first, last = (
                    bisect_left(positions, at, part.start, part.stop) for at in (position, end)
                )
                for site in range(first, last):
                    self._add(site, positions[site] - position, fields, number)
        if self._seen and not self._with_depths:
            raise InputError(NO_DEPTHS, self._path)
        return records.rows

    def _broken(self, number: int) -> InputError:
        count = len(self._header.samples)
        cause = f"does not have the header's {count} sample columns. Is the file cut short?"
        return InputError(cause, self._path, number)

    def _add(self, site: int, offset: int, fields: list[str], number: int) -> None:
        """A site may have several rows, or lie inside a longer substitution."""
        ref, alts = fields[vcf.REF], fields[vcf.ALT].split(",")
        self.reference[site] = base = vcf.BASE_CODES.get(ref[offset], UNKNOWN)
        alleles = {int(self.panel.ref[site]), int(self.panel.alt[site])}
        written = [alt for alt in alts if alt[:1] in vcf.BASE_CODES]
        if base not in alleles or not written:
            return
        row, earlier = (offset, ref, fields[vcf.ALT]), self._seen.setdefault(site, set())
        if row in earlier:
            return
        earlier.add(row)
        role_of = {code: _REFERENCE if code == base else _VARIANT for code in alleles}
        codes = (vcf.BASE_CODES.get(alt[offset]) if len(alt) == len(ref) else None for alt in alts)
        roles = [_REFERENCE, *(_OTHER if at is None else role_of.get(at, _OTHER) for at in codes)]
        keys = _places(fields[vcf.FORMAT])
        if keys is None:
            return
        # The reference's reads are on each row of a split site, and count on the first variant's.
        is_first = _VARIANT in roles and not self._has_variant_row[site]
        self._has_variant_row[site] |= is_first
        is_biallelic = len(written) == 1 and roles[1] == _VARIANT
        for_charr = self._for_charr[site] if is_biallelic else self._for_charr[site].copy()
        cells, by_allele = fields[vcf.SAMPLES].encode(), np.array(roles, np.uint8)
        samples, with_depths = add_depths(
            cells, self._slots, keys, by_allele, is_first, self._depths[site], for_charr
        )
        if samples != len(self._slots):
            raise self._broken(number)
        self._with_depths += with_depths
