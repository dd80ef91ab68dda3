"""Exact ranges of an object in S3, Google Cloud Storage or Azure Blob Storage."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Self

from obstore import exceptions

from contamkit.alignment.remote.identities import Store, s3_endpoint, stores_to_try
from contamkit.alignment.remote.locations import StoreLocation
from contamkit.alignment.remote.ranged_file import (
    ERRNO_OF_STATUS,
    RangedFile,
    RefusalError,
    with_retries,
)

_REMEDIES = {
    "aws": "Give the job's IAM role s3:GetObject on it. Without s3:ListBucket, a missing file is"
    " denied too.",
    "google": "Give the job's service account storage.objects.get on it.",
    "azure": "Give the job's managed identity the role Storage Blob Data Reader.",
}
_EMPTY_OBJECT, _REQUEST_TIMEOUT = 416, 408
_SECONDS_TO_ANSWER = 30

_working: dict[object, Store] = {}
"""For each bucket, so that the many openings of a file and its index sign in once."""


class _NoIdentityError(OSError):
    """No token could be had."""


class _OtherRegionError(RefusalError):
    """S3 serves a bucket only from its own region."""


class StoreObject(RangedFile):
    """obstore's client serves any number of threads."""

    def __init__(self, store: Store, key: str) -> None:
        self._store, self._key = store, key
        try:
            with _as_os_errors():
                meta = store.get(key, options={"range": (0, 1)}).meta
            self._size, self._version = meta["size"], meta["e_tag"]
        except EOFError:
            self._size, self._version = 0, None

    @staticmethod
    def open(place: StoreLocation) -> "StoreObject":
        bucket = place.scheme, place.bucket, frozenset(os.environ.items())
        if store := _working.get(bucket):
            try:
                return with_retries(partial(StoreObject, store, place.key))
            except PermissionError:
                pass
        opened = with_retries(partial(_signed_in, place))
        _working[bucket] = opened._store
        return opened

    @property
    def size(self) -> int:
        return self._size

    def read(self, start: int, stop: int) -> bytes:
        return with_retries(partial(self._request, start, stop))

    def _request(self, start: int, stop: int) -> bytes:
        with _as_os_errors():
            answer = self._store.get(self._key, options={"range": (start, stop)})
            version = answer.meta["size"], answer.meta["e_tag"]
            content = bytes(answer.bytes())
        if version != (self._size, self._version):
            raise RefusalError(errno.EINVAL, "was replaced while it was being read. Run again.")
        if len(content) != stop - start:
            raise OSError(errno.ECONNRESET, "the answer is cut short")
        return content

    def another(self) -> Self:
        return self

    def close(self) -> None:
        pass


def _signed_in(place: StoreLocation, region: str | None = None) -> StoreObject:
    has_identity = False
    with _as_os_errors():
        stores = list(stores_to_try(place, region))
    for store, signs in stores:
        try:
            return StoreObject(store, place.key)
        except _OtherRegionError:
            if region is None and (named := _region_of(store, place.bucket)):
                return _signed_in(place, named)
            raise
        except _NoIdentityError:
            continue
        except PermissionError:
            has_identity |= signs
        except (FileNotFoundError, RefusalError):
            # Azure hides a private container from strangers, or refuses to hear them.
            if signs or place.cloud != "azure":
                raise
    why = " (HTTP 401 or 403)" if has_identity else ": no credentials were found"
    raise RefusalError(errno.EACCES, f"access denied{why}. {_REMEDIES[place.cloud]}")


def _region_of(store: Store, bucket: str) -> str | None:
    """S3 tells anyone, in a header that obstore does not pass on."""
    import requests

    answer = requests.head(f"{s3_endpoint(store)}/{bucket}", timeout=_SECONDS_TO_ANSWER)
    return answer.headers.get("x-amz-bucket-region")


@contextmanager
def _as_os_errors() -> Iterator[None]:
    """obstore gives most causes only as text, which may hold a secret: none of it is shown."""
    try:
        yield
    except FileNotFoundError as error:
        raise OSError(errno.ENOENT, "no such object") from error
    except (exceptions.PermissionDeniedError, exceptions.UnauthenticatedError) as error:
        raise OSError(errno.EACCES, "denied") from error
    except (exceptions.InvalidPathError, ValueError) as error:
        cause = "is not an object's name. Write it without `.`, `..` or `//`."
        raise RefusalError(errno.EINVAL, cause) from error
    except exceptions.BaseError as error:
        raise _fault_in(str(error)) from error


def _fault_in(text: str) -> Exception:
    status = int(found[1]) if (found := re.search(r"status code: (\d+)", text)) else 0
    if "token request" in text:
        # Metadata services throttle the tasks of a machine that start together.
        is_busy = status >= 500 or ERRNO_OF_STATUS.get(status) == errno.EBUSY
        return OSError(errno.EBUSY, "no token for now") if is_busy else _NoIdentityError()
    if "redirect" in text.lower() or re.search(
        "AuthorizationHeaderMalformed|IllegalLocation", text
    ):
        return _OtherRegionError(errno.EINVAL, "is in another region. Set AWS_REGION to it.")
    if status == _EMPTY_OBJECT:
        return EOFError()
    if status in ERRNO_OF_STATUS:
        return OSError(ERRNO_OF_STATUS[status], f"HTTP {status}")
    if 400 <= status < 500 and status != _REQUEST_TIMEOUT:
        code = f", {found[1]}" if (found := re.search(r"<Code>(\w+)<", text)) else ""
        cause = f"the store refused the request (HTTP {status}{code})."
        return RefusalError(errno.EINVAL, f"{cause} Check the URL and the credentials.")
    if status or "Error performing" in text or "HTTP error" in text:
        return OSError(errno.EIO if status else errno.ECONNRESET, "the request failed")
    cause = "the store cannot be reached with this job's settings."
    return RefusalError(errno.EINVAL, f"{cause} Check its credentials; --debug shows the cause.")
