"""The sites of a run: a panel's, or those to be found in the reads."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from contamkit.errors import UsageError
from contamkit.genome.builds import build_of
from contamkit.genome.reference import Reference
from contamkit.panels import Panel
from contamkit_cleancall import scope
from contamkit_cleancall.discovery import Discovery
from contamkit_cleancall.result import Region
from contamkit_cleancall.samples import SampleSet
from contamkit_cleancall.variants import Variants, load_variants


@dataclass(frozen=True, eq=False)
class SitesToCall:
    """The sites to call, whether they come from a panel or from the reads."""

    contigs: dict[str, int]
    build: str | None
    region: Region | None
    stretches: Iterable[scope.Stretch]
    positions: int
    positions_in_all: int
    sites_for_alpha: Callable[[], Variants]
    panel: Variants | None = None


def plan_sites(
    cohort: SampleSet,
    panel: str | Path | Panel | None,
    reference: Reference | None,
    region: str | None,
    refine: bool,
) -> SitesToCall:
    lengths = {**(reference.contig_lengths if reference else {})}
    lengths |= cohort.contig_lengths() | lengths
    build = build_of(lengths)
    if panel is not None:
        variants = load_variants(panel, build).with_lettered_contigs(lengths)
        contigs = scope.panel_contigs(variants, lengths)
        where = None if region is None else scope.parse_region(region, [*contigs, *lengths])
        stretches = list(scope.panel_stretches(variants, contigs, where))
        totals = sum(stretch.positions for stretch in stretches), len(variants)
        build = build or variants.build
        return SitesToCall(contigs, build, where, stretches, *totals, lambda: variants, variants)
    if reference is None:
        raise UsageError("give the sites with --panel, or --fasta to find them in the reads.")
    discovery, contigs = Discovery(cohort, reference), scope.in_order(reference.contig_lengths)
    where = None if region is None else scope.parse_region(region, list(contigs))
    found = scope.discovered_stretches(discovery, contigs, where, refine, build)
    totals = scope.bases_in(contigs, where), scope.bases_in(contigs, None)
    return SitesToCall(contigs, build, where, found, *totals, lambda: discovery.opening(contigs))
