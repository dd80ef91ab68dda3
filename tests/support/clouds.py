"""Each cloud's object store and credential endpoint, mocked on loopback."""

import json
import os
import time
from contextlib import contextmanager
from dataclasses import dataclass, field

from tests.pipeline.servers import web_server

_CLOSED = "127.0.0.1:9"
NO_IDENTITY = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_EC2_METADATA_SERVICE_ENDPOINT": f"http://{_CLOSED}",
    "AWS_METADATA_ENDPOINT": f"http://{_CLOSED}",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "GCE_METADATA_HOST": _CLOSED,
    "GCE_METADATA_IP": _CLOSED,
    "AZURE_MSI_ENDPOINT": f"http://{_CLOSED}",
}
SCHEMES = ("s3", "gs", "az")
KEY_ID, TOKEN = "ASIAOFTHEJOB", "token-of-the-job"


@dataclass
class Cloud:
    """The first folder of a path is its bucket. Only the job may read, unless `is_public`."""

    url: str = ""
    downloads: list = field(default_factory=list)
    is_public: bool = False
    allows_the_job: bool = True
    region: str = "us-east-1"
    faults: list = field(default_factory=list)
    """The statuses of the next requests for objects."""
    statuses: dict = field(default_factory=dict)
    """Of every request for an object whose name holds the word."""
    delay: float = 0
    """The seconds before each answer."""
    busy_sign_ins: int = 0
    """How many of the next requests for a token are turned away."""
    sign_ins: int = 0

    @property
    def endpoints(self):
        return {
            "AWS_ENDPOINT_URL": self.url,
            "GOOGLE_BASE_URL": self.url,
            "AZURE_STORAGE_ENDPOINT": self.url,
            "AZURE_STORAGE_ACCOUNT_NAME": "account",
        }

    @property
    def identity(self):
        """An ECS task's role, a VM's service account, and a pool's managed identity."""
        host = self.url.removeprefix("http://")
        return {
            "AWS_CONTAINER_CREDENTIALS_FULL_URI": f"{self.url}/identity/aws",
            "GCE_METADATA_HOST": host,
            "GCE_METADATA_IP": host,
            "AZURE_MSI_ENDPOINT": f"{self.url}/identity/azure",
        }

    def answer(self, request):
        time.sleep(self.delay)
        if token := _token(request.path):
            if self.busy_sign_ins:
                self.busy_sign_ins -= 1
                return 429, "", {}
            self.sign_ins += 1
            return 200, json.dumps(token), {"Content-Type": "application/json"}
        named = (status for word, status in self.statuses.items() if word in request.path)
        if status := self.faults.pop(0) if self.faults else next(named, None):
            return status, "<Error><Code>Mocked</Code></Error>", {}
        signature, region = request.headers["Authorization"], {"x-amz-bucket-region": self.region}
        if signature is None:
            return None if self.is_public else (403, "", region)
        if signature.startswith("AWS4") and f"/{self.region}/s3/" not in signature:
            return 301, "<Error><Code>PermanentRedirect</Code></Error>", region
        has_role = KEY_ID in signature and request.headers["x-amz-security-token"] == TOKEN
        is_the_job = has_role or signature == f"Bearer {TOKEN}"
        return None if is_the_job and self.allows_the_job else (403, "", region)


def _token(path):
    expiry = time.gmtime(time.time() + 3600)
    if path.startswith("/identity/aws"):
        keys = {"AccessKeyId": KEY_ID, "SecretAccessKey": "secret", "Token": TOKEN}
        return keys | {"Expiration": time.strftime("%Y-%m-%dT%H:%M:%SZ", expiry)}
    if path.startswith("/identity/azure"):
        return {"access_token": TOKEN, "expires_on": str(int(time.time()) + 3600)}
    if path.startswith("/computeMetadata/v1/instance/service-accounts/default/token"):
        return {"access_token": TOKEN, "expires_in": 3600, "token_type": "Bearer"}
    return None


@contextmanager
def mocked_cloud(folder, **settings):
    cloud = Cloud(**settings)
    with web_server(folder, answer=cloud.answer) as (cloud.url, cloud.downloads):
        yield cloud
