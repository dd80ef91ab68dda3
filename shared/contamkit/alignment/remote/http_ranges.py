"""Exact ranges of a file on a web server.

htslib asks for all the rest of a file at each jump, and so is sent megabytes that nobody reads.
"""

import errno
import os
import re
from functools import partial

import requests

from contamkit.alignment.remote.ranged_file import (
    ERRNO_OF_STATUS,
    LASTING,
    RangedFile,
    with_retries,
)

_SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER = 30, 120
_PARTIAL_CONTENT = 206


class HttpRanges(RangedFile):
    def __init__(self, url: str, size: int = 0) -> None:
        self._url, self._session, self._size = url, requests.Session(), size

    @staticmethod
    def open(url: str) -> "HttpRanges | None":
        """None leaves the URL to htslib, which has its own tokens, and names what is wrong."""
        if os.environ.get("HTS_AUTH_LOCATION"):
            return None
        ranges = HttpRanges(url)
        try:
            ranges._request(0, 1)
        except OSError as error:
            ranges.close()
            if error.errno in LASTING:
                raise
            return None
        return ranges

    @property
    def size(self) -> int:
        return self._size

    def read(self, start: int, stop: int) -> bytes:
        return with_retries(partial(self._request, start, stop))

    def another(self) -> "HttpRanges":
        return HttpRanges(self._url, self._size)

    def _request(self, start: int, stop: int) -> bytes:
        headers = {"Range": f"bytes={start}-{stop - 1}", "Accept-Encoding": "identity"}
        timeout = _SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER
        # htslib's variable, which REQUESTS_CA_BUNDLE would otherwise overrule.
        verify = os.environ.get("CURL_CA_BUNDLE") or True
        try:
            with self._session.get(
                self._url, headers=headers, stream=True, timeout=timeout, verify=verify
            ) as got:
                sent = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", got.headers.get("Content-Range", ""))
                if got.status_code != _PARTIAL_CONTENT or not sent or int(sent[1]) != start:
                    raise OSError(ERRNO_OF_STATUS.get(got.status_code, errno.EIO), got.reason)
                if self._size not in (0, int(sent[2])):
                    raise OSError(errno.EIO, "the file has changed")
                self._size, content = int(sent[2]), b"".join(got.iter_content(1 << 20))
        except requests.Timeout as error:
            raise OSError(errno.ETIMEDOUT, "no answer") from error
        except (requests.RequestException, ValueError) as error:
            raise OSError(errno.ECONNRESET, "the request failed") from error
        if not content:
            raise OSError(errno.ECONNRESET, "the answer is empty")
        # A server may send less than was asked for.
        lacking = start + len(content) < stop
        return content + self._request(start + len(content), stop) if lacking else content

    def close(self) -> None:
        self._session.close()
