"""Contig names: which spellings mean the same sequence, and their order."""

import re
from collections.abc import Collection, Iterable
from functools import cache

_REFSEQ_HUMAN = re.compile(r"NC_0000(0[1-9]|1\d|2[0-4])\.\d+")
_NOT_AUTOSOMES = ("X", "Y", "MT")
# PLINK keeps the pseudoautosomal regions apart, at their positions on X.
_SYNONYMS = {"x": "X", "y": "Y", "m": "MT", "mt": "MT", "xy": "X", "par1": "X", "par2": "X"}

HUMAN_NUMBERS = {"23": "X", "24": "Y", "25": "X", "26": "MT"}
"""PLINK's, Eagle's and EIGENSTRAT's. In many other species these are autosomes."""


@cache
def canonical(name: str) -> str:
    """One spelling for `chr1` and `1`, `chrM` and `MT`, and RefSeq's human accessions."""
    # Some aligners keep a FASTA's description in the name.
    if len(words := name.split()) > 1 and contig_order(words[0])[0] < 2:
        return canonical(words[0])
    if accession := _REFSEQ_HUMAN.fullmatch(name):
        number = int(accession[1])
        return {23: "X", 24: "Y"}.get(number, str(number))
    bare = name[3:] if name[:3].lower() == "chr" and len(name) > 3 else name
    return _SYNONYMS.get(bare.lower(), bare)


def contig_order(name: str) -> tuple[int, int, str]:
    """A sort key: numbered contigs, then X, Y and MT, then the rest by name."""
    bare = canonical(name)
    if bare.isdecimal():
        return 0, int(bare), bare
    return (1, _NOT_AUTOSOMES.index(bare), bare) if bare in _NOT_AUTOSOMES else (2, 0, bare)


def is_autosome(name: str) -> bool:
    return canonical(name) not in _NOT_AUTOSOMES


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Each canonical name, with the first spelling of it among `names`."""
    found: dict[str, str] = {}
    for name in names:
        found.setdefault(canonical(name), name)
    return found


def lettered(names: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """The letters for those of `names` that are numbers, if `others` show that they stand for any.

    A species that has a 23rd autosome has it in both lists, or has X or higher numbers beside it.
    """
    names = list(names)
    own, other = {*map(canonical, names)}, {*map(canonical, others)}
    numbers = {name for name in own | other if name.isdecimal() and int(name) > 22}
    if not numbers <= HUMAN_NUMBERS.keys() or numbers & other or not own.isdisjoint(("X", "Y")):
        return {}
    found = {name: HUMAN_NUMBERS[canonical(name)] for name in names if canonical(name) in numbers}
    return {} if other.isdisjoint(found.values()) else found


def counterparts(names: Iterable[str], others: Collection[str]) -> dict[str, str]:
    """For each of one file's contigs that another file has, the other's name for it."""
    names, spelt = list(names), spellings(others)
    meanings = lettered(names, others)
    for other, meaning in sorted(lettered(others, names).items(), key=lambda n: contig_order(n[0])):
        spelt.setdefault(meaning, other)
    found = {name: spelt.get(meanings.get(name) or canonical(name)) for name in names}
    return {name: other for name, other in found.items() if other is not None}
