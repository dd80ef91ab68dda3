from collections.abc import Callable

from contamkit.alignment._collector import Collector
from contamkit.alignment.native import Libdeflate
from contamkit.arrays import Integers

class BamSweep:
    blocks_inflated: int
    failure: BaseException | None
    def __init__(
        self,
        collector: Collector,
        source: int | Callable[[int, int], bytes],
        contig: int,
        libdeflate: Libdeflate,
    ) -> None: ...
    def run(self, marks: Integers, earliest: Integers, longest_span: int) -> int: ...
