"""ContEst (Cibulskis et al. 2011): contamination at a person's homozygous sites, in tumours too."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports

if TYPE_CHECKING:
    from contamkit_contest.api import contest
    from contamkit_contest.result import ContestResult

__all__ = ["ContestResult", "contest"]
__getattr__ = lazy_exports(__name__, contest="api", ContestResult="result")
