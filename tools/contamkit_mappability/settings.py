"""The settings of the score and of the screens."""

from dataclasses import dataclass

from contamkit.contract.settings import Setting
from contamkit.errors import UsageError

MOST_MISMATCHES = 8
LONGEST_READ = 1000
_LONGEST_SEED = 64

READ_LENGTH = Setting("read_length", int, "The read length to score mappability for.")
MISMATCHES = Setting(
    "mismatches", int, "Most mismatches at which a read still maps to another place."
)
ERROR_RATE = Setting(
    "score_error_rate", float, "The sequencing error rate per base.", "error_rate", low=0, high=0.5
)
STEP = Setting("score_step", int, "Bases between the starts of the reads that are scored.", "step")
MIN_SCORE = Setting("min_score", float, "Lowest score of a unique region.", low=0, high=1)
MIN_DEPTH = Setting(
    "screen_min_depth",
    int,
    "Fewest reads at a site, for the discordance screens.",
    "min_depth",
    low=2,
)
ERROR_BASELINE = Setting(
    "error_baseline",
    float,
    "Warn if the share of discordant reads, F, is above this.",
    low=0,
    high=0.999,
)
Y_BASELINE = Setting(
    "y_baseline",
    float,
    "The apparent male fraction of a clean female, from mismapped reads.",
    low=0,
    high=0.999,
)


@dataclass(frozen=True)
class ScoreSettings:
    """The reads that mappability is scored for. The defaults are those of Huang et al. (2014)."""

    read_length: int = 90
    """The length of a read."""
    mismatches: int = 3
    """The most mismatches at which a read still maps to another place."""
    error_rate: float = 0.01
    """The sequencing error rate per base."""
    step: int = 3
    """Bases between the starts of the reads that are scored."""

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
    """The quality thresholds and baselines of the screens."""

    min_mapq: int = 20
    """The lowest mapping quality used."""
    min_baseq: int = 20
    """The lowest base quality used."""
    min_depth: int = 8
    """The fewest reads at a site, for the discordance screens."""
    error_baseline: float = 0.01
    """A share of discordant reads, F, above this gives a warning."""
    y_baseline: float = 0.0034
    """The apparent male fraction of a clean female, from mismapped reads. In the paper her CY is 3,
    against a male's 888."""
    methylation: bool = False
    """Treat the reads as bisulfite or EM-seq. By default this is detected."""

    def __post_init__(self) -> None:
        if self.min_depth < 2:
            raise UsageError("--min-depth must be 2 or more.")
        if not (0 <= self.error_baseline < 1 and 0 <= self.y_baseline < 1):
            raise UsageError("--error-baseline and --y-baseline are fractions, from 0 to below 1.")
