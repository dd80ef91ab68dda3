"""Reference haplotypes from a phased VCF, held as bits."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contamkit.arrays import Bytes, Integers, Mask
from contamkit.errors import InputError
from contamkit.files import vcf
from contamkit.genome.builds import build_in_name, build_of
from contamkit.genome.contigs import canonical
from contamkit.genome.panel import Panel
from contamkit.genome.sites import Sites, position_filter

_LEAST_CALL_RATE = 0.5
_MOST_ALTS = 9  # so that an allele's number is one digit
_NOT_CALLED = 255
_ROWS_A_PASS = 4096


@dataclass(frozen=True, eq=False)
class Haplotypes:
    """Two columns for each person. The second is not called where the person is haploid."""

    panel: Panel
    """The SNPs, with their frequencies among these haplotypes."""
    people: tuple[str, ...]
    alt_bits: Bytes
    called_bits: Bytes

    def called(self, rows: Integers) -> Mask:
        """Which columns are called at most of these SNPs."""
        count = np.zeros(2 * len(self.people), np.int64)
        for start in range(0, len(rows), _ROWS_A_PASS):
            count += self._unpack(self.called_bits, rows[start : start + _ROWS_A_PASS]).sum(
                axis=0, dtype=np.int64
            )
        return count > _LEAST_CALL_RATE * len(rows)

    def alleles(self, rows: Integers) -> Bytes:
        """Shape (rows, called columns): 1 for ALT. A stray missing call gets the commoner one."""
        alleles = self._unpack(self.alt_bits, rows)
        mostly_alt = self.panel.frequency[rows] > 0.5
        alleles[mostly_alt] |= 1 - self._unpack(self.called_bits, rows[mostly_alt])
        return np.ascontiguousarray(alleles[:, self.called(rows)])

    def at(self, sites: Sites, ref: Bytes, alt: Bytes) -> tuple[Mask, Bytes]:
        """Which sites are here with the same two bases, in either order, and who has `alt`."""
        rows = self.panel.sites.find(sites)
        own_ref, own_alt = (np.append(bases, 0)[rows] for bases in (self.panel.ref, self.panel.alt))
        is_swapped = (own_ref == alt) & (own_alt == ref)
        is_shared = (rows >= 0) & (is_swapped | ((own_ref == ref) & (own_alt == alt)))
        return is_shared, self.alleles(rows[is_shared]) ^ is_swapped[is_shared, None]

    def _unpack(self, bits: Bytes, rows: Integers) -> Bytes:
        return np.unpackbits(bits[rows], axis=1, count=2 * len(self.people))


def read_haplotypes(
    path: str | Path, *, within: Sites | None = None, contig: str | None = None
) -> Haplotypes:
    """The passing SNPs, or those of them `within` some sites or on one contig.

    Of several ALTs the commonest is taken, and the others count as REF.
    """
    header = vcf.read_header(path)
    if not header.samples:
        raise InputError("has no sample columns, so it holds no haplotypes.", path)
    contigs: dict[str, int] = {}
    on, positions, frequencies = array("i"), array("q"), array("d")
    bases, alt_bits, called_bits = bytearray(), bytearray(), bytearray()
    for number, position, fields in _wanted_records(path, within, contig):
        snp = vcf.snp_alleles(fields)
        if snp is None or not snp[1] or fields[vcf.ALT].count(",") >= _MOST_ALTS:
            continue
        try:
            calls = _phased_calls(fields, len(header.samples))
        except ValueError as error:
            raise InputError(str(error), path, number) from error
        carriers = {allele: calls == allele for allele in snp[1]}
        commonest = max(carriers, key=lambda allele: int(np.count_nonzero(carriers[allele])))
        is_called = calls != _NOT_CALLED
        if total := np.count_nonzero(is_called):
            on.append(contigs.setdefault(fields[vcf.CHROM], len(contigs)))
            positions.append(position)
            frequencies.append(np.count_nonzero(carriers[commonest]) / total)
            bases += bytes((snp[0], snp[1][commonest]))
            alt_bits += np.packbits(carriers[commonest]).tobytes()
            called_bits += np.packbits(is_called).tobytes()
    order = np.argsort(-np.array(frequencies), kind="stable")
    sites, first = Sites.from_rows(list(contigs), np.array(on)[order], np.array(positions)[order])
    rows, name, lengths = order[first], Path(path).name, header.contig_lengths
    ref, alt = np.frombuffer(bases, np.uint8).reshape(-1, 2)[rows].T
    build = build_of(lengths) if lengths else build_in_name(name)
    frequency, width = np.array(frequencies)[rows], -(-len(header.samples) // 4)
    return Haplotypes(
        Panel(name, sites, ref, alt, frequency, build=build, contig_lengths=lengths),
        header.samples,
        np.frombuffer(alt_bits, np.uint8).reshape(-1, width)[rows],
        np.frombuffer(called_bits, np.uint8).reshape(-1, width)[rows],
    )


def _wanted_records(
    path: str | Path, within: Sites | None, contig: str | None
) -> Iterator[tuple[int, int, list[str]]]:
    names = None if within is None else {canonical(name) for name, _ in within.by_contig()}
    if contig is not None:
        names = {canonical(contig)}
    is_wanted = position_filter(within)
    for number, position, fields in vcf.records(path):
        is_on_contig = names is None or canonical(fields[vcf.CHROM]) in names
        if is_on_contig and is_wanted(position) and fields[vcf.FILTER] in vcf.PASSING:
            yield number, position, fields


def _phased_calls(fields: list[str], people: int) -> Bytes:
    """Two allele numbers for each person, read from the first bytes of each column at once."""
    if len(fields) <= vcf.SAMPLES or fields[vcf.FORMAT].partition(":")[0] != "GT":
        raise ValueError("has no GT field. Haplotypes need phased genotypes.")
    text = f"\t{fields[vcf.SAMPLES].replace(' ', '').rstrip()}"
    letters = np.frombuffer(f"{text}:::".encode("ascii", "replace"), np.uint8)
    starts = np.flatnonzero(letters == ord("\t")) + 1
    if len(starts) != people:
        raise ValueError(f"has {len(starts)} sample columns, where the header has {people}.")
    # VCF 4.4 may mark the first allele's phase too.
    starts += letters[starts] == ord("|")
    calls: Bytes = letters[starts[:, None] + (0, 2)]
    is_phased, is_unphased = (letters[starts + 1] == ord(mark) for mark in "|/")
    calls[~(is_phased | is_unphased), 1] = ord(".")
    is_missing = calls == ord(".")
    calls -= np.uint8(ord("0"))
    if (calls[~is_missing] > fields[vcf.ALT].count(",") + 1).any():
        raise ValueError("has a genotype that is not made of its alleles' numbers.")
    if (is_unphased & (calls[:, 0] != calls[:, 1]) & ~is_missing.any(axis=1)).any():
        raise ValueError("has an unphased genotype, such as 0/1. Phase the file first.")
    calls[is_missing] = _NOT_CALLED
    return calls.ravel()
