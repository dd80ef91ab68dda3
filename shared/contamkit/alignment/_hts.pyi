from contamkit.alignment._collector import Collector
from contamkit.arrays import Integers

def sweep(
    collector: Collector,
    contig: int,
    start: int,
    end: int,
    read_record: int,
    set_option: int,
    file: int,
    header: int,
    buffer: int,
) -> tuple[int, int]: ...
def positions(read_record: int, file: int, buffer: int, count: int) -> Integers: ...
