"""Scatter and gather: the regions to call apart, and the one VCF that their pieces make."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from contamkit.arrays import LAST_POSITION
from contamkit.errors import InputError, UsageError
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.files.text import open_bytes
from contamkit.genome.builds import build_of
from contamkit.genome.contigs import canonical, contig_order, spellings
from contamkit.genome.reference import Reference
from contamkit.panels import Panel
from contamkit.threads import thread_count
from contamkit_cleancall import dropping
from contamkit_cleancall.result import CleancallResult, SampleCalls
from contamkit_cleancall.samples import files_in
from contamkit_cleancall.scope import in_order
from contamkit_cleancall.summary import summarise
from contamkit_cleancall.variants import load_variants
from contamkit_cleancall.vcf_file import write_vcf

_SUFFIX = ".cleancall.json"
_BYTES_A_READ = 1 << 22
_CONTIG = re.compile(rb"^##contig=<ID=([^,>]+)", re.MULTILINE)


def list_regions(
    pieces: int, *, panel: str | Path | Panel | None = None, fasta: str | Path | None = None
) -> list[str]:
    """Split the sites into regions that can be called in separate jobs.

    The regions hold every site once, and none spans two contigs. With a panel they are balanced by
    sites, and with only a reference by bases.

    Args:
        pieces: About how many regions to make. Each contig gets at least one.
        panel: The sites to call.
        fasta: The reference genome. It is needed if there is no panel.

    Returns:
        The regions, each in the form that `cleancall` takes as `region`.

    Examples:
        >>> from contamkit_cleancall import list_regions
        >>> list_regions(4, panel="simulated/panel")
        ['chr1', 'chr2', 'chr3', 'chr4']
    """
    if pieces < 1:
        raise UsageError("--pieces must be at least 1.")
    lengths = {} if fasta is None else in_order(Reference(fasta).contig_lengths)
    if panel is None and fasta is None:
        raise UsageError("give --panel, or --fasta if the sites are to be found in the reads.")
    positions: dict[str, Sequence[int]] = {name: range(1, n + 1) for name, n in lengths.items()}
    if panel is not None:
        sites = load_variants(panel, build_of(lengths)).with_lettered_contigs(lengths).sites
        positions = {name: sites.position[part].tolist() for name, part in sites.by_contig()}
    share = -(-sum(map(len, positions.values())) // pieces)
    regions = []
    for name, listed in positions.items():
        count = -(-len(listed) // share)
        starts = [1, *(listed[len(listed) * part // count] for part in range(1, count))]
        regions += [f"{name}:{start}-{following - 1}" for start, following in pairwise(starts)]
        regions.append(f"{name}:{starts[-1]}-" if count > 1 else name)
    return regions


def gather_pieces(
    pieces: Sequence[str | Path],
    *,
    out: str | Path,
    allow_gaps: bool = False,
    threads: int | None = None,
) -> CleancallResult:
    """Join the runs of `cleancall` on several regions into one VCF and one result.

    The runs must differ only in their region. A sample that any of them skipped is left out of all.

    Args:
        pieces: Each run's JSON result or VCF, which must be side by side, or folders of them. The
            order does not matter.
        out: Write PREFIX.vcf.gz, its index and PREFIX.cleancall.json.
        allow_gaps: Accept pieces that do not cover every site.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result for all the regions together.

    Examples:
        >>> from contamkit_cleancall import cleancall, gather_pieces
        >>> sheet = "simulated/samplesheet.csv"
        >>> shared = {"panel": "simulated/panel", "evidence": "samples", "alpha_from": "samples"}
        >>> for region in "chr1", "chr2":
        ...     _ = cleancall(sheet, region=region, out=f"pieces/{region}", **shared)
        >>> gather_pieces(["pieces"], out="gathered", allow_gaps=True).sites_used
        2000
    """
    check_prefix(out)
    named = (re.sub(r"\.vcf\.gz(\.tbi|\.csi)?$", _SUFFIX, str(piece)) for piece in pieces)
    found = {path: CleancallResult.read(path) for path in files_in(list(named), _SUFFIX)}
    if not found:
        raise UsageError("name the pieces to gather.")
    paths = sorted(found, key=lambda path: _span(found[path]))
    results = [found[path] for path in paths]
    files = [path.with_name(Path(found[path].details.vcf).name) for path in paths]
    skipped = {each.sample: each for result in results[::-1] for each in result.details.skipped}
    _check_alike(files, results, skipped)
    for (before, earlier), (path, result) in pairwise(zip(files, results, strict=True)):
        (contig, _, end), (next_contig, start, _) = _span(earlier), _span(result)
        if earlier.details.region is None or (contig == next_contig and start <= end):
            raise InputError(f"overlaps {before}. Give each region once.", path)
    every = [result.details for result in results]
    examined, in_all = sum(each.positions_examined for each in every), every[0].positions_in_all
    if examined < in_all and not allow_gaps:
        raise InputError(
            f"the pieces cover {examined} of {in_all} positions. Add the missing regions, or give"
            " --allow-gaps."
        )
    # The piece that left out most is the nearest to a run without them all.
    first_file, first = min(
        zip(files, results, strict=True), key=lambda x: len(x[1].details.samples)
    )
    header = dropping.header_without(
        _header(first_file), dropping.columns_of(first.details.samples, skipped)
    )
    kept = [
        [calls for calls in each.samples if calls.sample not in skipped]
        for each in (first.details, *(other for other in every if other is not first.details))
    ]
    if not kept[0]:
        raise InputError("every sample is unreadable in one piece or another. Copy them again.")
    samples = (dropping.calls_without(_summed(parts), skipped) for parts in zip(*kept, strict=True))
    is_refined = first.details.refined_sites is not None
    details = first.details.model_copy(
        update={
            "vcf": Path(f"{out}.vcf.gz").name,
            "region": None,
            "positions_examined": examined,
            "multiallelic_sites": sum(each.multiallelic_sites for each in every),
            "refined_sites": sum(each.refined_sites or 0 for each in every) if is_refined else None,
            "samples": tuple(samples),
            "skipped": tuple(skipped[name] for name in sorted(skipped)),
        }
    )
    gathered = summarise(details, sum(each.sites_used for each in results), first.provenance)
    contigs = spellings(_contigs(header))
    with Outputs() as outputs:
        texts = (
            text
            for path, result in zip(files, results, strict=True)
            for text in _records(path, result, skipped, contigs)
        )
        write_vcf(outputs, f"{out}.vcf.gz", header, texts, thread_count(threads))
        outputs.write_text(f"{out}{_SUFFIX}", gathered.to_json())
    return gathered


def _span(result: CleancallResult) -> tuple[tuple[int, int, str], int, int]:
    if (region := result.details.region) is None:
        return (-1, 0, ""), 1, LAST_POSITION
    return contig_order(canonical(region.contig)), region.start, region.end or LAST_POSITION


def _check_alike(
    files: Sequence[Path], results: Sequence[CleancallResult], skipped: Collection[str]
) -> None:
    """What is inferred from the cohort may differ between pieces that skipped other samples."""
    by_samples: dict[tuple[str, ...], object] = {}
    of_first = None
    for path, result in zip(files, results, strict=True):
        header, samples = _header(path), result.details.samples
        inferred = header, [each.source for each in samples]
        given = (
            result.provenance.parameters,
            result.details.positions_in_all,
            [canonical(name) for name in _contigs(header)],
            {each.sample for each in samples} | {each.sample for each in result.details.skipped},
            [
                (
                    each.sample,
                    each.sex,
                    each.alpha_origin in ("sheet", "verifybamid2") and each.alpha,
                )
                for each in samples
                if each.sample not in skipped
            ],
        )
        of_first, names = of_first or given, tuple(each.sample for each in samples)
        if given != of_first or by_samples.setdefault(names, inferred) != inferred:
            cause = f"has other samples, sites or settings than {files[0]}."
            raise InputError(f"{cause} Pieces may differ in --region alone.", path)


def _contigs(header: bytes) -> list[str]:
    return [name.decode() for name in _CONTIG.findall(header)]


def _summed(parts: Sequence[SampleCalls]) -> SampleCalls:
    counts = np.sum([(each.genotypes, each.heterozygous, each.bases) for each in parts], axis=0)
    totals = dict(zip(("genotypes", "heterozygous", "bases"), counts.tolist(), strict=True))
    flags = tuple({flag for each in parts for flag in each.flags})
    return parts[0].model_copy(update={**totals, "flags": flags})


def _header(path: Path) -> bytes:
    lines = []
    with open_bytes(path) as stream:
        for line in stream:
            lines.append(line)
            if line.startswith(b"#CHROM"):
                return b"".join(lines)
            if not line.startswith(b"#"):
                break
    raise InputError("is not a VCF: it has no #CHROM line above its records.", path)


def _records(
    path: Path, result: CleancallResult, skipped: Collection[str], contigs: Mapping[str, str]
) -> Iterator[bytes]:
    count, expected = 0, result.sites_used
    columns = dropping.columns_of(result.details.samples, skipped)
    with open_bytes(path) as stream:
        stream.read(len(_header(path)))
        while text := stream.read(_BYTES_A_READ):
            if columns:
                lines = (text + stream.readline()).splitlines()
                try:
                    text = b"".join(dropping.record_without(x, columns, contigs) for x in lines)
                except (ValueError, LookupError) as error:
                    cause = "has a record that cleancall did not write. Call it again."
                    raise InputError(cause, path) from error
            count += text.count(b"\n")
            yield text
    if count != expected:
        raise InputError(
            f"has {count} records, but its result says {expected}. Call it again.", path
        )
