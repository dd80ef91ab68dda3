"""What a library's preparation and its sequencer do to bases and to their qualities."""

import numpy as np

from contamkit.arrays import A, Bytes, C, Floats, G, Integers, Mask, T
from contamkit.evidence import HIGHEST_QUALITY
from contamkit_prepare.simulate.design import Sample

ABSENT_QUALITY = 0xFF
_LOWEST_QUALITY = 2


def molecule_draws(salt: int, molecule: Integers, place: Integers) -> Floats:
    """Uniform draws of shape (reads, places), alike wherever the molecule and the place are.

    PCR copies carry their molecule's damage and UMI, but they fall in different batches, so no
    stream of draws can give them that. This is the SplitMix64 hash.
    """
    state = (molecule[:, None].astype(np.uint64) << 32) + place.astype(np.uint64) + np.uint64(salt)
    state *= 0x9E3779B97F4A7C15
    state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9
    state = (state ^ state >> 27) * 0x94D049BB133111EB
    draws: Floats = ((state ^ state >> 31) >> 11) / 2**53
    return draws


def add_ffpe(bases: Bytes, is_reverse: Mask, damaged: Mask) -> None:
    """C is read as T, which in a reverse read is G as A on the reference's strand."""
    _substitute(bases, damaged & ~is_reverse[:, None], C, T)
    _substitute(bases, damaged & is_reverse[:, None], G, A)


def add_oxidation(bases: Bytes, is_top: Mask, damaged: Mask) -> None:
    """Mate 1 reads G as T, and mate 2 sees that as C to A. `is_top` is an F1R2 pair."""
    _substitute(bases, damaged & is_top[:, None], G, T)
    _substitute(bases, damaged & ~is_top[:, None], C, A)


def _substitute(bases: Bytes, chosen: Mask, old: int, new: int) -> None:
    bases[chosen & (bases == old)] = new


def reported_qualities(sample: Sample) -> Bytes:
    """For each true quality, the one that the file states."""
    true = np.arange(HIGHEST_QUALITY + 1)
    if sample.no_qualities:
        return np.full(len(true), ABSENT_QUALITY, np.uint8)
    stated = np.clip(true + sample.quality_shift, _LOWEST_QUALITY, HIGHEST_QUALITY)
    if sample.quality_bins:
        bins = np.sort(sample.quality_bins)
        stated = bins[np.abs(stated[:, None] - bins).argmin(axis=1)]
    return stated.astype(np.uint8)
