"""A tool's Python API, loaded on first use so that its command's --help need not wait for numpy."""

from collections.abc import Callable
from importlib import import_module


def lazy_exports(package: str, **module_of: str) -> Callable[[str], object]:
    """A package's `__getattr__`, given the submodule that defines each name."""

    def load(name: str) -> object:
        if name not in module_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{module_of[name]}"), name)

    return load
