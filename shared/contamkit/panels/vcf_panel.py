"""Panels from a VCF, with frequencies from INFO keys, ContEst's braced values or genotypes."""

import math
import re
from array import array
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from contamkit.arrays import LAST_POSITION, Floats, Integers
from contamkit.errors import InputError
from contamkit.files import vcf
from contamkit.files.vcf_genotypes import allele_matrix
from contamkit.genome.builds import build_in_name, build_of
from contamkit.genome.panel import Panel
from contamkit.genome.sites import Sites, position_filter

_BRACED_ENTRY = re.compile(r"([A-Za-z])[^=,{}]*=\s*([^,\s}]+)")
_FREQUENCY_KEY = re.compile(r"AF|AF_\w+|\w+_AF")
_RECORDS_SURVEYED = 2000
_SPAN = LAST_POSITION + 1
_ROWS_A_STEP = 1 << 20


def frequency_keys(path: str | Path) -> list[str]:
    """The INFO keys that hold frequencies, in the first records."""
    keys = {}
    for _, _, fields in islice(vcf.records(path), _RECORDS_SURVEYED):
        for entry in fields[vcf.INFO].split(";"):
            key, _, value = entry.partition("=")
            if _FREQUENCY_KEY.fullmatch(key) or value.startswith("{"):
                keys[key] = True
    return list(keys)


def read_vcf_panel(
    path: str | Path, populations: Sequence[str], within: Sites | None, min_frequency: float
) -> Panel:
    """Stream the passing SNPs into compact arrays. Of several ALTs the commonest is taken."""
    header = vcf.read_header(path)
    is_wanted = position_filter(within)
    contigs: dict[str, int] = {}
    places, alleles, frequencies = array("q"), bytearray(), array("d")
    by_population = {key: array("f") for key in populations}
    any_frequency = any_snp = False
    for number, position, fields in vcf.records(path):
        if not is_wanted(position) or fields[vcf.FILTER] not in vcf.PASSING:
            continue
        snp = vcf.snp_alleles(fields)
        if snp is None or not snp[1]:
            continue
        any_snp = True
        try:
            overall = alt_frequencies(fields, snp[1], len(header.samples), populations)
            if not overall:
                continue
            any_frequency = True
            allele = max(overall, key=overall.__getitem__)
            if not min_frequency <= overall[allele] <= 1 - min_frequency:
                continue
            for key, values in by_population.items():
                values.append(_from_key(fields, key, snp[1]).get(allele, math.nan))
        except (ValueError, IndexError) as error:
            raise InputError(f"has a broken frequency: {error}.", path, number) from error
        places.append(contigs.setdefault(fields[vcf.CHROM], len(contigs)) * _SPAN + position)
        alleles += bytes((snp[0], snp[1][allele]))
        frequencies.append(overall[allele])
    if not any_frequency and (any_snp or within is None):
        raise InputError(
            "has no passing SNP with a frequency. A panel needs INFO/AF, AC and AN, or genotypes.",
            path,
        )
    sites, rows = _commonest_rows(list(contigs), places, np.frombuffer(frequencies))
    ref, alt = np.frombuffer(alleles, np.uint8).reshape(-1, 2)[rows].T
    name = Path(path).name
    return Panel(
        name,
        sites,
        ref,
        alt,
        np.frombuffer(frequencies)[rows],
        populations={key: np.array(values, float)[rows] for key, values in by_population.items()},
        build=build_of(header.contig_lengths) if header.contig_lengths else build_in_name(name),
        contig_lengths=header.contig_lengths,
    )


def _commonest_rows(
    contigs: list[str], places: "array[int]", frequency: Floats
) -> tuple[Sites, Integers]:
    """As `Sites.from_rows`, in a third of the memory: `places` is sorted in place, then emptied."""
    each = np.arange(len(contigs))
    ordered = Sites.from_rows(contigs, each, each)[0]
    shifts = np.zeros(len(contigs), np.int64)
    shifts[ordered.position] = (ordered.contig - ordered.position) * _SPAN
    keys = np.frombuffer(places, np.int64)
    for start in range(0, len(keys), _ROWS_A_STEP):
        keys[start : start + _ROWS_A_STEP] += shifts[keys[start : start + _ROWS_A_STEP] // _SPAN]
    rows = np.argsort(keys, kind="stable")
    keys.sort(kind="stable")
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    shared = np.flatnonzero(~(is_first & np.roll(is_first, -1)))
    rows[shared] = rows[shared][np.lexsort((-frequency[rows[shared]], keys[shared]))]
    rows = rows[is_first]
    keys = keys[is_first]
    del places[:]
    contig = (keys // _SPAN).astype(np.int32)
    keys %= _SPAN
    return Sites(ordered.contigs, contig, keys), rows


def _from_key(fields: list[str], key: str, alts: dict[int, int]) -> dict[int, float]:
    """One INFO key's frequency for each ALT number that has one."""
    value = vcf.info_value(fields[vcf.INFO], key)
    if value is None:
        return {}
    if value.startswith("{"):
        named = {vcf.BASE_CODES.get(base): text for base, text in _BRACED_ENTRY.findall(value)}
        texts = {number: named.get(base, ".") for number, base in alts.items()}
    else:
        listed = value.split(",")
        if len(listed) > fields[vcf.ALT].count(",") + 1:
            raise ValueError(f"{key}={value} has more values than ALTs. Use a decimal point")
        texts = {number: listed[number - 1] for number in alts if number <= len(listed)}
    found = {}
    for number, text in texts.items():
        frequency = math.nan if text.strip() in (".", "", "NA") else float(text)
        if frequency < 0 or frequency > 1:
            raise ValueError(f"{key}={text} is not from 0 to 1")
        if not math.isnan(frequency):
            found[number] = frequency
    return found


def alt_frequencies(
    fields: list[str], alts: dict[int, int], sample_count: int, populations: Sequence[str]
) -> dict[int, float]:
    """A record's frequency for each ALT number that has one, from wherever it states them."""
    info = fields[vcf.INFO]
    if found := _from_key(fields, "AF", alts):
        return found
    counts, total = vcf.info_value(info, "AC"), vcf.info_value(info, "AN")
    if counts and total and "." not in counts + total and int(total):
        listed = counts.split(",")
        return {number: min(int(listed[number - 1]) / int(total), 1) for number in alts}
    braced = re.findall(r"([^;=]+)=\{", info)
    for key in ["ALL", *populations, *braced]:
        if found := _from_key(fields, key, alts):
            return found
    if sample_count > 1:
        called = allele_matrix(fields, sample_count)
        if total_called := np.count_nonzero(called >= 0):
            return {number: np.count_nonzero(called == number) / total_called for number in alts}
    return {}
