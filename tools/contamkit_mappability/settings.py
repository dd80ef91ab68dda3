"""The settings of the score and of the screens."""

from dataclasses import dataclass

from contamkit.contract.settings import Setting
from contamkit.errors import UsageError

MOST_MISMATCHES = 8
LONGEST_READ = 1000
_LONGEST_SEED = 64

READ_LENGTH = Setting("read_length", int, "Bases in a read.")
MISMATCHES = Setting("mismatches", int, "Most mismatches between a read and its copy.")
ERROR_RATE = Setting(
    "score_error_rate", float, "The chance that a base is misread.", "error_rate", low=0, high=0.5
)
STEP = Setting("score_step", int, "Bases from one read to the next.", "step")
MIN_SCORE = Setting("min_score", float, "Lowest score of a unique region.", low=0, high=1)
MIN_DEPTH = Setting("screen_min_depth", int, "Fewest reads at a site.", "min_depth", low=2)
ERROR_BASELINE = Setting("error_baseline", float, "F above this is suspect.", low=0, high=0.999)
Y_BASELINE = Setting(
    "y_baseline",
    float,
    "The male fraction that a clean female's stray reads can feign.",
    low=0,
    high=0.999,
)


@dataclass(frozen=True)
class ScoreSettings:
    """The defaults are those of Huang et al. (2014)."""

    read_length: int = 90
    mismatches: int = 3
    error_rate: float = 0.01
    step: int = 3

    def __post_init__(self) -> None:
        if not 1 <= self.read_length <= LONGEST_READ:
            raise UsageError(f"--read-length must be from 1 to {LONGEST_READ}.")
        if not 0 <= self.mismatches <= min(MOST_MISMATCHES, self.read_length - 1):
            raise UsageError(
                f"--mismatches must be from 0 to {MOST_MISMATCHES}, and less than --read-length."
            )
        if not 0 < self.error_rate <= 0.5:
            raise UsageError("--error-rate is a fraction above 0 and up to 0.5, such as 0.01.")
        if not 1 <= self.step <= self.read_length:
            raise UsageError("--step must be from 1 to --read-length, or bases would go unread.")

    @property
    def seed_length(self) -> int:
        """The longest block of which any window holds `mismatches + 1` whole ones."""
        return min((self.read_length + 1) // (self.mismatches + 2), _LONGEST_SEED)


def check_threshold(threshold: float) -> None:
    if not 0 < threshold <= 1:
        raise UsageError("--min-score must be above 0 and at most 1.")


@dataclass(frozen=True)
class ScreenSettings:
    min_mapq: int = 20
    min_baseq: int = 20
    min_depth: int = 8
    error_baseline: float = 0.01
    """The paper's stand-in for a cohort: F above the error rate is suspect."""
    y_baseline: float = 0.0034
    """The male fraction that a clean female's stray reads can feign: CY 3 of 888 in the paper."""
    methylation: bool = False

    def __post_init__(self) -> None:
        if self.min_depth < 2:
            raise UsageError("--min-depth must be 2 or more.")
        if not (0 <= self.error_baseline < 1 and 0 <= self.y_baseline < 1):
            raise UsageError("--error-baseline and --y-baseline are fractions, from 0 to below 1.")
