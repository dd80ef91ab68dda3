"""Score a reference: in one process, or in shards that are then merged."""

from collections.abc import Sequence
from pathlib import Path

from contamkit import terminal
from contamkit.errors import UsageError
from contamkit.files.outputs import check_prefix
from contamkit.threads import thread_count
from contamkit_mappability.genome import Genome, read_genome
from contamkit_mappability.result import ScoreResult
from contamkit_mappability.settings import ScoreSettings, check_threshold
from contamkit_mappability.shards import Shard, read_shards, write_shard
from contamkit_mappability.track import score_stretch
from contamkit_mappability.track_files import TrackJob, write_track

# With this many chance hits for each seed, they rather than true repeats take the time.
_MANY_CHANCE_HITS = 200


def score_reference(
    fasta: str | Path,
    out: str | Path,
    settings: ScoreSettings | None = None,
    *,
    min_score: float = 1.0,
    threads: int | None = None,
) -> ScoreResult:
    """Write the tracks, the unique regions and the result under the prefix `out`."""
    genome, job = _prepare(fasta, out, settings or ScoreSettings(), min_score)
    end = int(genome.layout.bounds()[-1])
    return write_track(job, score_stretch(genome, job.settings, 0, end, thread_count(threads)), out)


def score_shard(
    fasta: str | Path,
    out: str | Path,
    number: int,
    count: int,
    settings: ScoreSettings | None = None,
    *,
    min_score: float = 1.0,
    threads: int | None = None,
) -> Path:
    """Score the `number`th of `count` equal stretches, from 1, against the whole genome."""
    if not 1 <= number <= count:
        raise UsageError(f"there is no shard {number} of {count}: they count from 1.")
    genome, job = _prepare(fasta, out, settings or ScoreSettings(), min_score)
    shard = Shard(job, genome.digest(), number, count)
    runs = score_stretch(genome, job.settings, *shard.stretch(), thread_count(threads))
    return write_shard(shard, runs, out)


def merge_shards(shards: Sequence[str | Path], out: str | Path) -> ScoreResult:
    """Write the very files that `score_reference` would."""
    check_prefix(out)
    return write_track(*read_shards(shards), out)


def _prepare(
    fasta: str | Path, out: str | Path, settings: ScoreSettings, min_score: float
) -> tuple[Genome, TrackJob]:
    check_threshold(min_score)
    check_prefix(out)
    with terminal.progress("Reading the reference", None):
        genome = read_genome(fasta, settings.step)
    seed = settings.seed_length
    if sum(genome.layout.known_bases) / seed / 4**seed > _MANY_CHANCE_HITS:
        terminal.note(
            f"warning: these settings leave seeds of {seed} bases, which are slow in a genome of"
            " this size. Longer reads or fewer mismatches are much faster."
        )
    return genome, TrackJob(Path(fasta).name, genome.layout, settings, float(min_score))
