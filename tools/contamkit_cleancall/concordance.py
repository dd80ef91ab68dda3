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
    """One sample, at the SNPs that both files hold and the truth has a genotype for."""

    sample: str
    compared: int
    errors: int
    uncalled: int
    """Counted as neither compared nor errors."""

    @property
    def error_rate(self) -> float | None:
        return self.errors / self.compared if self.compared else None


def compare_calls(calls: str | Path, truth: str | Path) -> list[Concordance]:
    """For each sample that is in both. Genotypes are compared as bases, whatever their phase."""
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
