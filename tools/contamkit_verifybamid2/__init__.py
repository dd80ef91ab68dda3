"""verifyBamID2 (Zhang et al. 2020): contamination and ancestry from the reads alone."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports

if TYPE_CHECKING:
    from contamkit_verifybamid2.api import verifybamid2
    from contamkit_verifybamid2.result import VerifyBamID2Result

__all__ = ["VerifyBamID2Result", "verifybamid2"]
__getattr__ = lazy_exports(__name__, verifybamid2="api", VerifyBamID2Result="result")
