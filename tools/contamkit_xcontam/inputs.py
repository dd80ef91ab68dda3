"""xcontam's panels and reference haplotypes, read and checked against the sample."""

from dataclasses import dataclass
from pathlib import Path

from contamkit.errors import InputError, UsageError
from contamkit.genome.genetic_map import read_genetic_map
from contamkit.panels import Panel
from contamkit.panels.haplotypes import Haplotypes, read_haplotypes
from contamkit.reads import Reads
from contamkit.reads.matching import check_build, in_unique
from contamkit_xcontam.haplotype import LEAST_PEOPLE, Linkage
from contamkit_xcontam.selection import haploid_span, select_snps
from contamkit_xcontam.settings import Method

_HUMAN_SIZED = 100_000_000


@dataclass(frozen=True, eq=False)
class Candidate:
    """One panel: all of it that is on the contig, and the SNPs that pass the filters."""

    whole: Panel
    snps: Panel
    is_uncut: bool


def linkage_for(
    reads: Reads,
    method: Method,
    haplotypes: str | Path | Haplotypes | None,
    genetic_map: str | Path | None,
    contig: str,
) -> Linkage | None:
    if method != "haplotype":
        if haplotypes is not None or genetic_map is not None:
            raise UsageError("--haplotypes and --genetic-map are for --method haplotype.")
        return None
    if haplotypes is None:
        raise UsageError("--method haplotype needs --haplotypes, a phased VCF.")
    distances = read_genetic_map(genetic_map)
    if not isinstance(haplotypes, Haplotypes):
        haplotypes = read_haplotypes(haplotypes, contig=contig)
    if not haplotypes.panel.sites.on_contig(contig).any():
        raise InputError(f"has no phased SNP on {contig}.", haplotypes.panel.name)
    if len(haplotypes.people) < LEAST_PEOPLE:
        raise InputError(
            f"has fewer than {LEAST_PEOPLE} people to copy from.", haplotypes.panel.name
        )
    check_build(reads, haplotypes.panel)
    return Linkage(haplotypes, distances)


def candidate_of(
    reads: Reads,
    panel: Panel,
    contig: str,
    span: tuple[int, int] | None,
    unique: str | Path | None,
    min_frequency: float,
    transitions: bool,
) -> Candidate:
    whole = panel[panel.sites.on_contig(contig)]
    if not len(whole):
        raise InputError(
            f"has no SNP on {contig}. Name a haploid contig with --contig.", panel.name
        )
    check_build(reads, whole)
    limits = span or haploid_span(contig, reads.build or panel.build)
    snps = in_unique(select_snps(whole, limits, min_frequency, transitions), unique)
    return Candidate(whole, snps, limits is None and whole.sites.position[-1] > _HUMAN_SIZED)
