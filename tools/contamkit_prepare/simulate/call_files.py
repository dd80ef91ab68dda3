"""A sample's genotypes as a lab would have them: incomplete, uncertain, flipped, or a gVCF."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from contamkit.arrays import BASES, COMPLEMENT
from contamkit.files.outputs import Outputs
from contamkit.stats.mixture import alt_read_chance
from contamkit_prepare.simulate.design import Sample
from contamkit_prepare.simulate.genome import Contig, Person, random_stream
from contamkit_prepare.simulate.site_files import write_indexed_vcf

_GOOD_DEPTH = 40
_MISREAD = 0.003
_HIGHEST_GQ = 99
_GQ_BAND = 10
_DECLARATIONS = (
    '##ALT=<ID=NON_REF,Description="Any other allele">',
    '##FILTER=<ID=LowQual,Description="The call is drawn at random">',
    '##INFO=<ID=END,Number=1,Type=Integer,Description="Last position of a reference block">',
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
    '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Read depth">',
    '##FORMAT=<ID=MIN_DP,Number=1,Type=Integer,Description="Least depth in the block">',
    '##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="Genotype quality">',
    '##FORMAT=<ID=PL,Number=G,Type=Integer,Description="Phred-scaled likelihoods">',
)


class _Call(NamedTuple):
    position: int
    ref: int
    alt: int
    has_failed: bool
    depth: int
    costs: list[int]
    """PL. The call is the first genotype that costs nothing."""

    @property
    def quality(self) -> int:
        return min(sorted(self.costs)[1], _HIGHEST_GQ)

    @property
    def band(self) -> int | None:
        """Neighbours in one band share a reference block. None for a record of its own."""
        if self.has_failed or self.costs[0]:
            return None
        return -(-self.quality // _GQ_BAND)

    def column(self, more_costs: Sequence[int] = ()) -> str:
        genotypes = ("0/0", "0/1", "1/1") if len(self.costs) == 3 else ("0", "1")
        costs = ",".join(map(str, [*self.costs, *more_costs]))
        return f"{genotypes[self.costs.index(0)]}:{self.depth}:{self.quality}:{costs}"


def write_calls(
    outputs: Outputs,
    path: Path,
    sample: Sample,
    person: Person,
    genome: Sequence[Contig],
    seed: int,
) -> None:
    records: list[str] = []
    for contig in (each for each in genome if len(each.positions)):
        calls = _calls(sample, person, contig, seed)
        records += (
            _gvcf(contig, calls) if sample.gvcf else (_record(contig, each) for each in calls)
        )
    write_indexed_vcf(outputs, path, genome, _DECLARATIONS, ["FORMAT", sample.name], records)


def _calls(sample: Sample, person: Person, contig: Contig, seed: int) -> list[_Call]:
    random, count = random_stream(seed, "calls", sample.name, contig.name), len(contig.positions)
    haplotypes = person.haplotypes(contig, seed)
    ploidy = len(haplotypes)
    is_empty, has_failed, is_flipped = random.random((3, count)) < np.array(
        [[sample.no_calls], [sample.failed_filters], [sample.strand_flips]]
    )
    dosage = np.where(has_failed, random.integers(0, ploidy + 1, count), haplotypes.sum(axis=0))
    if sample.genotype_depth is None:
        depth = np.full(count, _GOOD_DEPTH)
        alt_reads = depth * dosage // ploidy
    else:
        depth = random.poisson(sample.genotype_depth, count)
        alt_reads = random.binomial(depth, alt_read_chance(dosage / ploidy, _MISREAD))
    chance = alt_read_chance(np.linspace(0, 1, ploidy + 1), _MISREAD)
    logs = np.outer(alt_reads, np.log10(chance)) + np.outer(depth - alt_reads, np.log10(1 - chance))
    costs = np.rint(10 * (logs.max(axis=1, keepdims=True) - logs)).astype(int)
    depth[is_empty], costs[is_empty] = 0, 0
    alleles = np.array([contig.sequence[contig.positions], contig.alt])
    ref, alt = np.where(is_flipped, COMPLEMENT[alleles], alleles)
    columns = contig.positions + 1, ref, alt, has_failed & ~is_empty, depth, costs
    return [_Call(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _record(contig: Contig, call: _Call, in_gvcf: bool = False) -> str:
    alt = BASES[call.alt] + ",<NON_REF>" * in_gvcf
    column = call.column([max(call.costs)] * len(call.costs) * in_gvcf)
    passed = "LowQual" if call.has_failed else "PASS"
    fields = contig.name, call.position, ".", BASES[call.ref], alt, ".", passed, "."
    return "\t".join(map(str, (*fields, "GT:DP:GQ:PL", column)))


def _gvcf(contig: Contig, calls: Sequence[_Call]) -> Iterator[str]:
    """GATK's style. A block has the quality of its worst site, and every base is in a record."""
    ploidy = len(calls[0].costs) - 1
    between = _Call(0, 0, 0, False, _GOOD_DEPTH, [0, *[3 * _GOOD_DEPTH] * ploidy])
    start = 1

    def block(end: int, worst: _Call) -> Iterator[str]:
        if end >= start:
            fields = contig.name, start, ".", BASES[contig.sequence[start - 1]], "<NON_REF>"
            tail = ".", ".", f"END={end}", "GT:MIN_DP:GQ:PL", worst.column()
            yield "\t".join(map(str, (*fields, *tail)))

    for band, group in groupby(calls, lambda call: call.band):
        run = list(group)
        if band is None:
            for call in run:
                yield from block(call.position - 1, between)
                yield _record(contig, call, in_gvcf=True)
                start = call.position + 1
        else:
            worst = min(run, key=lambda call: call.quality)
            yield from block(
                run[-1].position, worst._replace(depth=min(each.depth for each in run))
            )
            start = run[-1].position + 1
    yield from block(contig.length, between)
