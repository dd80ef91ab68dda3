"""The X-chromosome method (Moreno-Mayar et al. 2020): contamination in males, from little data."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports

if TYPE_CHECKING:
    from contamkit_xcontam.api import xcontam
    from contamkit_xcontam.result import XcontamResult

__all__ = ["XcontamResult", "xcontam"]
__getattr__ = lazy_exports(__name__, xcontam="api", XcontamResult="result")
