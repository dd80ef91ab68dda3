"""Calls as the text of VCF records, and the counts that the result reports."""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import BASES, Bytes, Floats, Integers, Mask
from contamkit_cleancall import _columns
from contamkit_cleancall.model import SiteFit, allele_copies, genotype_pairs
from contamkit_cleancall.variants import Variants


@dataclass(frozen=True, eq=False)
class Calls:
    """At sites with one number of alleles. Arrays have the shape (sites, samples, ...)."""

    variants: Variants
    fit: SiteFit
    genotypes: Integers
    depths: Integers
    quality: Floats
    is_refined: Mask


@dataclass(frozen=True, eq=False)
class Records:
    text: bytes
    sites: Integers
    """How many there are: in all, multi-allelic, and refined."""
    by_sample: Integers
    """Shape (3, samples): the calls, the heterozygous ones, and the bases."""

    @staticmethod
    def none(samples: int) -> "Records":
        return Records(b"", np.zeros(3, np.int64), np.zeros((3, samples), np.int64))

    def plus(self, other: "Records") -> "Records":
        """The counts of both, without their text."""
        return Records(b"", self.sites + other.sites, self.by_sample + other.by_sample)


def format_records(
    contig: str, calls: Calls, is_kept: Mask, ploidy: Bytes
) -> tuple[list[bytes], Records]:
    """A line for each kept site, and their counts."""
    alleles, fit = calls.fit.frequency.shape[1], calls.fit
    pairs, rows = genotype_pairs(alleles), np.flatnonzero(is_kept)
    columns = _columns.sample_columns(
        calls.genotypes, calls.depths, fit.likelihood, fit.posterior, ploidy, pairs
    )
    genotypes, depth = calls.genotypes[rows], calls.depths[:, :, -1][rows]
    by_genotype = [((genotypes == each) * ploidy).sum(axis=1) for each in range(len(pairs))]
    copies = np.column_stack(by_genotype).astype(np.int64) @ allele_copies(alleles) // 2
    fields = zip(
        rows.tolist(),
        calls.variants.sites.position[rows].tolist(),
        calls.variants.alleles[rows, :alleles].tolist(),
        calls.quality[rows].tolist(),
        copies.tolist(),
        fit.frequency[rows, 1:].tolist(),
        depth.sum(axis=1).tolist(),
        np.count_nonzero(depth, axis=1).tolist(),
        strict=True,
    )
    lines = []
    for row, position, (ref, *alts), quality, counts, frequencies, bases, covered in fields:
        start = (
            f"{contig}\t{position}\t.\t{BASES[ref]}\t{','.join(BASES[alt] for alt in alts)}"
            f"\t{quality:.1f}\tPASS\tAC={','.join(map(str, counts[1:]))};AN={sum(counts)}"
            f";AF={','.join(f'{each:.4g}' for each in frequencies)};DP={bases};NS={covered}"
            f"{';REFINED' if calls.is_refined[row] else ''}\tGT:DP:AD:GQ:PL:GP:DS"
        )
        lines.append(start.encode() + columns[row])
    is_heterozygous = np.append(pairs[:, 0] != pairs[:, 1], False)[genotypes]
    sites = [len(rows), len(rows) * (alleles > 2), np.count_nonzero(calls.is_refined[rows])]
    by_sample = [part.sum(axis=0) for part in (genotypes >= 0, is_heterozygous, depth)]
    return lines, Records(b"", np.array(sites), np.array(by_sample))
