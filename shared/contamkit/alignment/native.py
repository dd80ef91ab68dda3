"""The C libraries inside the deflate and pysam wheels, found at run time.

Looking them up, rather than linking to them, means that a build needs no headers and survives
an upgrade of either wheel. Where they cannot be found, the plain reader takes over.
"""

import ctypes
import os
from collections.abc import Iterable
from ctypes import c_char_p, c_int, c_int64, c_size_t, c_ssize_t, c_void_p
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

_HTSLIB_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "hts_version": (c_char_p, []),
    "hts_open": (c_void_p, [c_char_p, c_char_p]),
    "hopen": (c_void_p, [c_char_p, c_char_p]),
    "hseek": (c_int64, [c_void_p, c_int64, c_int]),
    "hread2": (c_ssize_t, [c_void_p, c_void_p, c_size_t, c_size_t]),
    "hclose_abruptly": (None, [c_void_p]),
    "hts_hopen": (c_void_p, [c_void_p, c_char_p, c_char_p]),
    "sam_read1": (c_int, [c_void_p, c_void_p, c_void_p]),
    "hts_close": (c_int, [c_void_p]),
    "hts_opt_add": (c_int, [c_void_p, c_char_p]),
    "hts_opt_apply": (c_int, [c_void_p, c_void_p]),
    "hts_opt_free": (None, [c_void_p]),
    "sam_hdr_read": (c_void_p, [c_void_p]),
    "sam_hdr_destroy": (None, [c_void_p]),
    "sam_index_load3": (c_void_p, [c_void_p, c_char_p, c_char_p, c_int]),
    "hts_idx_destroy": (None, [c_void_p]),
    "sam_itr_queryi": (c_void_p, [c_void_p, c_int, c_int64, c_int64]),
    "hts_set_opt": (c_int, [c_void_p, c_int]),
    "hts_itr_destroy": (None, [c_void_p]),
    "bam_init1": (c_void_p, []),
    "bam_destroy1": (None, [c_void_p]),
}


@dataclass(frozen=True)
class Libdeflate:
    """The addresses of its functions."""

    new_inflater: int
    free_inflater: int
    inflate: int
    crc32: int


def address_of(function: Any) -> int:
    return ctypes.cast(function, c_void_p).value or 0


@cache
def libdeflate() -> Libdeflate | None:
    names = ("alloc_decompressor", "free_decompressor", "deflate_decompress", "crc32")
    try:
        library = ctypes.CDLL(import_module("deflate._deflate").__file__)
        return Libdeflate(*(address_of(library[f"libdeflate_{name}"]) for name in names))
    except (ImportError, OSError, AttributeError):
        return None


@cache
def htslib() -> ctypes.CDLL | None:
    try:
        library = ctypes.CDLL(import_module("pysam.libchtslib").__file__, use_errno=True)
        for name, (result, arguments) in _HTSLIB_SIGNATURES.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except (ImportError, OSError, AttributeError):
        return None
    # _hts.pyx knows the record layout of htslib 1.
    return library if library.hts_version().startswith(b"1.") else None


def htslib_addresses(names: Iterable[str]) -> dict[str, int] | None:
    if (library := htslib()) is None:
        return None
    try:
        return {name: address_of(library[name]) for name in names}
    except AttributeError:
        return None


def set_options(library: ctypes.CDLL, file: int, *options: str) -> bool:
    """Whether htslib took them all. Each is `name=value`."""
    listed = c_void_p()
    for option in options:
        library.hts_opt_add(ctypes.byref(listed), os.fsencode(option))
    failed = library.hts_opt_apply(file, listed)
    library.hts_opt_free(listed)
    return not failed
