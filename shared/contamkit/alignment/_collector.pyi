from typing import Any

from numpy.typing import NDArray

from contamkit.alignment.batch import Batch

class Collector:
    def __init__(self, batch: Batch, group_names: list[str], crc32_address: int) -> None: ...
    def is_done(self) -> bool: ...
    def result(self) -> NDArray[Any]: ...
