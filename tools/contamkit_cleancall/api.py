"""cleancall from files to files."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from contamkit.contract.settings import MIN_BASEQ, MIN_MAPQ
from contamkit.contract.warning_codes import WarningCode
from contamkit.errors import UsageError
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.genome.builds import build_of
from contamkit.genome.contigs import canonical
from contamkit.genome.genetic_map import read_genetic_map
from contamkit.genome.reference import Reference
from contamkit.genome.sites import Sites
from contamkit.panels import Panel
from contamkit.panels.haplotypes import Haplotypes, read_haplotypes
from contamkit.python_api import listed
from contamkit.reads.matching import check_build
from contamkit.results import Provenance, input_names
from contamkit.terminal import progress
from contamkit.threads import thread_count
from contamkit_cleancall import scope
from contamkit_cleancall.alphas import Alpha, autosomal_snps, choose_alphas, read_alpha_results
from contamkit_cleancall.calling import Caller, Refiner
from contamkit_cleancall.discovery import Discovery
from contamkit_cleancall.mixing import OUTSIDER, Mixing, zones
from contamkit_cleancall.records import Records
from contamkit_cleancall.result import CleancallDetails, CleancallResult, Region, SampleCalls
from contamkit_cleancall.samples import SampleSet, open_samples
from contamkit_cleancall.settings import MIN_QUAL
from contamkit_cleancall.sheets import read_sheet
from contamkit_cleancall.sources import choose_sources
from contamkit_cleancall.summary import summarise
from contamkit_cleancall.variants import Variants, load_variants
from contamkit_cleancall.vcf_file import vcf_header, write_vcf

LEAST_SAMPLES_TO_REFINE = 10


@dataclass(frozen=True, eq=False)
class _SitesToCall:
    """The sites to call, whether they come from a panel or from the reads."""

    contigs: dict[str, int]
    build: str | None
    region: Region | None
    stretches: Iterable[scope.Stretch]
    positions: int
    positions_in_all: int
    sites_for_alpha: Callable[[], Variants]
    panel: Variants | None = None


def cleancall(
    sheet: str | Path,
    *,
    out: str | Path,
    panel: str | Path | Panel | None = None,
    fasta: str | Path | None = None,
    region: str | None = None,
    refine: bool = False,
    haplotypes: str | Path | None = None,
    genetic_map: str | Path | None = None,
    alpha_from: str | Path | Sequence[str | Path] = (),
    alpha_scale: float = 1.0,
    ignore_sources: bool = False,
    evidence: str | Path | Sequence[str | Path] = (),
    skip_unreadable: bool = False,
    alpha_column: str | None = None,
    source_column: str | None = None,
    min_qual: float = MIN_QUAL,
    min_mapq: int = MIN_MAPQ,
    min_baseq: int = MIN_BASEQ,
    seed: int = 1,
    threads: int | None = None,
) -> CleancallResult:
    """Call a cohort jointly. The arguments are the command's flags.

    Writes PREFIX.vcf.gz, its index and PREFIX.cleancall.json.
    """
    check_prefix(out)
    if not (0 <= alpha_scale < math.inf and 0 <= min_qual < math.inf):
        raise UsageError("--alpha-scale and --min-qual must be numbers from 0.")
    if not refine and (haplotypes or genetic_map):
        raise UsageError("--haplotypes and --genetic-map are for --refine, so give that too.")
    reference = None if fasta is None else Reference(fasta)
    cohort = open_samples(
        Path(sheet),
        *read_sheet(Path(sheet), alpha_column, source_column),
        evidence=listed(evidence),
        reference=reference,
        skip_unreadable=skip_unreadable,
        min_mapq=min_mapq,
        min_baseq=min_baseq,
        threads=thread_count(threads),
    )
    if refine and haplotypes is None and len(cohort) < LEAST_SAMPLES_TO_REFINE:
        raise UsageError(f"--refine needs --haplotypes, or {LEAST_SAMPLES_TO_REFINE} samples.")
    results, distances = read_alpha_results(listed(alpha_from)), read_genetic_map(genetic_map)
    work = _plan(cohort, panel or (None if reference else haplotypes), reference, region, refine)
    copied = _haplotypes(cohort, haplotypes, work)
    refiner = Refiner(copied, distances, seed, not ignore_sources) if refine else None
    with TemporaryDirectory(prefix="contamkit-") as scratch, Outputs() as outputs:
        cohort.index_text(None if work.panel is None else work.panel.sites, Path(scratch))
        snps = cache(lambda: autosomal_snps(cohort, work.sites_for_alpha()))
        unscaled = choose_alphas(cohort, results, snps)
        alphas = [alpha.scaled(alpha_scale) for alpha in unscaled]
        sources = [OUTSIDER] * len(cohort)
        if alpha_scale and not ignore_sources:
            sources = choose_sources(cohort, unscaled, None if work.panel is None else snps)
        run = _RecordWriter(cohort, work, alphas, sources)
        header = vcf_header(work.contigs, cohort.members, alphas)
        texts = run.texts(reference, refiner, min_qual)
        write_vcf(outputs, f"{out}.vcf.gz", header, texts, cohort.threads)
        provenance = Provenance(
            parameters={
                "refine": refine,
                "alpha_scale": alpha_scale,
                "ignore_sources": ignore_sources,
                "min_qual": min_qual,
                "min_mapq": min_mapq,
                "min_baseq": min_baseq,
                "seed": seed,
            },
            inputs=input_names(
                sheet=sheet,
                panel=None if work.panel is None else work.panel.name,
                fasta=fasta,
                haplotypes=haplotypes,
                genetic_map=genetic_map,
            ),
        )
        details = run.details(Path(f"{out}.vcf.gz").name, refine)
        result = summarise(details, int(run.total.sites[0]), provenance)
        outputs.write_text(f"{out}.cleancall.json", result.to_json())
    return result


def _plan(
    cohort: SampleSet,
    panel: str | Path | Panel | None,
    reference: Reference | None,
    region: str | None,
    refine: bool,
) -> _SitesToCall:
    lengths = {**(reference.contig_lengths if reference else {})}
    lengths |= cohort.contig_lengths() | lengths
    build = build_of(lengths)
    if panel is not None:
        variants = load_variants(panel, build)
        contigs = scope.panel_contigs(variants, lengths)
        where = None if region is None else scope.parse_region(region, [*contigs, *lengths])
        stretches = list(scope.panel_stretches(variants, contigs, where))
        totals = sum(stretch.positions for stretch in stretches), len(variants)
        build = build or variants.build
        return _SitesToCall(contigs, build, where, stretches, *totals, lambda: variants, variants)
    if reference is None:
        raise UsageError("give the sites with --panel, or --fasta to find them in the reads.")
    discovery, contigs = Discovery(cohort, reference), scope.in_order(reference.contig_lengths)
    where = None if region is None else scope.parse_region(region, list(contigs))
    found = scope.discovered_stretches(discovery, contigs, where, refine)
    totals = scope.bases_in(contigs, where), scope.bases_in(contigs, None)
    return _SitesToCall(contigs, build, where, found, *totals, lambda: discovery.opening(contigs))


def _haplotypes(
    cohort: SampleSet, path: str | Path | None, work: _SitesToCall
) -> Haplotypes | None:
    if path is None:
        return None
    if work.panel is None:
        haplotypes = read_haplotypes(path, contig=work.region.contig if work.region else None)
    else:
        sites = Sites.union([stretch.variants.sites for stretch in work.stretches])
        haplotypes = read_haplotypes(path, within=sites)
    for member in cohort.members:
        check_build(member.reads, haplotypes.panel)
    return haplotypes


class _RecordWriter:
    """Gives the records' text, and keeps their counts."""

    def __init__(
        self, cohort: SampleSet, work: _SitesToCall, alphas: list[Alpha], sources: list[int]
    ) -> None:
        self._cohort, self._work, self._alphas, self._sources = cohort, work, alphas, sources
        self.total = Records.none(len(cohort))

    def texts(
        self, reference: Reference | None, refiner: Refiner | None, min_qual: float
    ) -> Iterator[bytes]:
        cohort, work = self._cohort, self._work
        fractions = [alpha.fraction for alpha in self._alphas]
        sexes = [member.sample.sex for member in cohort.members]
        least = min_qual if work.panel is None else None

        def orient(variants: Variants) -> Variants:
            return variants.with_reference(reference) if reference else variants

        with progress("Calling", work.positions) as advance:
            for stretch in work.stretches:
                for zone, part in zones(
                    stretch.contig, stretch.variants.sites.position, work.build
                ):
                    mixing = Mixing.of(fractions, self._sources, sexes, zone)
                    linkage = None if zone in ("Y", "MT") else refiner
                    caller = Caller(cohort, mixing, stretch.contig, least, linkage, orient)
                    wanted = slice(
                        max(stretch.wanted.start, part.start) - part.start,
                        min(stretch.wanted.stop, part.stop) - part.start,
                    )
                    for records in caller.records(stretch.variants[part], wanted):
                        self._count(records, stretch.contig)
                        advance(0 if work.panel is None else int(records.sites[0]))
                        yield records.text
                advance(stretch.positions if work.panel is None else 0)

    def _count(self, records: Records, contig: str) -> None:
        self.total = self.total.plus(records)
        if canonical(contig) == "X" and records.sites[0]:
            for member in self._cohort.members:
                if member.sample.sex is None:
                    member.flags.add(WarningCode.SEX_UNKNOWN)

    def details(self, vcf_name: str, is_refined: bool) -> CleancallDetails:
        members, work = self._cohort.members, self._work
        rows = zip(
            members, self._alphas, self._sources, self.total.by_sample.T.tolist(), strict=True
        )
        return CleancallDetails(
            vcf=vcf_name,
            sites_from="reads" if work.panel is None else "panel",
            region=work.region,
            positions_examined=work.positions,
            positions_in_all=work.positions_in_all,
            multiallelic_sites=int(self.total.sites[1]),
            refined_sites=int(self.total.sites[2]) if is_refined else None,
            samples=tuple(
                SampleCalls(
                    sample=member.sample.sample,
                    alpha=alpha.fraction,
                    alpha_origin=alpha.origin,
                    source=None if source < 0 else members[source].sample.sample,
                    sex=member.sample.sex,
                    genotypes=genotypes,
                    heterozygous=heterozygous,
                    bases=bases,
                    flags=tuple(member.flags),
                )
                for member, alpha, source, (genotypes, heterozygous, bases) in rows
            ),
            skipped=self._cohort.skipped,
        )
