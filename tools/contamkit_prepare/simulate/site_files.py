"""The reference, the panels and the true genotypes of a simulated cohort, as files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pysam

from contamkit.arrays import BASES, Bytes, Floats
from contamkit.files.bgzf import write_bgzf
from contamkit.files.htslib import quiet_htslib
from contamkit.files.outputs import Outputs
from contamkit_prepare.simulate.design import POPULATIONS
from contamkit_prepare.simulate.genome import Contig, Person, random_stream

_PEOPLE_PER_POPULATION = 100
_PCS = 10
_FASTA_WIDTH = 60
_SITES_PER_BLOCK = 20_000


def write_reference(outputs: Outputs, path: Path, genome: Sequence[Contig]) -> None:
    letters = np.frombuffer(BASES.encode(), np.uint8)
    index = []
    with outputs.stage(path).open("wb") as fasta:
        for contig in genome:
            fasta.write(f">{contig.name}\n".encode())
            fields = (contig.name, contig.length, fasta.tell(), _FASTA_WIDTH, _FASTA_WIDTH + 1)
            index.append(fields)
            text = letters[contig.sequence].tobytes()
            starts = range(0, len(text), _FASTA_WIDTH)
            fasta.writelines(text[start : start + _FASTA_WIDTH] + b"\n" for start in starts)
    outputs.write_text(f"{path}.fai", _lines(index))


def panel_genotypes(contig: Contig, seed: int) -> Bytes:
    """The ALT counts of the panel's people, who are in no sample: a row a site."""
    random = random_stream(seed, "panel", contig.name)
    shape = (len(contig.positions), _PEOPLE_PER_POPULATION)
    populations = [
        (random.random((2, *shape), np.float32) < frequencies[:, None]).sum(axis=0, dtype=np.uint8)
        for frequencies in contig.frequencies
    ]
    return np.hstack(populations)


def write_pc_panel(
    outputs: Outputs, prefix: Path, autosomes: Sequence[Contig], genotypes: Bytes
) -> None:
    """verifyBamID's files: the genotypes are close to UD · Vᵀ + mu."""
    means = genotypes.mean(axis=1)

    def centred_blocks() -> Iterator[Floats]:
        for start in range(0, len(means), _SITES_PER_BLOCK):
            rows = slice(start, start + _SITES_PER_BLOCK)
            yield genotypes[rows] - means[rows, None]

    _, vectors = np.linalg.eigh(sum(block.T @ block for block in centred_blocks()))
    coordinates = vectors[:, : -_PCS - 1 : -1]
    coordinates *= np.where(coordinates[0] < 0, -1, 1)  # an eigenvector's sign is arbitrary
    loadings = np.vstack([block @ coordinates for block in centred_blocks()])
    sites = [site for contig in autosomes for site in _sites(contig)]
    labels = np.repeat(POPULATIONS, _PEOPLE_PER_POPULATION)
    people = [f"{label}_{number:03}" for number, label in enumerate(labels, 1)]
    files: dict[str, Iterable[Sequence[object]]] = {
        "UD": loadings.round(5).tolist(),
        "mu": (
            (f"{contig}:{position}", mean)
            for (contig, position, _, _), mean in zip(sites, means.round(5).tolist(), strict=True)
        ),
        "bed": ((contig, end - 1, end, ref, alt) for contig, end, ref, alt in sites),
        "V": (
            (person, *row)
            for person, row in zip(people, coordinates.round(6).tolist(), strict=True)
        ),
        "pop": zip(people, labels, strict=True),
    }
    for suffix, rows in files.items():
        outputs.write_text(f"{prefix}.{suffix}", _lines(rows))


def write_frequency_vcf(
    outputs: Outputs,
    path: Path,
    genome: Sequence[Contig],
    contigs: Sequence[Contig],
    genotypes: Bytes,
) -> None:
    """The sites of `contigs`, with AF over the whole panel and AF_<population> in each part."""
    by_population = genotypes.reshape(len(genotypes), len(POPULATIONS), -1).mean(axis=2) / 2
    frequencies = np.column_stack([by_population.mean(axis=1), by_population])
    groups = {"AF": "all populations", **{f"AF_{name}": name for name in POPULATIONS}}
    declarations = [
        f'##INFO=<ID={key},Number=A,Type=Float,Description="ALT frequency in {group}">'
        for key, group in groups.items()
    ]
    info = ";".join(f"{key}={{:.4g}}" for key in groups)
    tails = (info.format(*row) for row in frequencies.tolist())
    _write_vcf(outputs, path, genome, contigs, declarations, [], tails)


def write_genotype_vcf(
    outputs: Outputs, path: Path, genome: Sequence[Contig], people: Mapping[str, Person], seed: int
) -> None:
    """Each sample's own germline, phased. A male's X is haploid."""
    contigs = [contig for contig in genome if len(contig.positions)]
    calls = {1: np.array(["0", "1"], object), 2: np.array(["0|0", "1|0", "0|1", "1|1"], object)}

    def tails() -> Iterator[str]:
        for contig in contigs:
            haplotypes = (person.haplotypes(contig, seed) for person in people.values())
            columns = [calls[len(own)][2 ** np.arange(len(own)) @ own] for own in haplotypes]
            yield from ("\t".join((".", "GT", *row)) for row in zip(*columns, strict=True))

    declarations = ['##FORMAT=<ID=GT,Number=1,Type=String,Description="True genotype">']
    _write_vcf(outputs, path, genome, contigs, declarations, ["FORMAT", *people], tails())


def _write_vcf(
    outputs: Outputs,
    path: Path,
    genome: Sequence[Contig],
    contigs: Sequence[Contig],
    declarations: Sequence[str],
    columns: Sequence[str],
    tails: Iterable[str],
) -> None:
    """An indexed VCF. `tails` holds each site's fields from INFO onwards."""
    sites = (site for contig in contigs for site in _sites(contig))
    records = (
        f"{contig}\t{position}\t.\t{ref}\t{alt}\t.\tPASS\t{tail}"
        for (contig, position, ref, alt), tail in zip(sites, tails, strict=True)
    )
    write_indexed_vcf(outputs, path, genome, declarations, columns, records)


def write_indexed_vcf(
    outputs: Outputs,
    path: Path,
    genome: Sequence[Contig],
    declarations: Sequence[str],
    columns: Sequence[str],
    records: Iterable[str],
) -> None:
    """`columns` are the names of those after INFO."""
    lines = ["##fileformat=VCFv4.2", "##source=contamkit simulate"]
    lines += [f"##contig=<ID={contig.name},length={contig.length}>" for contig in genome]
    lines += [*declarations, "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO", *columns])]
    lines += records
    staged = outputs.stage(path)
    write_bgzf(staged, "\n".join([*lines, ""]).encode())
    with quiet_htslib():
        pysam.tabix_index(
            str(staged), preset="vcf", index=str(outputs.stage(f"{path}.tbi")), force=True
        )


def _sites(contig: Contig) -> Iterator[tuple[str, int, str, str]]:
    """The contig, 1-based position, REF and ALT of each site."""
    columns = (contig.positions, contig.sequence[contig.positions], contig.alt)
    for position, ref, alt in zip(*(column.tolist() for column in columns), strict=True):
        yield contig.name, position + 1, BASES[ref], BASES[alt]


def _lines(rows: Iterable[Sequence[object]]) -> str:
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)
