"""Contig names: which spellings mean the same sequence, and their order."""

import re
from collections.abc import Iterable
from functools import cache

_REFSEQ_HUMAN = re.compile(r"NC_0000(0[1-9]|1\d|2[0-4])\.\d+")
_NOT_AUTOSOMES = ("X", "Y", "MT")


@cache
def canonical(name: str) -> str:
    """One spelling for `chr1` and `1`, `chrM` and `MT`, and RefSeq's human accessions."""
    if accession := _REFSEQ_HUMAN.fullmatch(name):
        number = int(accession[1])
        return {23: "X", 24: "Y"}.get(number, str(number))
    bare = name[3:] if name[:3].lower() == "chr" and len(name) > 3 else name
    return {"x": "X", "y": "Y", "m": "MT", "mt": "MT"}.get(bare.lower(), bare)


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
