"""From runs of scores to the bedGraph, the bigWig, the BED of unique regions and the result."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from contamkit.arrays import Integers
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import warning
from contamkit.files.bgzf import bgzf_blocks
from contamkit.files.outputs import Outputs
from contamkit.files.text import BGZF_END
from contamkit.genome.regions import Spans, merge_spans
from contamkit.results import Provenance, input_names
from contamkit_mappability.bigwig import BigWigWriter
from contamkit_mappability.genome import Layout
from contamkit_mappability.model import FULL_SCORE, NO_SCORE, copy_weights
from contamkit_mappability.result import ContigSummary, ScoreDetails, ScoreResult
from contamkit_mappability.settings import ScoreSettings
from contamkit_mappability.track import Runs, placed_runs


@dataclass(frozen=True)
class TrackJob:
    """All that the files depend on, besides the scores."""

    fasta_name: str
    layout: Layout
    settings: ScoreSettings
    min_score: float


def write_track(job: TrackJob, batches: Iterable[Runs], prefix: str | Path) -> ScoreResult:
    layout = job.layout
    bounds, names = layout.bounds(), np.array(layout.names, object)
    scored, score_sums = np.zeros((2, len(names)), np.int64)
    passing: list[Spans] = []
    with Outputs() as outputs:
        with (
            outputs.stage(f"{prefix}.mappability.bedgraph.gz").open("wb") as bedgraph,
            outputs.stage(f"{prefix}.mappability.bw").open("wb") as bigwig_file,
        ):
            bigwig = BigWigWriter(bigwig_file, layout.names, layout.lengths)
            for batch in placed_runs(batches):
                starts, ends, scores = (column[batch[2] != NO_SCORE] for column in batch)
                values = scores / FULL_SCORE
                high = values >= job.min_score
                passing.append(merge_spans(starts[high], ends[high]))
                contig, starts, ends = _on_contigs(bounds, starts, ends)
                np.add.at(scored, contig, ends - starts)
                np.add.at(score_sums, contig, (ends - starts) * scores)
                bigwig.add(contig, starts, ends, values)
                rows = zip(
                    *(c.tolist() for c in (names[contig], starts, ends, scores)), strict=True
                )
                lines = [
                    f"{name}\t{low}\t{high}\t{_text(score)}\n" for name, low, high, score in rows
                ]
                bedgraph.write(bgzf_blocks("".join(lines).encode(), 4))
            bedgraph.write(BGZF_END)
            bigwig.finish()
        unique = _write_unique(outputs.stage(f"{prefix}.unique.bed"), job, passing)
        result = _result(job, scored, score_sums, unique)
        outputs.write_text(f"{prefix}.mappability-score.json", result.to_json())
    return result


@lru_cache(1 << 16)
def _text(score: int) -> str:
    return f"{score / FULL_SCORE:.6f}".rstrip("0").rstrip(".")


def _on_contigs(
    bounds: Integers, starts: Integers, ends: Integers
) -> tuple[Integers, Integers, Integers]:
    contig = np.searchsorted(bounds, starts, "right") - 1
    return contig, starts - bounds[contig], ends - bounds[contig]


def _write_unique(path: Path, job: TrackJob, passing: list[Spans]) -> Integers:
    """Write the pieces that are longer than a read, and return their bases by contig."""
    starts, ends = merge_spans(*(np.concatenate(column) for column in zip(*passing, strict=True)))
    long = ends - starts > job.settings.read_length
    contig, starts, ends = _on_contigs(job.layout.bounds(), starts[long], ends[long])
    names = job.layout.names
    with path.open("w", encoding="utf-8", newline="") as bed:
        rows = zip(contig.tolist(), starts.tolist(), ends.tolist(), strict=True)
        bed.writelines(f"{names[number]}\t{start}\t{end}\n" for number, start, end in rows)
    return np.bincount(contig, ends - starts, len(names)).astype(np.int64)


def _summary(
    name: str, length: int, known: int, scored: int, score_sum: int, unique: int
) -> ContigSummary:
    return ContigSummary(
        name=name,
        length=length,
        known_bases=known,
        scored_bases=scored,
        unique_bases=unique,
        unique_fraction=unique / known if known else None,
        mean_score=score_sum / scored / FULL_SCORE if scored else None,
    )


def _result(job: TrackJob, scored: Integers, score_sums: Integers, unique: Integers) -> ScoreResult:
    layout = job.layout
    counts = (scored.tolist(), score_sums.tolist(), unique.tolist())
    columns = (layout.lengths, layout.known_bases, *counts)
    total = _summary("total", *map(sum, columns))
    warnings = []
    if not total.scored_bases:
        detail = f"no contig has {job.settings.read_length} bases in a row without an N"
        warnings.append(warning(WarningCode.NO_READS, detail))
    elif not total.unique_bases:
        warnings.append(warning(WarningCode.NO_UNIQUE_REGIONS))
    return ScoreResult(
        sample=job.fasta_name,
        status="ok" if total.scored_bases else "insufficient_data",
        sites_used=total.scored_bases,
        warnings=tuple(warnings),
        details=ScoreDetails(
            total=total,
            copy_weights=tuple(copy_weights(job.settings).tolist()),
            contigs=tuple(_summary(*row) for row in zip(layout.names, *columns, strict=True)),
        ),
        provenance=Provenance(
            parameters={**asdict(job.settings), "min_score": job.min_score},
            inputs=input_names(fasta=job.fasta_name),
        ),
    )
