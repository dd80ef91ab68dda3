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
    """Score the mappability of each base of a reference, and find its unique regions.

    Args:
        fasta: The reference genome.
        out: Write PREFIX.mappability.bedgraph.gz, PREFIX.mappability.bw, PREFIX.unique.bed and
            PREFIX.mappability-score.json.
        settings: The read length and the error model. Default: the paper's.
        min_score: The lowest score of a unique region.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result, with the share of unique sequence in each contig and in total.

    Examples:
        >>> from contamkit_mappability import score_reference
        >>> result = score_reference("simulated/reference.fa", "reference")
        >>> round(result.details.total.unique_fraction, 2)
        0.99
    """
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
    """Score one of several equal parts of a reference, against the whole of it.

    Args:
        fasta: The reference genome.
        out: Write PREFIX.mappability.I-of-N.shard.
        number: Which shard to score, counted from 1.
        count: The number of shards.
        settings: The read length and the error model. Default: the paper's.
        min_score: The lowest score of a unique region.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The path of the shard's file, for `merge_shards`.

    Examples:
        >>> from contamkit_mappability import score_shard
        >>> score_shard("simulated/reference.fa", "reference", 1, 4).name
        'reference.mappability.1-of-4.shard'
    """
    if not 1 <= number <= count:
        raise UsageError(f"there is no shard {number} of {count}: they count from 1.")
    genome, job = _prepare(fasta, out, settings or ScoreSettings(), min_score)
    shard = Shard(job, genome.digest(), number, count)
    runs = score_stretch(genome, job.settings, *shard.stretch(), thread_count(threads))
    return write_shard(shard, runs, out)


def merge_shards(shards: Sequence[str | Path], out: str | Path) -> ScoreResult:
    """Merge the shards of a reference into the same files that `score_reference` writes.

    Args:
        shards: Every file that `score_shard` wrote for one reference, in any order.
        out: Write PREFIX.mappability.bedgraph.gz, PREFIX.mappability.bw, PREFIX.unique.bed and
            PREFIX.mappability-score.json.

    Returns:
        The result, as from `score_reference`.

    Examples:
        >>> from contamkit_mappability import merge_shards, score_shard
        >>> shards = [score_shard("simulated/reference.fa", "part", i, 2) for i in (1, 2)]
        >>> round(merge_shards(shards, "merged").details.total.unique_fraction, 2)
        0.99
    """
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
