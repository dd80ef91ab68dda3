"""A panel: biallelic SNPs with their frequencies, and perhaps principal components."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from contamkit.arrays import UNKNOWN, Bytes, Floats, Integers, Mask
from contamkit.genome.sites import Sites

_PCS = 4
_LEAST_SITES_FOR_ANCESTRY = 200


@dataclass(frozen=True, eq=False)
class ReferencePeople:
    """The people whose genotypes made a panel's principal components."""

    coordinates: Floats
    """Shape (people, PCs)."""
    populations: tuple[str | None, ...]

    def centroids(self) -> dict[str, Floats]:
        """The mean coordinates of each labelled population."""
        labels = np.array(self.populations, object)
        names = sorted({name for name in self.populations if name is not None})
        return {name: self.coordinates[labels == name].mean(axis=0) for name in names}


@dataclass(frozen=True, eq=False)
class Panel:
    """Biallelic SNPs with their allele frequencies, as `load_panel` returns them.

    Each array has a row for each site, and `len(panel)` is the number of sites.
    """

    name: str
    sites: Sites
    """The contig and the 1-based position of each SNP."""
    ref: Bytes
    """The REF bases, coded 0 to 3 for A, C, G and T."""
    alt: Bytes
    """The ALT bases, coded in the same way."""
    frequency: Floats
    """The frequency of the ALT allele."""
    loadings: Floats | None = None
    """Shape (sites, PCs): the change in ALT dosage for a unit of each coordinate."""
    people: ReferencePeople | None = None
    """The people from whom the principal components were computed."""
    populations: Mapping[str, Floats] = field(default_factory=dict)
    """ALT frequencies of the populations that were asked for; NaN where a site has none."""
    build: str | None = None
    """The genome build, if it is known."""
    contig_lengths: Mapping[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, chosen: Mask | Integers | slice) -> "Panel":
        """A subset, by mask, slice or ascending indices."""
        return replace(
            self,
            sites=self.sites[chosen],
            ref=self.ref[chosen],
            alt=self.alt[chosen],
            frequency=self.frequency[chosen],
            loadings=None if self.loadings is None else self.loadings[chosen],
            populations={name: values[chosen] for name, values in self.populations.items()},
        )

    @property
    def alleles(self) -> Bytes:
        """Shape (sites, 2): REF and ALT."""
        return np.column_stack([self.ref, self.alt])

    def frequency_at(self, coordinates: Floats) -> Floats:
        """The ALT frequencies of a person at these PC coordinates."""
        if self.loadings is None:
            return self.frequency
        shift = self.loadings[:, : len(coordinates)] @ coordinates / 2
        frequency: Floats = np.clip(self.frequency + shift, 0, 1)
        return frequency

    def own_frequency(self, dosage: Floats) -> Floats | None:
        """Those of a person with these ALT counts, or NaNs. None if the panel cannot tell."""
        known = ~np.isnan(dosage)
        if self.loadings is None or known.sum() < _LEAST_SITES_FOR_ANCESTRY:
            return None
        residual = dosage[known] - 2 * self.frequency[known]
        return self.frequency_at(np.linalg.lstsq(self.loadings[known, :_PCS], residual)[0])


def snp_rows(ref: Bytes, alt: Bytes) -> Integers:
    """The rows whose alleles are two different bases."""
    return np.flatnonzero((ref != UNKNOWN) & (alt != UNKNOWN) & (ref != alt))
