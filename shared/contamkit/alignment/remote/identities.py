"""A cloud's store, signed in to as the job, or as nobody for a public bucket."""

import errno
import os
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obstore.store import AzureStore, GCSStore, S3Store

from contamkit.alignment.remote.locations import StoreLocation
from contamkit.alignment.remote.ranged_file import RefusalError

if TYPE_CHECKING:
    from obstore.store import S3Credential

Store = S3Store | GCSStore | AzureStore

# obstore asks again five minutes before this, and botocore renews keys well before they expire.
_KEYS_KEPT = timedelta(minutes=9)
_GOOGLE_KEYS = (
    *("GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_BEARER_TOKEN", "GOOGLE_SERVICE_ACCOUNT"),
    *("GOOGLE_SERVICE_ACCOUNT_KEY", "GOOGLE_SERVICE_ACCOUNT_PATH", "GCS_OAUTH_TOKEN"),
)
_GCLOUD_LOGIN = "~/.config/gcloud/application_default_credentials.json"


def stores_to_try(place: StoreLocation, region: str | None) -> Iterator[tuple[Store, bool]]:
    """Each store, and whether it signs its requests. A role may be denied a public bucket."""
    if place.cloud == "aws":
        yield from _on_aws(place, region)
    elif place.cloud == "google":
        yield from _on_google(place)
    else:
        yield from _on_azure(place)


def _options() -> dict[str, Any]:
    """Endpoints are HTTPS unless the user names another. Retries are `with_retries`' own."""
    client: dict[str, Any] = {"allow_http": True, "timeout": "120s"}
    if bundle := os.environ.get("AWS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE"):
        client["root_certificate"] = Path(bundle).read_bytes()
    return {"client_options": client, "retry_config": {"max_retries": 0}}


def _is_set(variable: str) -> bool:
    return os.environ.get(variable, "").lower() in ("1", "true")


def _on_aws(place: StoreLocation, region: str | None) -> Iterator[tuple[Store, bool]]:
    """botocore finds the keys, as the AWS CLI would. obstore knows no profiles, and would ask
    for instance metadata where that is switched off."""
    import botocore.session
    from botocore.exceptions import BotoCoreError, ClientError, CredentialRetrievalError

    try:
        session = botocore.session.Session()
        address = _s3_address(place, session.get_scoped_config())
        address["region"] = (
            region or os.environ.get("AWS_REGION") or session.get_config_variable("region")
        ) or "us-east-1"
        keys = None if _is_set("AWS_SKIP_SIGNATURE") else session.get_credentials()
        if keys is not None:
            keys.get_frozen_credentials()
    except CredentialRetrievalError as error:
        raise OSError(errno.ECONNRESET, "the job's credentials cannot be fetched") from error
    except (BotoCoreError, ClientError, ValueError) as error:
        cause = f"the AWS credentials cannot be used: {str(error).rstrip('.')}."
        raise RefusalError(errno.EINVAL, cause) from error

    def current_keys() -> "S3Credential":
        assert keys is not None
        frozen = keys.get_frozen_credentials()
        return {
            "access_key_id": frozen.access_key,
            "secret_access_key": frozen.secret_key,
            "token": frozen.token,
            "expires_at": datetime.now(UTC) + _KEYS_KEPT,
        }

    if keys is not None:
        yield S3Store(place.bucket, credential_provider=current_keys, **address, **_options()), True
    yield S3Store(place.bucket, skip_signature=True, **address, **_options()), False


def _s3_address(place: StoreLocation, profile: dict[str, Any]) -> dict[str, Any]:
    """Of a store that is not Amazon's, from htslib's variables or the AWS CLI's."""
    if host := os.environ.get("HTS_S3_HOST"):
        is_virtual = os.environ.get("HTS_S3_ADDRESS_STYLE") == "virtual"
        scheme = "http" if place.scheme == "s3+http" else "https"
        endpoint = f"{scheme}://{place.bucket}.{host}" if is_virtual else f"{scheme}://{host}"
        return {"aws_endpoint_url_s3": endpoint, "virtual_hosted_style_request": is_virtual}
    named = map(os.environ.get, ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"))
    if not (endpoint := next(filter(None, named), profile.get("endpoint_url", ""))):
        return {}
    return {"aws_endpoint_url_s3": endpoint if "://" in endpoint else f"https://{endpoint}"}


def s3_endpoint(store: Store) -> str:
    config: dict[str, Any] = dict(store.config)
    named = config.get("aws_endpoint_url_s3") or config.get("endpoint_url_s3")
    return str(named or f"https://s3.{config['region']}.amazonaws.com").rstrip("/")


def _on_google(place: StoreLocation) -> Iterator[tuple[Store, bool]]:
    login = os.path.expanduser(_GCLOUD_LOGIN)  # noqa: PTH111 - no home is no error
    has_keys = any(map(os.environ.get, _GOOGLE_KEYS)) or os.access(login, os.R_OK)
    token = os.environ.get("GCS_OAUTH_TOKEN")
    given: dict[str, Any] = {"bearer_token": token} if token else {}
    if not _is_set("GOOGLE_SKIP_SIGNATURE") and (has_keys or not _is_set("NO_GCE_CHECK")):
        yield GCSStore(place.bucket, **given, **_options()), True
    yield GCSStore(place.bucket, skip_signature=True, **_options()), False


def _on_azure(place: StoreLocation) -> Iterator[tuple[Store, bool]]:
    container, _, host = place.bucket.partition("@")
    named = map(os.environ.get, ("AZURE_STORAGE_ACCOUNT_NAME", "AZURE_STORAGE_ACCOUNT"))
    if not (account := host.partition(".")[0] or next(filter(None, named), None)):
        cause = "does not name its storage account. Set AZURE_STORAGE_ACCOUNT_NAME."
        raise RefusalError(errno.EINVAL, cause)
    # Outside a VM, the platform names where its managed identity is served.
    endpoint = os.environ.get("AZURE_MSI_ENDPOINT") or os.environ.get("IDENTITY_ENDPOINT")
    given: dict[str, Any] = {"msi_endpoint": endpoint} if endpoint else {}
    if not _is_set("AZURE_SKIP_SIGNATURE"):
        yield AzureStore(container, account_name=account, **given, **_options()), True
    yield AzureStore(container, account_name=account, skip_signature=True, **_options()), False
