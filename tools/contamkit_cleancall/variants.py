"""The sites to call, each with two to four alleles."""

from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from contamkit.arrays import UNKNOWN, Bytes, Floats, Integers, Mask, encode_bases
from contamkit.errors import InputError
from contamkit.files import vcf
from contamkit.genome.builds import build_in_name, build_of
from contamkit.genome.contigs import counterparts
from contamkit.genome.sites import Sites
from contamkit.panels import Panel, load_panel, panel_files
from contamkit.panels.vcf_panel import alt_frequencies
from contamkit.reads.numbered_contigs import contig_letters

if TYPE_CHECKING:
    from contamkit.genome.reference import Reference


@dataclass(frozen=True, eq=False, kw_only=True)
class _PanelOfVariants(Panel):
    """`alleles` has all of a site's alleles, since conversion cannot be undone with fewer."""

    every_allele: Bytes

    def __getitem__(self, chosen: Mask | Integers | slice) -> Panel:
        subset = super().__getitem__(chosen)
        assert isinstance(subset, _PanelOfVariants)
        return replace(subset, every_allele=self.every_allele[chosen])

    @property
    def alleles(self) -> Bytes:
        return self.every_allele


@dataclass(frozen=True, eq=False)
class Variants:
    name: str
    sites: Sites
    alleles: Bytes
    """Shape (sites, 4): REF, the ALTs, then UNKNOWN."""
    frequency: Floats
    """Of each allele in the panel. A row is NaN where the panel has none."""
    build: str | None = None
    contig_lengths: Mapping[str, int] = field(default_factory=dict)

    @staticmethod
    def of(panel: Panel) -> "Variants":
        alleles, frequency = np.full((len(panel), 4), UNKNOWN, np.uint8), np.zeros((len(panel), 4))
        alleles[:, 0], alleles[:, 1] = panel.ref, panel.alt
        frequency[:, 0], frequency[:, 1] = 1 - panel.frequency, panel.frequency
        return Variants(
            panel.name, panel.sites, alleles, frequency, panel.build, panel.contig_lengths
        )

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, chosen: Mask | Integers | slice) -> "Variants":
        return replace(
            self,
            sites=self.sites[chosen],
            alleles=self.alleles[chosen],
            frequency=self.frequency[chosen],
        )

    @property
    def allele_counts(self) -> Integers:
        counts: Integers = np.count_nonzero(self.alleles != UNKNOWN, axis=1)
        return counts

    def as_panel(self) -> Panel:
        """Each site's two commonest alleles are its REF and ALT, in their order here."""
        rank = np.where(self.alleles == UNKNOWN, 1, -np.nan_to_num(self.frequency))
        two = np.sort(np.argsort(rank, axis=1, kind="stable")[:, :2], axis=1)
        ref, alt = np.take_along_axis(self.alleles, two, axis=1).T
        frequency = np.take_along_axis(self.frequency, two, axis=1)[:, 1]
        return _PanelOfVariants(
            self.name,
            self.sites,
            ref,
            alt,
            frequency,
            build=self.build,
            contig_lengths=self.contig_lengths,
            every_allele=self.alleles,
        )

    def ranked(self, rank: Floats) -> "Variants":
        """With each site's alleles in ascending `rank`, and without those where it is infinite."""
        order = np.argsort(rank, axis=1, kind="stable")
        alleles = np.where(np.isinf(rank), np.uint8(UNKNOWN), self.alleles)
        return replace(
            self,
            alleles=np.take_along_axis(alleles, order, axis=1),
            frequency=np.take_along_axis(self.frequency, order, axis=1),
        )

    def with_lettered_contigs(self, reads_lengths: Mapping[str, int]) -> "Variants":
        """With X, Y and MT so named, where the panel numbers them."""
        if not (letters := contig_letters(self.sites, self.build, reads_lengths)):
            return self
        sites, rows = self.sites.renamed(letters)
        return replace(self[rows], sites=sites)

    def with_reference(self, reference: "Reference") -> "Variants":
        """With the reference's base as REF, even where the panel swaps or lacks it."""
        base = self.alleles[:, 0].copy()
        names = counterparts(self.sites.contigs, reference.contig_lengths)
        for own_name, part in self.sites.by_contig():
            if contig := names.get(own_name):
                positions = self.sites.position[part].tolist()
                letters = (reference.letters(contig, max(at - 1, 0), at) or "N" for at in positions)
                found = encode_bases("".join(letters))
                base[part] = np.where(found == UNKNOWN, base[part], found)
        alleles = self.alleles.copy()
        lacking = (alleles != base[:, None]).all(axis=1)
        alleles[lacking, -1] = base[lacking]
        rank = np.where(alleles == UNKNOWN, np.inf, alleles != base[:, None])
        return replace(self, alleles=alleles).ranked(rank)


def load_variants(source: str | Path | Panel, build: str | None) -> Variants:
    """Any panel. A VCF keeps all of a site's ALTs, and needs no frequencies."""
    if isinstance(source, Panel):
        return Variants.of(source)
    files = panel_files(source, build)
    if len(files) == 1 and vcf.is_vcf(files[0]):
        return _read_vcf(files[0])
    return Variants.of(load_panel(source, build))


def _read_vcf(path: Path) -> Variants:
    header = vcf.read_header(path)
    contigs: dict[str, int] = {}
    on, positions, bases, frequencies = array("i"), array("q"), bytearray(), array("d")
    for number, position, fields in vcf.records(path):
        snp = vcf.snp_alleles(fields)
        if snp is None or not position or fields[vcf.FILTER] not in vcf.PASSING:
            continue
        try:
            stated = alt_frequencies(fields, snp[1], len(header.samples), ())
        except (ValueError, IndexError) as error:
            raise InputError(f"has a broken frequency: {error}.", path, number) from error
        for allele, base in snp[1].items():
            on.append(contigs.setdefault(fields[vcf.CHROM], len(contigs)))
            positions.append(position)
            bases += bytes((snp[0], base))
            frequencies.append(stated.get(allele, np.nan))
    if not positions:
        raise InputError("has no passing SNP.", path)
    rows = Sites(tuple(contigs), np.array(on), np.array(positions))
    ref, alt = np.frombuffer(bases, np.uint8).reshape(-1, 2).T
    lengths = header.contig_lengths
    return replace(
        _joined(path.name, rows, ref, alt, np.array(frequencies)),
        build=build_of(lengths) if lengths else build_in_name(path.name),
        contig_lengths=lengths,
    )


def _joined(name: str, rows: Sites, ref: Bytes, alt: Bytes, frequency: Floats) -> Variants:
    """From a row for each ALT, in any order. A site's first row decides its REF."""
    sites, first = Sites.from_rows(rows.contigs, rows.contig, rows.position)
    site = sites.find(rows)
    agreeing = np.flatnonzero(ref == ref[first][site])
    used = agreeing[np.unique(site[agreeing] * 4 + alt[agreeing], return_index=True)[1]]
    rank, by_base = np.full((len(sites), 4), np.inf), np.zeros((len(sites), 4))
    rank[site[used], alt[used]], by_base[site[used], alt[used]] = used, frequency[used]
    is_stated = np.bincount(site[used], ~np.isnan(frequency[used]), len(sites)) > 0
    by_base = np.nan_to_num(by_base)
    at_ref = np.arange(len(sites)), ref[first]
    rank[at_ref], by_base[at_ref] = -1, np.maximum(1 - by_base.sum(axis=1), 0)
    by_base[~is_stated] = np.nan
    every_base = np.tile(np.arange(4, dtype=np.uint8), (len(sites), 1))
    return Variants(name, sites, every_base, by_base).ranked(rank)
