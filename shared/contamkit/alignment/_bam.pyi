from contamkit.alignment._collector import Collector
from contamkit.alignment.native import Libdeflate
from contamkit.arrays import Integers

class BamSweep:
    blocks_inflated: int
    def __init__(
        self, collector: Collector, file: int, contig: int, libdeflate: Libdeflate
    ) -> None: ...
    def run(self, marks: Integers, earliest: Integers, longest_span: int) -> int: ...
