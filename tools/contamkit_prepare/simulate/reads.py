"""Sequencing: fragments of a sample's DNA become sorted batches of reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from contamkit.arrays import A, Bytes, C, Floats, G, Integers, Mask, T
from contamkit_prepare.simulate import artefacts, fragments
from contamkit_prepare.simulate.design import Sample
from contamkit_prepare.simulate.expression import transcripts
from contamkit_prepare.simulate.fragments import READ_LENGTH, REVERSE, SECOND_MATE
from contamkit_prepare.simulate.genome import REPEAT_LENGTH, Contig, random_stream
from contamkit_prepare.simulate.mixture import Donor

_DAMAGE_DECAY, _DAMAGE_REACH = 0.6, 15
_QUALITIES = np.array([11, 22, 30, 37], np.uint8)
_QUALITY_SHARES = (0.01, 0.05, 0.14, 0.8)
_QUALITY_STRINGS = 1024
_CONVERTED, _CONVERTED_IN_CPG = 0.995, 0.25
_BATCH = 20_000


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
    umis: Bytes
    """Base codes, with as many columns as a UMI has bases."""


class _Sequencer:
    """Gives reads their qualities, and miscalls each base as often as its true quality says."""

    def __init__(self, sample: Sample, random: np.random.Generator) -> None:
        self._random = random
        # Drawing a quality and an error for each base would take most of the run.
        self._strings = random.choice(
            _QUALITIES, (_QUALITY_STRINGS, READ_LENGTH), p=_QUALITY_SHARES
        )
        if sample.base_quality is not None:
            self._strings[:] = sample.base_quality
        self._stated: Bytes = artefacts.reported_qualities(sample)[self._strings]
        hazards = -np.log1p(-(10.0 ** (self._strings / -10)))
        self._cumulative_hazard = hazards.cumsum(axis=1)

    def call(self, bases: Bytes) -> Bytes:
        """Put errors into `bases`, and return their stated qualities."""
        random = self._random
        string = random.integers(0, _QUALITY_STRINGS, len(bases))
        hazard = self._cumulative_hazard[string, -1]
        read = np.repeat(np.arange(len(bases)), random.poisson(hazard))
        point = random.random(len(read)) * hazard[read]
        column = (self._cumulative_hazard[string[read]] < point[:, None]).sum(axis=1)
        bases[read, column] ^= random.integers(1, 4, len(read), np.uint8)
        return self._stated[string]


class _Chemistry:
    """Changes to a molecule before it is copied, and its UMI."""

    def __init__(self, sample: Sample, random: np.random.Generator, seed: int) -> None:
        self._sample, self._random, self._seed = sample, random, seed

    def _draws(self, purpose: str, reads: np.ndarray, places: Integers) -> Floats:
        salt = random_stream(self._seed, purpose, self._sample.name).integers(2**63)
        return artefacts.molecule_draws(int(salt), reads["molecule"], places)

    def _at_bases(self, purpose: str, reads: np.ndarray) -> Floats:
        return self._draws(purpose, reads, reads["start"][:, None] + np.arange(READ_LENGTH))

    def damage(self, bases: Bytes, reads: np.ndarray, deamination: Floats) -> None:
        """`deamination` is each read's rate at its very ends."""
        sample, random = self._sample, self._random
        is_reverse = reads["flag"] & REVERSE != 0
        is_top = is_reverse == (reads["flag"] & SECOND_MATE != 0)
        if sample.ancient:
            reach = np.arange(_DAMAGE_REACH)
            rates = deamination[:, None] * _DAMAGE_DECAY**reach
            if sample.pcr_duplicates:
                draws = np.array([self._draws(end, reads, reach) for end in ("left", "right")])
            else:
                draws = random.random((2, *rates.shape))
            _deaminate(bases, reads["length"], *(draws < rates))
        if sample.ffpe:
            artefacts.add_ffpe(bases, is_reverse, self._at_bases("ffpe", reads) < sample.ffpe)
        if sample.oxidation:
            damaged = self._at_bases("oxidation", reads) < sample.oxidation
            artefacts.add_oxidation(bases, is_top, damaged)
        if sample.methylation and sample.pcr_duplicates:
            _convert(bases, is_top[:, None], self._at_bases("bisulfite", reads))
        elif sample.methylation:
            _convert(bases, is_top[:, None], random.random(bases.shape))

    def umis(self, reads: np.ndarray) -> Bytes:
        return (4 * self._draws("umi", reads, np.arange(self._sample.umi_length))).astype(np.uint8)


def sequence_sample(
    sample: Sample, donors: Sequence[Donor], genome: Sequence[Contig], seed: int
) -> Iterator[ReadBatch]:
    """All of a sample's reads, in coordinate order."""
    random = random_stream(seed, "reads", sample.name)
    sequencer, chemistry = _Sequencer(sample, random), _Chemistry(sample, random, seed)
    depths_per_copy = [sample.depth * donor.share / donor.ploidy(genome) for donor in donors]
    named = 0
    for index, contig in enumerate(genome):
        haplotypes: list[Bytes] = []
        damage, cuts = [], []
        for donor, depth in zip(donors, depths_per_copy, strict=True):
            if sample.rna:
                edges, copies = transcripts(donor, contig, sample.monoallelic, seed)
            else:
                edges, copies = donor.copy_number(contig)
            for alleles, own in zip(donor.person.haplotypes(contig, seed), copies, strict=True):
                bases = np.outer(own * np.diff(edges), depth)
                counts = random.poisson(bases / fragments.bases_per_molecule(sample))
                cuts.append(fragments.cut(sample, edges, counts, len(haplotypes), random))
                haplotypes.append(np.pad(contig.with_alleles(alleles), (0, READ_LENGTH)))
                damage.append(donor.damage)
        if not cuts:
            continue
        molecules = np.concatenate(cuts)
        # Shuffled, so that a read's name does not give away its donor.
        molecules["fragment"] = molecules["molecule"] = named + random.permutation(len(molecules))
        reads = (fragments.single if sample.ancient else fragments.paired)(molecules, random)
        if sample.pcr_duplicates:
            reads = fragments.amplified(reads, sample.pcr_duplicates, named, random)
        named = int(reads["fragment"].max(initial=named - 1)) + 1
        order = np.lexsort((reads["fragment"], reads["start"]))
        windows = sliding_window_view(np.array(haplotypes), READ_LENGTH, axis=1)
        for first in range(0, len(reads), _BATCH):
            batch = reads.take(order[first : first + _BATCH])
            read_bases = windows[batch["haplotype"], batch["start"]]
            chemistry.damage(read_bases, batch, np.array(damage)[batch["haplotype"]])
            qualities = sequencer.call(read_bases)
            yield _as_batch(index, batch, read_bases, qualities, chemistry.umis(batch))


def _deaminate(bases: Bytes, lengths: Integers, left: Mask, right: Mask) -> None:
    """A double-stranded library: on either strand, C to T at the left end, G to A at the right."""
    read, column = np.nonzero(left & (bases[:, :_DAMAGE_REACH] == C))
    bases[read, column] = T
    read, distance = np.nonzero(right)
    column = lengths[read] - 1 - distance
    guanine = bases[read, column] == G
    bases[read[guanine], column[guanine]] = A


def _convert(bases: Bytes, is_top: Mask, draws: Floats) -> None:
    """Bisulfite: C to T in reads of the top strand, and G to A in those of the bottom."""
    is_c, is_g = bases == C, bases == G
    is_cpg = np.where(is_top, np.roll(is_g, -1, axis=1), np.roll(is_c, 1, axis=1))
    converts = draws < np.where(is_cpg, _CONVERTED_IN_CPG, _CONVERTED)
    bases[converts & is_c & is_top] = T
    bases[converts & is_g & ~is_top] = A


def _as_batch(
    contig: int, reads: np.ndarray, bases: Bytes, qualities: Bytes, umis: Bytes
) -> ReadBatch:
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
        umis,
    )
