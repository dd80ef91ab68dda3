"""Whose DNA a sample holds, and how deeply each stretch of each haplotype is sequenced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.errors import UsageError
from contamkit_prepare.simulate.design import Sample, Segment
from contamkit_prepare.simulate.genome import Contig, Person, random_stream

# Loss, copy-neutral loss of heterozygosity, gain and amplification.
_IMBALANCED_STATES = ((1, 0), (2, 0), (2, 1), (3, 1))


@dataclass(frozen=True)
class Donor:
    """One person's DNA in a sample."""

    person: Person
    share: Floats
    """For each read group, the share of the whole sample's autosomal reads."""
    purity: float = 0
    segments: tuple[Segment, ...] = ()
    damage: float = 0

    def copy_number(self, contig: Contig) -> tuple[Integers, Floats]:
        """The edges of a contig's stretches, and a cell's mean copies by haplotype and stretch."""
        segments = [segment for segment in self.segments if segment.contig == contig.name]
        inner = [edge for segment in segments for edge in (segment.start, segment.end)]
        edges = np.unique([0, *inner, contig.length])
        copies = np.ones((contig.copies_in(self.person.sex), len(edges) - 1))
        for segment in segments:
            stretch = np.searchsorted(edges, segment.start)
            copies[:, stretch] += self.purity * (np.array(segment.copies[: len(copies)]) - 1)
        return edges, copies

    def mean_copies(self, contigs: Sequence[Contig]) -> float:
        total = 0.0
        for contig in contigs:
            edges, copies = self.copy_number(contig)
            total += float((copies * np.diff(edges)).sum())
        return total / sum(contig.length for contig in contigs)

    def ploidy(self, genome: Sequence[Contig]) -> float:
        return self.mean_copies([contig for contig in genome if contig.is_autosome])


def donors_of(
    sample: Sample,
    cohort: Mapping[str, Sample],
    people: Mapping[str, Person],
    genome: Sequence[Contig],
    seed: int,
) -> list[Donor]:
    """The sample's own person, then its contaminants.

    A source gives its own person's DNA, without its contaminants, so two samples can taint
    each other.
    """
    even = np.full(sample.read_groups, 1 / sample.read_groups)
    reached = even.copy()
    if sample.bad_read_group is not None:
        reached[np.arange(sample.read_groups) != sample.bad_read_group - 1] = 0
    own_share = np.maximum(even - sample.stated_alpha * reached, 0)
    donors = [_own_dna(sample, people[sample.name], own_share, genome, seed)]
    for number, contaminant in enumerate(sample.contaminants, 1):
        share = contaminant.fraction * reached
        if (source := contaminant.source) is not None and source in cohort:
            donors.append(_own_dna(cohort[source], people[source], share, genome, seed))
        elif source is not None:
            donors.append(Donor(people[source], share))
        else:
            outsider = Person(
                f"{sample.name}/outsider{number}",
                contaminant.sex or sample.sex,
                contaminant.ancestry or sample.ancestry,
            )
            donors.append(Donor(outsider, share))
    return donors


def _own_dna(
    sample: Sample, person: Person, share: Floats, genome: Sequence[Contig], seed: int
) -> Donor:
    damage = sample.damage if sample.ancient else 0
    tumour = sample.tumour
    if tumour is None:
        purity, segments = 1.0, _whole_chromosomes(sample, genome)
    else:
        lengths = {contig.name: contig.length for contig in genome if contig.is_autosome}
        purity, segments = tumour.purity, tumour.segments or ()
        if tumour.segments is None:
            random = random_stream(seed, "tumour", sample.name)
            segments = _draw_segments(lengths, tumour.imbalanced, random)
        _check_segments(sample.name, segments, lengths)
    donor = Donor(person, share, purity, segments, damage)
    if donor.ploidy(genome) == 0:
        raise UsageError(f"the segments of {sample.name} delete every autosome.")
    return donor


def _whole_chromosomes(sample: Sample, genome: Sequence[Contig]) -> tuple[Segment, ...]:
    """The copies are shared as evenly as they can be between the person's haplotypes."""
    own = {contig.name: contig for contig in genome if contig.copies_in(sample.sex)}
    segments = []
    for name, copies in sample.aneuploidy:
        if name not in own:
            raise UsageError(f"{sample.name} has no {name}. Choose from: {', '.join(own)}.")
        minor = copies // 2 if own[name].copies_in(sample.sex) == 2 else 0
        segments.append(Segment(name, 0, own[name].length, (copies - minor, minor)))
    return tuple(segments)


def _draw_segments(
    lengths: Mapping[str, int], imbalanced: float, random: np.random.Generator
) -> tuple[Segment, ...]:
    """One segment an autosome, going through the kinds of imbalance in turn."""
    segments = []
    for index, (contig, length) in enumerate(lengths.items()):
        span = round(imbalanced * length)
        start = int(random.integers(0, length - span + 1))
        major, minor = _IMBALANCED_STATES[index % len(_IMBALANCED_STATES)]
        if span:
            segments.append(Segment(contig, start, start + span, (major, minor)))
    return tuple(segments)


def _check_segments(sample: str, segments: Sequence[Segment], lengths: Mapping[str, int]) -> None:
    for segment in segments:
        if segment.end > lengths.get(segment.contig, 0):
            known = ", ".join(f"{name} ({length} bases)" for name, length in lengths.items())
            raise UsageError(
                f"a segment of {sample} ends at {segment.contig}:{segment.end}, outside the"
                f" autosomes: {known}."
            )
    for left, right in pairwise(sorted(segments, key=lambda each: (each.contig, each.start))):
        if left.contig == right.contig and right.start < left.end:
            raise UsageError(f"two segments of {sample} overlap on {left.contig}.")
