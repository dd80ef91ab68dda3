"""Published panels by name: downloaded once from a pinned commit, checked, and cached."""

import os
import shutil
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path, PurePosixPath
from tempfile import gettempdir
from typing import TYPE_CHECKING

from contamkit.errors import InputError, ResourceError
from contamkit.files.faults import describe_fault, error_kind
from contamkit.files.outputs import Outputs
from contamkit.genome.builds import GRCH37, GRCH38
from contamkit.terminal import note

if TYPE_CHECKING:
    import requests

_UPSTREAM = "https://raw.githubusercontent.com"
_VERIFYBAMID = "Griffan/VerifyBamID/1f6e1f35d0164f0b1d8fea322cbf0fdf4786b5f8"
_CONTAMINATIONX = "sapfo/contaminationX/60e2b58e953dcd45b800302c194e898c1dd8cda3"
_PC_PANELS = {
    "1000g-100k": "1000g.phase3.100k.{}",
    "1000g-10k": "1000g.phase3.10k.{}",
    "1000g-exome": "exome/1000g.phase3.10k.{}.exome",
    "hgdp-100k": "hgdp.100k.{}",
    "hgdp-10k": "hgdp.10k.{}",
}
_HAPMAP_POPULATIONS = ("ASW", "CEU", "CHB", "GIH", "JPT", "LWK", "MEX", "MKK", "TSI", "YRI")
BUILD_SUFFIXES = {GRCH37: "b37", GRCH38: "b38"}
_TIMEOUT_SECONDS = 60
_REFUSALS = (401, 403, 404)


@dataclass(frozen=True)
class Entry:
    name: str
    build: str
    repository: str
    stem: str
    """The upstream path that names the panel: a prefix, or the one file."""
    paths: tuple[str, ...]

    @property
    def full_name(self) -> str:
        return f"{self.name}-{BUILD_SUFFIXES[self.build]}"

    def is_cached(self) -> bool:
        return all(_cached(path).is_file() for path in self.paths)


@cache
def entries() -> tuple[Entry, ...]:
    found = []
    for name, pattern in _PC_PANELS.items():
        for build, suffix in BUILD_SUFFIXES.items():
            stem = f"resource/{pattern.format(suffix)}.vcf.gz.dat"
            parts = [stem + part for part in (".UD", ".mu", ".bed", ".V")]
            labels = f"resource/{name.partition('-')[0]}.pop"
            found.append(Entry(name, build, _VERIFYBAMID, stem, (*parts, labels)))
    for population in _HAPMAP_POPULATIONS:
        path = f"HapMapFreqs/HapMap{population}.gz"
        found.append(Entry(f"hapmap-{population.lower()}", GRCH37, _CONTAMINATIONX, path, (path,)))
    return tuple(found)


def entries_named(name: str) -> list[Entry]:
    """The builds of `1000g-10k`, or the one entry `1000g-10k-b38`."""
    return [entry for entry in entries() if name.lower() in (entry.name, entry.full_name)]


def is_named(source: str) -> bool:
    """Whether it is NAME, or FOLDER/NAME for a folder that `copy_to` filled."""
    named = entries_named(Path(source).name)
    return any(os.sep not in source or copy_in(Path(source).parent, entry) for entry in named)


def choose_entry(name: str, build: str | None) -> Entry:
    """The entry that suits reads on `build`. Later checks refuse a lone entry that does not."""
    candidates = entries_named(name)
    suited = [entry for entry in candidates if entry.build == build or len(candidates) == 1]
    if not suited:
        choices = " or ".join(entry.full_name for entry in candidates)
        if build:
            cause = f"are on {build}. Make a panel for it with `contamkit panel build`."
        else:
            cause = (
                f"do not show a human build. Give --panel {choices}, or a panel of your own (see"
                " `contamkit panel build`)."
            )
        raise InputError(f"{name} is for GRCh37 and GRCh38, but the reads {cause}")
    return suited[0]


def cache_folder() -> Path:
    if chosen := os.environ.get("CONTAMKIT_CACHE"):
        return Path(chosen)
    # A container's user often has no home, or one that cannot be written to.
    with suppress(RuntimeError, OSError):
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "contamkit"
        nearest = next(each for each in (usual, *usual.absolute().parents) if each.exists())
        if nearest == usual or (nearest.is_dir() and os.access(nearest, os.W_OK)):
            return usual
    return Path(gettempdir()) / f"contamkit-cache-{os.getuid()}"


def _cached(path: str) -> Path:
    return cache_folder() / PurePosixPath(path).name


@cache
def _checksums() -> dict[str, str]:
    rows = files("contamkit.panels").joinpath("checksums.tsv").read_text().splitlines()
    return dict(row.split("\t") for row in rows)


def copy_in(folder: Path, entry: Entry) -> str | None:
    """The panel's prefix or path in a folder that `copy_to` filled, if it is there."""
    is_whole = all((folder / PurePosixPath(path).name).is_file() for path in entry.paths)
    return str(folder / PurePosixPath(entry.stem).name) if is_whole else None


def copy_to(folder: Path, entry: Entry) -> str:
    """From the cache, which `fetch` has filled."""
    with Outputs() as outputs:
        for cached in map(_cached, entry.paths):
            shutil.copyfile(cached, outputs.stage(folder / cached.name))
    return str(folder / PurePosixPath(entry.stem).name)


def fetch(entry: Entry, mirror: str | None = None) -> str:
    """The local prefix or path of a panel. Only what the cache lacks is downloaded.

    A mirror serves upstream's paths, such as `resource/1000g.pop`, below its own address.
    """
    import hashlib

    base = mirror or os.environ.get("CONTAMKIT_MIRROR") or f"{_UPSTREAM}/{entry.repository}"
    for path in entry.paths:
        local, checksum = _cached(path), _checksums()[path]
        if not local.is_file() or hashlib.sha256(local.read_bytes()).hexdigest() != checksum:
            _download(f"{base.rstrip('/')}/{path}", local, checksum, entry)
    return str(_cached(entry.stem))


def _download(url: str, local: Path, checksum: str, entry: Entry) -> None:
    import pooch
    import requests

    note(f"downloading {url}")
    # pooch's logger is the importing program's too, so only this thread's records are dropped.
    thread = threading.get_ident()

    def is_of_another_thread(_record: object) -> bool:
        return threading.get_ident() != thread

    pooch.get_logger().addFilter(is_of_another_thread)
    try:
        local.parent.mkdir(parents=True, exist_ok=True)
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(url, f"sha256:{checksum}", local.name, local.parent, downloader=downloader)
    except requests.RequestException as error:
        is_refused = error.response is not None and error.response.status_code in _REFUSALS
        raise (InputError if is_refused or isinstance(error, ValueError) else ResourceError)(
            f"could not be downloaded: {_network_fault(error)}. Without internet, run `contamkit"
            f" panel fetch {entry.full_name}` elsewhere and copy its folder to CONTAMKIT_CACHE, or"
            " set CONTAMKIT_MIRROR.",
            url,
        ) from error
    except OSError as error:
        cause = f"the panel cannot be saved here: {describe_fault(error)}"
        raise error_kind(error)(
            f"{cause} CONTAMKIT_CACHE moves the cache.", local.parent
        ) from error
    except ValueError as error:
        cause = "does not have the published SHA-256, and was discarded. Check the mirror."
        raise InputError(cause, url) from error
    finally:
        pooch.get_logger().removeFilter(is_of_another_thread)
    # pooch's temporary file is private, but a cluster's cache is shared.
    local.chmod(0o644)


def _network_fault(error: "requests.RequestException") -> str:
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    causes = {
        exceptions.SSLError: "the server's certificate is not trusted (see REQUESTS_CA_BUNDLE)",
        exceptions.ProxyError: "the network's proxy cannot be reached, or refused",
        exceptions.Timeout: "the network timed out",
        exceptions.ConnectionError: "the network or the server cannot be reached",
        ValueError: "it is not an http:// or https:// address",
    }
    found = (cause for kind, cause in causes.items() if isinstance(error, kind))
    return next(found, "the network connection broke")
