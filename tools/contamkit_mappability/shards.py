"""A shard: one stretch of the track, as BGZF of a line of JSON and then raw runs."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from contamkit import __version__
from contamkit.errors import InputError, UsageError
from contamkit.files.bgzf import bgzf_blocks
from contamkit.files.outputs import Outputs
from contamkit.files.text import BGZF_END, open_bytes
from contamkit_mappability.genome import Layout
from contamkit_mappability.settings import ScoreSettings
from contamkit_mappability.track import RUN, Runs
from contamkit_mappability.track_files import TrackJob

_MAGIC = b"contamkit-mappability-shard\n"
_RUNS_A_READ = 1 << 16


@dataclass(frozen=True)
class Shard:
    job: TrackJob
    genome_digest: str
    number: int
    """From 1 to `count`."""
    count: int

    def stretch(self) -> tuple[int, int]:
        length = int(self.job.layout.bounds()[-1])
        return length * (self.number - 1) // self.count, length * self.number // self.count


def write_shard(shard: Shard, batches: Iterable[Runs], prefix: str | Path) -> Path:
    path = Path(f"{prefix}.mappability.{shard.number}-of-{shard.count}.shard")
    header = json.dumps({"version": __version__, **asdict(shard)}).encode()
    with Outputs() as outputs, outputs.stage(path).open("wb") as file:
        file.write(bgzf_blocks(_MAGIC + header + b"\n"))
        file.writelines(bgzf_blocks(runs.tobytes()) for runs in batches)
        file.write(BGZF_END)
    return path


def _read_header(path: str | Path) -> Shard:
    with open_bytes(path) as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            raise InputError("is not a shard from `contamkit mappability score --shard`.", path)
        line = file.readline()
    try:
        stored = json.loads(line)
        if (version := stored.pop("version")) != __version__:
            raise InputError(f"is from contamkit {version}. Merge it with that release.", path)
        job = stored.pop("job")
        layout, settings = Layout(**job.pop("layout")), ScoreSettings(**job.pop("settings"))
        return Shard(TrackJob(layout=layout, settings=settings, **job), **stored)
    except (ValueError, TypeError, KeyError) as error:
        raise InputError("has a damaged header. Score this shard again.", path) from error


def read_shards(paths: Sequence[str | Path]) -> tuple[TrackJob, Iterator[Runs]]:
    """The job and the runs of a complete set of shards, given in any order."""
    if not paths:
        raise UsageError("name the shards to merge.")
    first = _read_header(paths[0])
    stretches: dict[int, tuple[str | Path, int]] = {}
    for path in paths:
        shard = _read_header(path)
        for trait, own, expected in (
            ("set of options", shard.job.settings, first.job.settings),
            ("--min-score", shard.job.min_score, first.job.min_score),
            ("reference", shard.genome_digest, first.genome_digest),
            ("reference", shard.job.layout, first.job.layout),
            ("number of shards", shard.count, first.count),
        ):
            if own != expected:
                raise InputError(f"was made with another {trait} than {paths[0]}.", path)
        if shard.number in stretches:
            raise InputError(f"is shard {shard.number}, as is {stretches[shard.number][0]}.", path)
        start, end = shard.stretch()
        stretches[shard.number] = path, end - start
    missing = [str(number) for number in range(1, first.count + 1) if number not in stretches]
    if missing:
        listed = ", ".join(missing[:20]) + (" and more" if len(missing) > 20 else "")
        raise InputError(f"of {first.count} shards, these are missing: {listed}. Name them all.")
    return first.job, (runs for number in sorted(stretches) for runs in _runs(*stretches[number]))


def _runs(path: str | Path, length: int) -> Iterator[Runs]:
    with open_bytes(path) as file:
        file.read(len(_MAGIC))
        file.readline()
        while content := file.read(_RUNS_A_READ * RUN.itemsize):
            if len(content) % RUN.itemsize:
                break
            runs = np.frombuffer(content, RUN)
            length -= int(runs["length"].sum())
            yield runs
    if length or content:
        raise InputError("does not cover its stretch of the genome. Score it again.", path)
