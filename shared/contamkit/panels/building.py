"""PC panels from genotypes: the choice of sites, and the files."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contamkit.arrays import BASES, Floats
from contamkit.errors import InputError
from contamkit.files import vcf
from contamkit.files.encodings import require_legible
from contamkit.files.outputs import Outputs
from contamkit.files.vcf_genotypes import MISSING, allele_matrix
from contamkit.genome.builds import CHROMOSOME_LENGTHS
from contamkit.genome.contigs import canonical, is_autosome
from contamkit.genome.panel import Panel, ReferencePeople
from contamkit.genome.sites import Sites
from contamkit.panels.decomposition import decompose, packed
from contamkit.terminal import first_names, progress

MOST_PEOPLE = 10_000

_T2T_ACCESSION = re.compile(r"(NC_0609(2[5-9]|3\d|4[0-8])|CP0682(5[5-9]|6\d|7[0-7]))\.\d")


@dataclass(frozen=True)
class SiteRules:
    min_frequency: float = 0.005
    max_missing: float = 0.2
    max_sites: int | None = 100_000
    contigs: Collection[str] | None = None
    """None means all but X, Y and MT."""
    contigs_flag: str = "--contigs"


@dataclass(frozen=True, eq=False)
class BuiltPanel:
    panel: Panel
    people: tuple[str, ...]


@dataclass(frozen=True, eq=False, slots=True)
class _Row:
    contig: str
    position: int
    ref: int
    alt: int
    dosage: bytes
    """Packed."""


def build_panel(
    path: str | Path, pcs: int, rules: SiteRules, labels: Mapping[str, str]
) -> BuiltPanel:
    people = vcf.read_header(path).samples
    if len(people) > MOST_PEOPLE:
        cause = f"is over the limit of {MOST_PEOPLE:,} people."
        raise InputError(f"{cause} Choose some with `bcftools view -S`.", path)
    if len(people) <= pcs:
        raise InputError(f"holds {len(people)} people, but {pcs} PCs need {pcs + 1}.", path)
    require_legible(people, path)
    rows = _evenly_thinned(_usable_rows(path, len(people), rules), rules.max_sites)
    sites, order = Sites.from_names(
        [row.contig for row in rows], np.array([row.position for row in rows], np.int64)
    )
    if len(sites) <= pcs:
        cause = f"has only {len(sites)} passing biallelic SNPs that are common and called enough."
        raise InputError(cause, path)
    rows = [rows[index] for index in order]
    means, loadings, coordinates = decompose([row.dosage for row in rows], len(people), pcs)
    ref, alt = np.array([(row.ref, row.alt) for row in rows], np.uint8).T
    reference = ReferencePeople(coordinates, tuple(map(labels.get, people)))
    panel = Panel(Path(path).name, sites, ref, alt, np.clip(means / 2, 0, 1), loadings, reference)
    return BuiltPanel(panel, people)


def _usable_rows(path: str | Path, people: int, rules: SiteRules) -> Iterator[_Row]:
    wanted = None if rules.contigs is None else {canonical(name) for name in rules.contigs}
    passed_over: dict[str, None] = {}
    has_wanted = False
    with progress(f"Reading {path}", None) as advance:
        for number, position, fields in vcf.records(path):
            advance(1)
            contig, snp = fields[vcf.CHROM], vcf.snp_alleles(fields)
            if not (is_autosome(contig) if wanted is None else canonical(contig) in wanted):
                passed_over[contig] = None
                continue
            has_wanted = True
            if not snp or not snp[1] or "," in fields[vcf.ALT]:
                continue
            if fields[vcf.FILTER] not in vcf.PASSING:
                continue
            try:
                first, second = allele_matrix(fields, people).T
            except (IndexError, ValueError) as error:
                raise InputError(f"has broken genotypes ({error}).", path, number) from error
            called = first >= 0
            dosage = np.where(called, first + np.where(second < 0, first, second), MISSING)
            if dosage.max() > 2:
                raise InputError("has a genotype with an allele that is not listed.", path, number)
            if not called.any() or 1 - called.mean() > rules.max_missing:
                continue
            frequency = dosage[called].mean() / 2
            if min(frequency, 1 - frequency) >= max(rules.min_frequency, 1e-9):
                yield _Row(contig, position, snp[0], snp[1][1], packed(dosage))
    if passed_over and not has_wanted:
        build = _build_by_accessions(vcf.read_header(path).contig_lengths, passed_over)
        cause = (
            f"{f'is on {build}, and ' if build else ''}has no site on the contigs that are used."
        )
        remedy = f"Its own are {first_names(list(passed_over), 5)}: give its autosomes to"
        raise InputError(f"{cause} {remedy} {rules.contigs_flag}.", path)


def _build_by_accessions(lengths: Mapping[str, int], contigs: Collection[str]) -> str | None:
    """As `build_of`, for contigs that go by accessions."""
    if any(map(_T2T_ACCESSION.fullmatch, contigs)):
        return "T2T-CHM13"
    sizes = set(lengths.values())
    builds = CHROMOSOME_LENGTHS.items()
    return next((build for build, own in builds if not sizes.isdisjoint(own.values())), None)


def _evenly_thinned(rows: Iterator[_Row], most: int | None) -> list[_Row]:
    """At most `most` rows, spread over the file, without ever holding more than twice that."""
    kept: list[_Row] = []
    stride = 1
    for number, row in enumerate(rows):
        if number % stride == 0:
            kept.append(row)
        if most is not None and len(kept) == 2 * most:
            kept, stride = kept[::2], 2 * stride
    if most is None or len(kept) <= most:
        return kept
    return [kept[index * len(kept) // most] for index in range(most)]


def write_panel(built: BuiltPanel, prefix: str | Path, outputs: Outputs) -> None:
    """The original's four files, and PREFIX.pop with whatever labels there are."""
    panel, people = built.panel, built.panel.people
    assert panel.loadings is not None and people is not None
    places = list(zip(panel.sites.contig_names(), panel.sites.position.tolist(), strict=True))

    def numbers(values: Floats) -> str:
        return "\t".join(f"{value:.6g}" for value in values.tolist())

    # The files are split on white space, so a name must hold none.
    names = ["_".join(name.split()) for name in built.people]
    files = {
        ".bed": (
            f"{contig}\t{position - 1}\t{position}\t{BASES[ref]}\t{BASES[alt]}"
            for (contig, position), ref, alt in zip(places, panel.ref, panel.alt, strict=True)
        ),
        ".mu": (
            f"{contig}:{position}\t{2 * frequency:.6g}"
            for (contig, position), frequency in zip(places, panel.frequency, strict=True)
        ),
        ".UD": map(numbers, panel.loadings),
        ".V": (
            f"{name}\t{numbers(row)}" for name, row in zip(names, people.coordinates, strict=True)
        ),
        ".pop": (
            f"{name}\t{label}"
            for name, label in zip(names, people.populations, strict=True)
            if label is not None
        ),
    }
    for suffix, lines in files.items():
        outputs.write_text(f"{prefix}{suffix}", "".join(f"{line}\n" for line in lines))
