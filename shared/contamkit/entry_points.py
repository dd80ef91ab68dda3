"""How the library and the cohort find the tools, without importing them."""

from importlib.machinery import PathFinder
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec


def installed(group: str) -> dict[str, EntryPoint]:
    """The entry points of a group whose module is here: an image holds one tool only."""
    return {entry.name: entry for entry in entry_points(group=group) if _exists(entry.module)}


def _exists(module: str) -> bool:
    package, *parts = module.split(".")
    spec = find_spec(package)
    for part in parts:
        folders = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(part, list(folders)) if folders else None
    return spec is not None
