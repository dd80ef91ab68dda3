"""Which URLs name an object in a cloud's store."""

import os
import re
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

from contamkit.errors import InputError

Cloud = Literal["aws", "google", "azure"]

_CLOUDS: dict[str, Cloud] = {
    **dict.fromkeys(("s3", "s3+http", "s3+https"), "aws"),
    "gs": "google",
    **dict.fromkeys(("az", "abfs", "abfss"), "azure"),
}
_HTSLIB_VARIABLES = {"aws": "HTS_S3_V2", "google": "GCS_REQUESTER_PAYS_PROJECT"}
_HTSLIB_KEY_FILES = ("~/.s3cfg", "~/.awssecret")
NEEDS_EXTRA = "install contamkit with its `cloud` extra, which the contamkit-prepare image has."


@dataclass(frozen=True)
class StoreLocation:
    cloud: Cloud
    scheme: str
    bucket: str
    key: str
    """As the store spells it: not percent-encoded, and with no query."""


def cloud_of(url: str) -> Cloud | None:
    return _CLOUDS.get(url.partition("://")[0]) if "://" in url else None


def has_cloud_extra() -> bool:
    return all(map(find_spec, ("obstore", "botocore")))


def store_location(url: str) -> StoreLocation | None:
    """None if it is no store's URL, or is left to htslib."""
    if (cloud := cloud_of(url)) is None:
        return None
    scheme, bucket, key = re.split("://|/", url + "/", maxsplit=2)
    if cloud == "azure" and not has_cloud_extra():
        raise InputError(f"cannot be read in place: {NEEDS_EXTRA}", url)
    if not has_cloud_extra() or _has_htslib_settings(cloud, bucket):
        return None
    return StoreLocation(cloud, scheme, bucket, key[:-1])


def _has_htslib_settings(cloud: Cloud, bucket: str) -> bool:
    """Ways to sign in that only htslib knows."""
    if os.environ.get(_HTSLIB_VARIABLES.get(cloud, "")):
        return True
    if cloud != "aws" or "@" in bucket:
        return cloud == "aws"

    def exists(path: str) -> bool:
        return os.access(os.path.expanduser(path), os.R_OK)  # noqa: PTH111 - no home is no error

    aws_file = os.environ.get("AWS_SHARED_CREDENTIALS_FILE") or "~/.aws/credentials"
    has_aws_keys = "AWS_ACCESS_KEY_ID" in os.environ or exists(aws_file)
    return not has_aws_keys and any(map(exists, _HTSLIB_KEY_FILES))
