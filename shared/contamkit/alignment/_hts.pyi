from contamkit.alignment._collector import Collector
from contamkit.arrays import Integers

def sweep(
    collector: Collector, contig: int, next_record: int, file: int, place: int, buffer: int
) -> tuple[int, int]: ...
def positions(read_record: int, file: int, buffer: int, count: int) -> Integers: ...
