"""Genotype errors, counted against a VCF of true genotypes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contamkit.arrays import UNKNOWN, Bytes, Integers
from contamkit.errors import InputError
from contamkit.files import vcf
from contamkit.files.vcf_genotypes import allele_matrix
from contamkit.genome.contigs import canonical

_Site = tuple[str, int]


@dataclass(frozen=True)
class Concordance:
    """One sample's genotype errors, at the shared SNPs where the truth has a genotype."""

    sample: str
    compared: int
    """The genotypes that were called."""
    errors: int
    """Those of them that differ from the truth."""
    uncalled: int
    """The genotypes that were not called. They count as neither compared nor errors."""

    @property
    def error_rate(self) -> float | None:
        return self.errors / self.compared if self.compared else None


def compare_calls(calls: str | Path, truth: str | Path) -> list[Concordance]:
    """Count genotype errors against the true genotypes.

    Genotypes are compared as bases, whatever their phase, at the SNPs that pass in both files.

    Args:
        calls: A VCF or BCF of calls.
        truth: A VCF or BCF of the true genotypes, with the same sample names.

    Returns:
        The counts for each sample that is in both files, in the order of `calls`.

    Examples:
        >>> from contamkit_cleancall import compare_calls
        >>> first = compare_calls("cohort/cohort.vcf.gz", "simulated/genotypes.vcf.gz")[0]
        >>> first.sample, round(first.error_rate, 2)
        ('clean_female', 0.0)
    """
    known = set(vcf.read_header(truth).samples)
    samples = [name for name in vcf.read_header(calls).samples if name in known]
    if not samples:
        raise InputError(f"shares no sample's name with {truth}.", calls)
    expected, found = _genotypes(truth, samples), _genotypes(calls, samples)
    if not (shared := expected.keys() & found.keys()):
        raise InputError(f"shares no SNP with {truth}. Are they on the same genome build?", calls)
    counts = np.zeros((3, len(samples)), np.int64)
    for site in shared:
        is_known, is_called = expected[site][:, UNKNOWN] == 0, found[site][:, UNKNOWN] == 0
        differs = (expected[site] != found[site]).any(axis=1)
        counts += np.array([is_called, is_called & differs, ~is_called]) & is_known
    return [Concordance(name, *row) for name, row in zip(samples, counts.T.tolist(), strict=True)]


def _genotypes(path: str | Path, samples: Sequence[str]) -> dict[_Site, Integers]:
    """Each sample's copies of A, C, G, T and UNKNOWN. A haploid call counts twice."""
    found: dict[_Site, Integers] = {}
    for site, ref, bases in _records(path, samples):
        copies = (bases[:, :, None] == np.arange(UNKNOWN + 1)).sum(axis=1, dtype=np.int8)
        if site in found:
            # Of a site that is split over records, each calls the others' ALTs REF.
            copies = np.maximum(copies, found[site])
            copies[:, ref] += 2 - copies.sum(axis=1, dtype=np.int8)
        found[site] = copies
    return found


def _records(path: str | Path, samples: Sequence[str]) -> Iterator[tuple[_Site, int, Bytes]]:
    names = vcf.read_header(path).samples
    column = {name: at for at, name in enumerate(names)}
    columns = [column[name] for name in samples]
    for number, position, fields in vcf.records(path):
        snp = vcf.snp_alleles(fields)
        if snp is None or fields[vcf.FILTER] not in vcf.PASSING:
            continue
        if not snp[1] and fields[vcf.ALT][:1] not in (".", "<"):
            continue
        # The last entry is what a missing allele, -1, looks up.
        codes = np.full(fields[vcf.ALT].count(",") + 3, UNKNOWN, np.uint8)
        codes[[0, *snp[1]]] = snp[0], *snp[1].values()
        try:
            alleles = allele_matrix(fields, len(names))[columns]
            bases = codes[np.where(alleles < 0, alleles[:, :1], alleles)]
        except (IndexError, ValueError) as error:
            raise InputError("has a missing or broken sample column.", path, number) from error
        yield (canonical(fields[vcf.CHROM]), position), snp[0], bases
