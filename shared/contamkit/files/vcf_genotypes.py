"""The genotypes in a VCF record's sample columns."""

from functools import cache

import numpy as np

from contamkit.arrays import Integers
from contamkit.files import vcf

MISSING = -1
_LEAST_PL_GAP = 10


def called_alleles(keys: str, value: str, allele_count: int) -> tuple[int, ...] | None:
    """The allele numbers of one sample column: from GT, or else from a decisive PL or GL."""
    if keys == "GT" or keys.startswith("GT:"):
        return _parse_gt(value.partition(":")[0])
    parts = dict(zip(keys.split(":"), value.split(":"), strict=False))
    if "GT" in parts:
        return _parse_gt(parts["GT"])
    key, scale = ("PL", 1) if "PL" in parts else ("GL", -10)
    texts = parts.get(key, ".").strip().split(",")
    if "." in texts or len(texts) < 2:
        return None
    costs = sorted((scale * float(text), at) for at, text in enumerate(texts))
    if costs[1][0] - costs[0][0] < _LEAST_PL_GAP:
        return None
    if len(texts) == allele_count:
        return (costs[0][1],)
    return genotype_order(allele_count)[costs[0][1]]


@cache
def genotype_order(allele_count: int) -> tuple[tuple[int, int], ...]:
    """The diploid genotypes, as PL, GL and GP list them."""
    return tuple((low, high) for high in range(allele_count) for low in range(high + 1))


@cache
def _parse_gt(text: str) -> tuple[int, ...] | None:
    parts = text.strip().replace("|", "/").lstrip("/").split("/")
    return None if "." in parts or "" in parts or len(parts) > 2 else tuple(map(int, parts))


def allele_matrix(fields: list[str], sample_count: int) -> Integers:
    """One record's allele numbers, of shape (samples, 2).

    No call is MISSING twice; a haploid call is MISSING in its second place.
    """
    keys, columns = fields[vcf.FORMAT], fields[vcf.SAMPLES].rstrip()
    if keys == "GT" and len(columns) == 4 * sample_count - 1:
        cells = np.frombuffer(f"{columns}\t".encode("ascii", "replace"), np.int8).reshape(-1, 4)
        alleles = cells[:, 0:3:2] - np.int8(ord("0"))
        if (cells[:, 3] == ord("\t")).all() and alleles.max() <= 9:
            return np.where((alleles < 0).any(axis=1, keepdims=True), np.int8(MISSING), alleles)
    values = columns.split("\t")
    if len(values) != sample_count:
        raise ValueError(f"{len(values)} sample columns, where the header has {sample_count}")
    allele_count = fields[vcf.ALT].count(",") + 2
    calls = (called_alleles(keys, value, allele_count) or () for value in values)
    return np.array([(*call, MISSING, MISSING)[:2] for call in calls], np.int16)
