"""A small genome, its variable sites, and people drawn from its populations."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers
from contamkit_prepare.simulate.design import MIN_SITE_GAP, POPULATIONS, GenomeSize, Sex

X, Y = "chrX", "chrY"
REPEAT_LENGTH = 1000
"""Every contig starts with the same stretch, which holds no site."""

_MARGIN = 600  # depth falls away within a fragment's length of a contig's ends
_FST = 0.1
_TRANSITION_SHARE = 2 / 3
# A human's, however short the genome is, so that relatives share as much as real ones do.
_AUTOSOMAL_MORGANS, _X_MORGANS = 35, 1.8


def random_stream(seed: int, *purpose: str) -> np.random.Generator:
    """Draws that depend on what they are for, so that one more sample changes no other."""
    digest = hashlib.blake2b("\t".join(purpose).encode(), digest_size=16).digest()
    return np.random.default_rng([seed, int.from_bytes(digest)])


@dataclass(frozen=True)
class Contig:
    name: str
    sequence: Bytes
    """Base codes, as in `contamkit.arrays`."""
    positions: Integers
    """The sites, 0-based and in order."""
    alt: Bytes
    frequencies: Floats
    """ALT frequencies: a row a population, a column a site."""
    morgans: float = _X_MORGANS
    """The crossovers expected in one meiosis."""

    @property
    def length(self) -> int:
        return len(self.sequence)

    @property
    def is_autosome(self) -> bool:
        return self.name not in (X, Y)

    def copies_in(self, sex: Sex) -> int:
        if self.is_autosome:
            return 2
        return 1 if sex == "male" else 2 * (self.name == X)

    def with_alleles(self, haplotype: Bytes) -> Bytes:
        """The sequence of a haplotype, which holds 1 at the sites where it has ALT."""
        sequence = self.sequence.copy()
        carried = haplotype.astype(bool)
        sequence[self.positions[carried]] = self.alt[carried]
        return sequence


@dataclass(frozen=True)
class Person:
    name: str
    sex: Sex
    ancestry: str
    mother: "Person | None" = None
    father: "Person | None" = None

    def haplotypes(self, contig: Contig, seed: int) -> Bytes:
        """A row for each copy of the contig, the mother's first. A founder's sites are unlinked."""
        populations = [POPULATIONS.index(name) for name in self.ancestry.split("+")]
        frequencies = contig.frequencies[populations].mean(axis=0)
        random = random_stream(seed, "person", self.name, contig.name)
        draws = random.random((contig.copies_in(self.sex), len(frequencies)))
        haplotypes = np.asarray(draws < frequencies, np.uint8)
        for row, parent in zip(haplotypes, (self.mother, self.father), strict=False):
            if parent is not None and contig.name != Y:
                row[:] = gamete(
                    parent.haplotypes(contig, seed),
                    contig.positions / contig.length * contig.morgans,
                    random,
                )
        return haplotypes


def gamete(haplotypes: Bytes, morgans: Floats, random: np.random.Generator) -> Bytes:
    """What a parent passes on. `morgans` are the sites' places; crossovers are Poisson."""
    crossovers = random.poisson(np.diff(morgans, prepend=0)).cumsum()
    copied = (random.integers(2) + crossovers) % len(haplotypes)
    passed: Bytes = haplotypes[copied, np.arange(len(morgans))]
    return passed


def make_genome(size: GenomeSize, seed: int) -> list[Contig]:
    """The autosomes, then X, then Y."""
    repeat = random_stream(seed, "repeat").integers(0, 4, REPEAT_LENGTH, np.uint8)
    each, extra = divmod(size.sites, size.autosomes)
    counts = [each + (index < extra) for index in range(size.autosomes)]
    layout = [(f"chr{number}", n, n * size.spacing) for number, n in enumerate(counts, 1)]
    layout.append((X, size.x_sites, size.x_sites * size.x_spacing))
    layout.append((Y, 0, size.y_length - REPEAT_LENGTH - 2 * _MARGIN))
    contigs = (_make_contig(name, sites, span, repeat, seed) for name, sites, span in layout)
    morgans = _AUTOSOMAL_MORGANS / size.autosomes
    return [replace(each, morgans=morgans) if each.is_autosome else each for each in contigs]


def _make_contig(name: str, sites: int, span: int, repeat: Bytes, seed: int) -> Contig:
    random = random_stream(seed, "contig", name)
    sequence = np.concatenate([repeat, random.integers(0, 4, span + 2 * _MARGIN, np.uint8)])
    slack = np.sort(random.integers(0, span - sites * MIN_SITE_GAP + 1, sites))
    positions = REPEAT_LENGTH + _MARGIN + slack + MIN_SITE_GAP * np.arange(sites)
    # In the codes of ACGT, a transition flips the high bit and a transversion the low one.
    transversion = (1 - _TRANSITION_SHARE) / 2
    change = random.choice([2, 1, 3], sites, p=[_TRANSITION_SHARE, transversion, transversion])
    # Balding and Nichols' model: each population drifts from a shared ancestral frequency.
    ancestral = random.uniform(0.05, 0.95, sites)
    concentration = (1 - _FST) / _FST
    frequencies = random.beta(
        ancestral * concentration, (1 - ancestral) * concentration, (len(POPULATIONS), sites)
    )
    alt = (sequence[positions] ^ change).astype(np.uint8)
    return Contig(name, sequence, positions, alt, frequencies)
