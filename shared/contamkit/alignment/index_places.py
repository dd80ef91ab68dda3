"""Where an alignment's index may lie."""

import errno
import os
from collections.abc import Iterator
from pathlib import Path

from contamkit.alignment.raw import download, label_of
from contamkit.alignment.remote.locations import cloud_of
from contamkit.errors import InputError, ResourceError


def _names_beside(path: str, is_cram: bool) -> list[str]:
    stem = os.path.splitext(path)[0]  # noqa: PTH122
    suffixes = [".crai"] if is_cram else [".bai", ".csi"]
    return list(dict.fromkeys(base + suffix for suffix in suffixes for base in (path, stem)))


def local_indexes(source: str, is_cram: bool) -> list[str]:
    """Those beside the file, or beside any link on the way to it."""
    paths = [Path(source)]
    while paths[-1].is_symlink():
        paths.append(paths[-1].parent / paths[-1].readlink())
    names = (name for path in paths for name in _names_beside(str(path), is_cram))
    return list(filter(os.path.isfile, names))


def remote_indexes(url: str, is_cram: bool, scratch: Path) -> Iterator[str]:
    """Copies of those beside the URL. htslib would save one in the current folder, and trust it."""
    # An object's name may hold ? or #.
    path, mark, query = (url, "", "") if cloud_of(url) else url.partition("#")[0].partition("?")
    is_denied, count = False, 0
    for name in _names_beside(path, is_cram):
        try:
            download(name + mark + query, copy := scratch / f"index{count}")
        except ResourceError:
            raise
        except InputError as error:
            # A bucket that cannot be listed denies a file that it lacks, so the search goes on.
            is_denied |= getattr(error.__cause__, "errno", None) in (errno.EACCES, errno.EPERM)
        else:
            count += 1
            yield str(copy)
    if not count:
        cause = "access to its index is denied" if is_denied else "has no index on the server"
        raise InputError(f"{cause}. Give --index, or download the file.", label_of(url))
