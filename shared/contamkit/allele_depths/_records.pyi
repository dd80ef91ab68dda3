import numpy as np
from numpy.typing import NDArray

from contamkit.arrays import Bytes, Integers

def lines_meeting(block: bytes, marks: Bytes) -> list[tuple[int, str]]: ...
def add_depths(
    cells: bytes,
    slots: Integers,
    keys: Integers,
    roles: Bytes,
    adds_reference: bool,
    depths: NDArray[np.uint16],
    for_charr: Bytes,
) -> tuple[int, int]: ...
