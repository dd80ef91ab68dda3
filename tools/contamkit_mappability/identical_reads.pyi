import numpy as np
from numpy.typing import NDArray

def first_identical(
    planes: NDArray[np.uint64], first_start: int, step: int, reads: int, length: int
) -> NDArray[np.int32]: ...
