"""Sequencing: fragments of a sample's DNA become sorted batches of reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from contamkit.arrays import A, Bytes, C, G, Integers, Mask, T
from contamkit_prepare.simulate.design import Sample
from contamkit_prepare.simulate.genome import REPEAT_LENGTH, Contig, random_stream
from contamkit_prepare.simulate.mixture import Donor

READ_LENGTH = 100
_FRAGMENT_MEAN, _FRAGMENT_SPREAD, _LONGEST_FRAGMENT = 300, 60, 600
_ANCIENT_SHORTEST, _ANCIENT_MEAN = 30, 55
_DAMAGE_DECAY, _DAMAGE_REACH = 0.6, 15
_QUALITIES = np.array([11, 22, 30, 37], np.uint8)
_QUALITY_SHARES = (0.01, 0.05, 0.14, 0.8)
_QUALITY_STRINGS = 1024
_CONVERTED, _CONVERTED_IN_CPG = 0.995, 0.25
_BATCH = 20_000

_REVERSE, _LEFT_MATE, _RIGHT_MATE, _FIRST, _SECOND = 0x10, 0x23, 0x13, 0x40, 0x80

_READ = np.dtype(
    [
        ("fragment", np.int64),
        ("start", np.int32),
        ("length", np.int32),
        ("mate_start", np.int32),
        ("insert", np.int32),
        ("haplotype", np.int32),
        ("flag", np.uint16),
        ("read_group", np.uint8),
    ]
)


@dataclass(frozen=True)
class ReadBatch:
    """Gapless reads of one contig. The matrices have a row a read, padded to `READ_LENGTH`."""

    contig: int
    fragment: Integers
    start: Integers
    length: Integers
    mate_start: Integers
    """-1 for a single read."""
    insert: Integers
    flag: Integers
    mapq: Integers
    read_group: Integers
    bases: Bytes
    qualities: Bytes


class _Sequencer:
    """Gives reads their qualities, and miscalls each base as often as its quality says."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        # Drawing a quality and an error for each base would take most of the run.
        self._strings = random.choice(
            _QUALITIES, (_QUALITY_STRINGS, READ_LENGTH), p=_QUALITY_SHARES
        )
        hazards = -np.log1p(-(10.0 ** (self._strings / -10)))
        self._cumulative_hazard = hazards.cumsum(axis=1)

    def call(self, bases: Bytes) -> Bytes:
        """Put errors into `bases`, and return their qualities."""
        random = self._random
        string = random.integers(0, _QUALITY_STRINGS, len(bases))
        hazard = self._cumulative_hazard[string, -1]
        read = np.repeat(np.arange(len(bases)), random.poisson(hazard))
        point = random.random(len(read)) * hazard[read]
        column = (self._cumulative_hazard[string[read]] < point[:, None]).sum(axis=1)
        bases[read, column] ^= random.integers(1, 4, len(read), np.uint8)
        return self._strings[string]


def sequence_sample(
    sample: Sample, donors: Sequence[Donor], genome: Sequence[Contig], seed: int
) -> Iterator[ReadBatch]:
    """All of a sample's reads, in coordinate order."""
    random = random_stream(seed, "reads", sample.name)
    sequencer = _Sequencer(random)
    depths_per_copy = [sample.depth * donor.share / donor.ploidy(genome) for donor in donors]
    fragments_before = 0
    for index, contig in enumerate(genome):
        haplotypes: list[Bytes] = []
        damage, cuts = [], []
        for donor, depth in zip(donors, depths_per_copy, strict=True):
            edges, copies = donor.copy_number(contig)
            for alleles, own in zip(donor.person.haplotypes(contig, seed), copies, strict=True):
                bases = np.outer(own * np.diff(edges), depth)
                counts = random.poisson(bases / _bases_per_fragment(sample))
                cuts.append(_cut(sample, edges, counts, len(haplotypes), random))
                haplotypes.append(np.pad(contig.with_alleles(alleles), (0, READ_LENGTH)))
                damage.append(donor.damage)
        if not cuts:
            continue
        fragments = np.concatenate(cuts)
        # Shuffled, so that a read's name does not give away its donor.
        fragments["fragment"] = fragments_before + random.permutation(len(fragments))
        fragments_before += len(fragments)
        reads = _single(fragments, random) if sample.ancient else _paired(fragments, random)
        order = np.lexsort((reads["fragment"], reads["start"]))
        windows = sliding_window_view(np.array(haplotypes), READ_LENGTH, axis=1)
        for first in range(0, len(reads), _BATCH):
            batch = reads.take(order[first : first + _BATCH])
            read_bases = windows[batch["haplotype"], batch["start"]]
            if sample.ancient:
                rates = np.array(damage)[batch["haplotype"], None]
                rates = rates * _DAMAGE_DECAY ** np.arange(_DAMAGE_REACH)
                left, right = random.random((2, *rates.shape)) < rates
                _deaminate(read_bases, batch["length"], left, right)
            if sample.methylation:
                _convert(read_bases, batch["flag"], random)
            yield _as_batch(index, batch, read_bases, sequencer.call(read_bases))


def _bases_per_fragment(sample: Sample) -> int:
    return _ANCIENT_MEAN if sample.ancient else 2 * READ_LENGTH


def _cut(
    sample: Sample, edges: Integers, counts: Integers, haplotype: int, random: np.random.Generator
) -> np.ndarray:
    """Fragments of one haplotype. `counts` has a row a stretch and a column a read group."""
    stretch, read_group = np.divmod(
        np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1]
    )
    if sample.ancient:
        spare = (_ANCIENT_MEAN - _ANCIENT_SHORTEST) / 4
        drawn = _ANCIENT_SHORTEST + random.gamma(4, spare, len(stretch))
        lengths = np.minimum(drawn.round(), READ_LENGTH)
    else:
        drawn = random.normal(_FRAGMENT_MEAN, _FRAGMENT_SPREAD, len(stretch))
        lengths = drawn.round().clip(READ_LENGTH, _LONGEST_FRAGMENT)
    fragments = np.zeros(len(stretch), _READ)
    fragments["length"] = lengths
    fragments["start"] = random.integers(edges[stretch], edges[stretch + 1]) - lengths // 2
    fragments["haplotype"] = haplotype
    fragments["read_group"] = read_group
    inside = (fragments["start"] >= 0) & (fragments["start"] + lengths <= edges[-1])
    return fragments.compress(inside)


def _single(fragments: np.ndarray, random: np.random.Generator) -> np.ndarray:
    fragments["flag"] = _REVERSE * random.integers(0, 2, len(fragments))
    fragments["mate_start"] = -1
    return fragments


def _paired(fragments: np.ndarray, random: np.random.Generator) -> np.ndarray:
    reads = np.concatenate([fragments, fragments])
    left, right = np.split(reads, 2)
    right["start"] += fragments["length"] - READ_LENGTH
    left["mate_start"], right["mate_start"] = right["start"], left["start"]
    left["insert"], right["insert"] = fragments["length"], -fragments["length"]
    left_is_first = random.random(len(fragments)) < 0.5
    left["flag"] = _LEFT_MATE | np.where(left_is_first, _FIRST, _SECOND)
    right["flag"] = _RIGHT_MATE | np.where(left_is_first, _SECOND, _FIRST)
    reads["length"] = READ_LENGTH
    return reads


def _deaminate(bases: Bytes, lengths: Integers, left: Mask, right: Mask) -> None:
    """A double-stranded library: on either strand, C to T at the left end, G to A at the right."""
    read, column = np.nonzero(left & (bases[:, :_DAMAGE_REACH] == C))
    bases[read, column] = T
    read, distance = np.nonzero(right)
    column = lengths[read] - 1 - distance
    guanine = bases[read, column] == G
    bases[read[guanine], column[guanine]] = A


def _convert(bases: Bytes, flags: Integers, random: np.random.Generator) -> None:
    """Bisulfite: C to T in reads of the top strand, and G to A in those of the bottom."""
    is_top = ((flags & _REVERSE != 0) == (flags & _SECOND != 0))[:, None]
    is_c, is_g = bases == C, bases == G
    is_cpg = np.where(is_top, np.roll(is_g, -1, axis=1), np.roll(is_c, 1, axis=1))
    converts = random.random(bases.shape) < np.where(is_cpg, _CONVERTED_IN_CPG, _CONVERTED)
    bases[converts & is_c & is_top] = T
    bases[converts & is_g & ~is_top] = A


def _as_batch(contig: int, reads: np.ndarray, bases: Bytes, qualities: Bytes) -> ReadBatch:
    in_repeat = reads["start"] + reads["length"] <= REPEAT_LENGTH
    return ReadBatch(
        contig,
        reads["fragment"],
        reads["start"],
        reads["length"],
        reads["mate_start"],
        reads["insert"],
        reads["flag"],
        np.where(in_repeat, 0, 60),
        reads["read_group"],
        bases,
        qualities,
    )
