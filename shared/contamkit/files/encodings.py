"""Tells names in Windows-1252 from names in another legacy encoding, which it would garble.

Nothing in a file says which it is, and a few names are too little to choose among GBK, Shift-JIS
and Windows-1251. But none of them, read as Windows-1252, is spelt like a Western word.
"""

import codecs
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files.text import encoding_of, first_bytes
from contamkit.terminal import note

_BYTES_EXAMINED = 50_000_000
_VOWELS = "àáâãäåæèéêëìíîïòóôõöøœùúûüýÿ"
_CONSONANTS = "çðñþßšž"
_ACCENTED = _VOWELS + _CONSONANTS
_WORD = re.compile(r"[A-Za-z\x80-\x9f\xa1-\U0010ffff]+")
_WESTERN_WORD = re.compile(f"[a-z{_ACCENTED}]*")
_RUN = re.compile(f"[{_ACCENTED}]{{2,}}")
_WESTERN_RUN = re.compile(
    rf"[{_VOWELS}]?(?:[{_CONSONANTS}][{_VOWELS}])*[{_CONSONANTS}]?|([äåéöõü])\1+[šžß]?|äö|öä|ü[éêí]"
)
_WORDS_WITHOUT_ASCII = frozenset(["à", "è", "é", "å", "ä", "æ", "ö", "ø", "ü", "ñ", "öö", "þú"])
_PUNCTUATION = re.compile(
    r"(?<=[^\W\d])[’´·–—](?=[A-Za-zÀ-ÿ]|$)|^[–—]$|^(?:[µ×±§€£¿¡]|[°º](?=[CF]?$)|[–—](?=[A-Z][a-z]))"
)
_LAST_MARK = re.compile(r"(?:(?<=[A-Za-z])|^)[°ºª²³®™©…¼½¾‰•·’´]$")
_QUOTED = re.compile("[“„«‘]([^“„«‘”»’]*)[”“»’]")


def require_legible(names: Iterable[str], path: str | Path) -> None:
    """Refuse names that are garbled, and warn of one, such as Ä1, that would be Д1 in Russian."""
    names = [name for name in names if not name.isascii()]
    if fault := encoding_fault(names, path):
        raise InputError(fault, path)
    if unsure := _first_misspelt(
        names, path, lambda word: word.lower() not in _WORDS_WITHOUT_ASCII
    ):
        note(f"warning: {path} is read as Windows-1252. If {unsure!r} is wrong, save it as UTF-8.")


def encoding_fault(names: Iterable[str], path: str | Path) -> str | None:
    """Why these names, read from a text file, cannot be trusted. Its other text may be anything."""
    garbled = _first_misspelt(names, path, _is_western)
    return garbled and (
        "is in an encoding that cannot be told for sure, such as GBK, Shift-JIS or Windows-1251, so"
        f" a name reads {garbled[:40]!r}. Save it as UTF-8."
    )


def _first_misspelt(
    names: Iterable[str], path: str | Path, is_plausible: Callable[[str], bool]
) -> str | None:
    """Of the names that the file does not hold in Unicode."""
    odd = {
        word: name
        for name in names
        if not name.isascii()
        for word in _WORD.findall(_QUOTED.sub(r" \1 ", name))
        if not word.isascii() and not is_plausible(word)
    }
    if not odd:
        return None
    content = first_bytes(path, _BYTES_EXAMINED)
    if encoding_of(content) != "utf-8-sig" or _is_utf8(content):
        return None
    # A file that was joined from two may be partly UTF-8.
    text = content.decode("utf-8-sig", "surrogateescape")
    in_utf8 = set(_WORD.findall(_QUOTED.sub(r" \1 ", text)))
    return next((name for word, name in odd.items() if word not in in_utf8), None)


def _is_utf8(start: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start, len(start) < _BYTES_EXAMINED)
    except UnicodeDecodeError:
        return False
    return True


def _is_western(word: str) -> bool:
    return all(map(_is_spelt_western, _PUNCTUATION.split(_LAST_MARK.sub("", word))))


def _is_spelt_western(word: str) -> bool:
    lower = word.lower()
    if not _WESTERN_WORD.fullmatch(lower):
        return False
    if word and not re.search("[a-z]", lower):
        return lower in _WORDS_WITHOUT_ASCII
    for run in _RUN.finditer(lower):
        letters = word[run.start() : run.end()].replace("ß", "")
        is_lower = letters.islower() and len(set(letters)) == 1
        is_lower |= letters[1:] == letters[1:].lower() and bool(re.search("[a-z]", word))
        if not ((is_lower or letters.isupper()) and _WESTERN_RUN.fullmatch(run[0])):
            return False
    return True
