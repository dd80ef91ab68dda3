"""A sample's DNA is cut into fragments, which are copied and read from one end or from both."""

import numpy as np

from contamkit.arrays import Integers, offsets_of, ranges
from contamkit_prepare.simulate.design import Sample

READ_LENGTH = 100
REVERSE, SECOND_MATE = 0x10, 0x80

_FRAGMENT_MEAN, _FRAGMENT_SPREAD, _LONGEST_FRAGMENT = 300, 60, 600
_ANCIENT_SHORTEST, _ANCIENT_MEAN = 30, 55
_AMPLICON_LENGTH = 2 * READ_LENGTH
_LEFT_MATE, _RIGHT_MATE, _FIRST_MATE = 0x23, 0x13, 0x40

_READ = np.dtype(
    [
        ("fragment", np.int64),
        ("molecule", np.int64),
        ("start", np.int32),
        ("length", np.int32),
        ("mate_start", np.int32),
        ("insert", np.int32),
        ("haplotype", np.int32),
        ("flag", np.uint16),
        ("read_group", np.uint8),
    ]
)


def bases_per_molecule(sample: Sample) -> float:
    """Those of its PCR copies included."""
    return (_ANCIENT_MEAN if sample.ancient else 2 * READ_LENGTH) / (1 - sample.pcr_duplicates)


def cut(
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
    low, high = edges[stretch], edges[stretch + 1]
    if sample.amplicons:
        lengths[:] = _AMPLICON_LENGTH
        starts = random.integers(low, high) // _AMPLICON_LENGTH * _AMPLICON_LENGTH
    elif sample.rna:
        # A transcript ends with its gene.
        starts = random.integers(low, np.maximum(high - lengths.astype(int), low) + 1)
    else:
        starts = random.integers(low, high) - lengths // 2
    fragments = np.zeros(len(stretch), _READ)
    fragments["length"], fragments["start"] = lengths, starts
    fragments["haplotype"] = haplotype
    fragments["read_group"] = read_group
    inside = (fragments["start"] >= 0) & (fragments["start"] + lengths <= edges[-1])
    return fragments.compress(inside)


def single(fragments: np.ndarray, random: np.random.Generator) -> np.ndarray:
    fragments["flag"] = REVERSE * random.integers(0, 2, len(fragments))
    fragments["mate_start"] = -1
    return fragments


def paired(fragments: np.ndarray, random: np.random.Generator) -> np.ndarray:
    reads = np.concatenate([fragments, fragments])
    left, right = np.split(reads, 2)
    right["start"] += fragments["length"] - READ_LENGTH
    left["mate_start"], right["mate_start"] = right["start"], left["start"]
    left["insert"], right["insert"] = fragments["length"], -fragments["length"]
    left_is_first = random.random(len(fragments)) < 0.5
    left["flag"] = _LEFT_MATE | np.where(left_is_first, _FIRST_MATE, SECOND_MATE)
    right["flag"] = _RIGHT_MATE | np.where(left_is_first, SECOND_MATE, _FIRST_MATE)
    reads["length"] = READ_LENGTH
    return reads


def amplified(
    reads: np.ndarray, duplicate_share: float, first_name: int, random: np.random.Generator
) -> np.ndarray:
    """Each molecule's reads a geometric number of times, each copy under a name of its own."""
    _, molecule = np.unique(reads["molecule"], return_inverse=True)
    copies = random.geometric(1 - duplicate_share, molecule.max(initial=-1) + 1)
    names = first_name + random.permutation(copies.sum())
    reads = reads.repeat(copies[molecule])
    reads["fragment"] = names[ranges(offsets_of(copies)[molecule], copies[molecule])]
    return reads
