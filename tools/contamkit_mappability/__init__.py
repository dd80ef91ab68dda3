"""The mappability score and the contamination screens of Huang et al. (2014)."""

from typing import TYPE_CHECKING

from contamkit.python_api import lazy_exports
from contamkit_mappability.settings import ScoreSettings, ScreenSettings

if TYPE_CHECKING:
    from contamkit_mappability.outliers import Standing, find_outliers
    from contamkit_mappability.result import ScoreResult, ScreenResult
    from contamkit_mappability.score import merge_shards, score_reference, score_shard
    from contamkit_mappability.screen import screen_sample

__all__ = [
    "ScoreResult",
    "ScoreSettings",
    "ScreenResult",
    "ScreenSettings",
    "Standing",
    "find_outliers",
    "merge_shards",
    "score_reference",
    "score_shard",
    "screen_sample",
]
__getattr__ = lazy_exports(
    __name__,
    ScoreResult="result",
    ScreenResult="result",
    Standing="outliers",
    find_outliers="outliers",
    merge_shards="score",
    score_reference="score",
    score_shard="score",
    screen_sample="screen",
)
