"""PC panels from genotypes: the singular value decomposition of Zhang et al. (2020)."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contamkit.arrays import BASES, Floats, Integers
from contamkit.errors import InputError
from contamkit.files import vcf
from contamkit.files.outputs import Outputs
from contamkit.files.vcf_genotypes import MISSING, allele_matrix
from contamkit.genome.contigs import canonical, is_autosome
from contamkit.genome.panel import Panel, ReferencePeople
from contamkit.genome.sites import Sites
from contamkit.terminal import progress

MOST_PEOPLE = 10_000
"""The people-by-people matrix and its eigenvectors then take about 3 GB."""

_CELLS_A_CHUNK = 1 << 22
_MOST_IMPUTATION_ROUNDS = 12
_SETTLED = 1e-3


@dataclass(frozen=True)
class SiteRules:
    min_frequency: float = 0.005
    max_missing: float = 0.2
    max_sites: int | None = 100_000
    contigs: Collection[str] | None = None
    """None means all but X, Y and MT."""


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
    dosage: Integers


def build_panel(
    path: str | Path, pcs: int, rules: SiteRules, labels: Mapping[str, str]
) -> BuiltPanel:
    people = vcf.read_header(path).samples
    if not pcs < len(people) <= MOST_PEOPLE:
        cause = f"holds {len(people)} people, but {pcs} PCs need {pcs + 1} to {MOST_PEOPLE}."
        raise InputError(cause, path)
    rows = _evenly_thinned(_usable_rows(path, len(people), rules), rules.max_sites)
    sites, order = Sites.from_names(
        [row.contig for row in rows], np.array([row.position for row in rows], np.int64)
    )
    if len(sites) <= pcs:
        cause = f"has only {len(sites)} passing biallelic SNPs that are common and called enough."
        raise InputError(cause, path)
    rows = [rows[index] for index in order]
    means, loadings, coordinates = _decompose([row.dosage for row in rows], pcs)
    ref, alt = np.array([(row.ref, row.alt) for row in rows], np.uint8).T
    reference = ReferencePeople(coordinates, tuple(map(labels.get, people)))
    panel = Panel(Path(path).name, sites, ref, alt, np.clip(means / 2, 0, 1), loadings, reference)
    return BuiltPanel(panel, people)


def _usable_rows(path: str | Path, people: int, rules: SiteRules) -> Iterator[_Row]:
    wanted = None if rules.contigs is None else {canonical(name) for name in rules.contigs}
    with progress(f"Reading {path}", None) as advance:
        for number, position, fields in vcf.records(path):
            advance(1)
            contig, snp = fields[vcf.CHROM], vcf.snp_alleles(fields)
            if not (is_autosome(contig) if wanted is None else canonical(contig) in wanted):
                continue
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
                yield _Row(contig, position, snp[0], snp[1][1], dosage.astype(np.int8))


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


def _decompose(dosages: list[Integers], pcs: int) -> tuple[Floats, Floats, Floats]:
    """Mean dosages, U times D, and V, of the mean-centred matrix of sites by people.

    A missing genotype starts at its site's mean, and is then refilled from the PCs until they
    settle. Left at the mean, it would pull people with many gaps towards the centre.
    """
    people = len(dosages[0])
    step = max(_CELLS_A_CHUNK // people, 1)
    parts = [slice(start, start + step) for start in range(0, len(dosages), step)]
    means = np.array([row[row != MISSING].mean() for row in dosages])
    loadings, coordinates = np.zeros((len(dosages), pcs)), np.zeros((people, pcs))

    def centred(part: slice) -> Floats:
        block = np.stack(dosages[part])
        filled = block.astype(np.float32)
        site, person = np.nonzero(block == MISSING)
        expected = np.einsum("gk,gk->g", loadings[part][site], coordinates[person])
        filled[site, person] = np.clip(means[part][site] + expected, 0, 2)
        means[part] = filled.mean(axis=1, dtype=float)
        filled -= means[part, None].astype(np.float32)
        return filled

    has_gaps = any(row.min() == MISSING for row in dosages)
    gram = np.zeros((people, people))
    for part in parts:
        block = centred(part)
        gram += block.T @ block
    basis = np.linalg.eigh(gram)[1][:, ::-1][:, :pcs]
    for _ in range(_MOST_IMPUTATION_ROUNDS if has_gaps else 1):
        projected, pulled = np.zeros_like(loadings), np.zeros_like(basis)
        for part in parts:
            block = centred(part)
            projected[part] = block @ basis.astype(np.float32)
            pulled += block.T @ projected[part].astype(np.float32)
        moved = np.abs(projected @ (basis.T @ basis) - loadings @ (coordinates.T @ basis)).mean()
        loadings, coordinates = projected, basis
        if moved < _SETTLED * np.abs(loadings).mean():
            break
        basis = np.linalg.svd(pulled, full_matrices=False)[0]
    # A PC's sign is arbitrary: fix it, so that the same input gives the same files.
    signs = np.sign(coordinates[np.abs(coordinates).argmax(axis=0), np.arange(pcs)])
    return means, loadings * signs, coordinates * signs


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
