"""What the tools' Python interfaces share."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any


def lazy_exports(package: str, **module_of: str) -> Callable[[str], object]:
    """A package's `__getattr__`, given the submodule that defines each name.

    Names load on first use, so that a command's --help need not wait for numpy.
    """

    def load(name: str) -> object:
        if name not in module_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{module_of[name]}"), name)

    return load


def listed(values: object) -> list[Any]:
    """For an argument that takes one value or several. A string is one."""
    if isinstance(values, Sequence) and not isinstance(values, str):
        return list(values)
    return [values]
