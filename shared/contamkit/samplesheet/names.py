"""File names for samples, whose own names may hold anything."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LONGEST = 100
_PLAIN = re.compile(rf"[A-Za-z0-9_][A-Za-z0-9_.+-]{{0,{_LONGEST - 1}}}")


def file_ids(names: Iterable[str]) -> dict[str, str]:
    """For each name, a distinct id that is harmless in a path, a shell and a scheduler.

    A plain name is its own id, unless another differs from it by case alone: some file systems
    would give the two one folder.
    """
    distinct = set(names)
    spellings = Counter(name.casefold() for name in distinct)
    return {
        name: name if _PLAIN.fullmatch(name) and spellings[name.casefold()] == 1 else _escaped(name)
        for name in distinct
    }


def _escaped(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    readable = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:40] or "sample"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:10]}"
