"""cleanCall (Flickinger et al. 2015): the genotypes of contaminated samples."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports

if TYPE_CHECKING:
    from contamkit_cleancall.api import cleancall
    from contamkit_cleancall.concordance import Concordance, compare_calls
    from contamkit_cleancall.pieces import gather_pieces, list_regions
    from contamkit_cleancall.result import CleancallResult

__all__ = [
    "CleancallResult",
    "Concordance",
    "cleancall",
    "compare_calls",
    "gather_pieces",
    "list_regions",
]
__getattr__ = lazy_exports(
    __name__,
    cleancall="api",
    CleancallResult="result",
    Concordance="concordance",
    compare_calls="concordance",
    gather_pieces="pieces",
    list_regions="pieces",
)
