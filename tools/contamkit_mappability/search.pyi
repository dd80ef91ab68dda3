import numpy as np
from numpy.typing import NDArray

from contamkit_mappability.settings import ScoreSettings

class SeedIndex:
    def __init__(self, genome: NDArray[np.uint64], settings: ScoreSettings) -> None: ...
    def count_forward(
        self, planes: NDArray[np.uint64], first_start: int, step: int, wanted: NDArray[np.uint8]
    ) -> NDArray[np.uint32]: ...
