"""Files at URLs: on a web server, in a cloud's object store, or wherever else htslib can read."""

from contamkit.alignment.remote.locations import store_location
from contamkit.alignment.remote.ranged_file import RangedFile


def open_remote(url: str) -> RangedFile:
    """The back ends are slow to import, so only the URL's own is loaded."""
    if location := store_location(url):
        from contamkit.alignment.remote.store_object import StoreObject

        return StoreObject.open(location)
    if url.startswith(("http://", "https://")):
        from contamkit.alignment.remote.http_ranges import HttpRanges

        if ranges := HttpRanges.open(url):
            return ranges
    from contamkit.alignment.remote.htslib_file import HtslibFile

    return HtslibFile(url)
