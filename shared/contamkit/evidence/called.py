"""A sample's depths where a VCF reports a variant, and their form in an evidence file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Integers, Mask
from contamkit.evidence import (
    CHARR_CALL,
    OF_REFERENCE,
    Evidence,
    join_piles,
    plain_observations,
)
from contamkit.genome.panel import Panel

_STAND_IN_QUALITY = 30
_BASES_A_PILE = 1 << 22


@dataclass(frozen=True, eq=False)
class CalledDepths:
    counts: Integers
    """Shape (2, sites): the reads of the reference's base and of the variant. Both are 0 at a site
    without a variant, which may be homozygous or uncovered."""
    is_swapped: Mask
    """Where the reference's base is the panel's ALT."""
    for_charr: Mask
    """The homozygous calls that pass CHARR's filters."""
    has_balance_filter: bool
    """Whether the VCF's header names a filter on allele balance."""

    @property
    def by_panel_allele(self) -> Integers:
        return np.where(self.is_swapped, self.counts[::-1], self.counts)

    def as_evidence(self, sample: str, panel: Panel, contig_lengths: Mapping[str, int]) -> Evidence:
        called = np.flatnonzero(self.counts[1])
        counts, alleles = self.counts.T[called], panel.alleles[called]
        alleles = np.where(self.is_swapped[called, None], alleles[:, ::-1], alleles)
        flags = np.array([OF_REFERENCE, 0]) | CHARR_CALL * self.for_charr[called, None]
        kinds = plain_observations(alleles.ravel(), _STAND_IN_QUALITY)
        kinds["flags"] = flags.ravel()
        words = kinds.view(np.uint64).reshape(-1, 2)
        parts = np.array_split(np.arange(len(called)), counts.sum() // _BASES_A_PILE + 1)
        piles = (
            (counts[at].sum(axis=1), words[at].repeat(counts[at].ravel()).view(kinds.dtype))
            for at in parts
        )
        offsets, observations, cap = join_piles(piles)
        return Evidence(
            sample,
            panel.sites[called],
            offsets,
            observations,
            contig_lengths=contig_lengths,
            depth_cap=cap,
            has_qualities=False,
            from_calls="balance_filtered" if self.has_balance_filter else "plain",
        )

    @staticmethod
    def of_evidence(evidence: Evidence, panel: Panel) -> "CalledDepths":
        evidence = evidence.at(panel.sites)
        flags = evidence.observations["flags"]
        variants = evidence.keep(flags & OF_REFERENCE == 0)
        as_ref, as_alt = variants.allele_counts(panel.ref, panel.alt)
        both = np.stack(evidence.allele_counts(panel.ref, panel.alt)) * (as_ref + as_alt > 0)
        return CalledDepths(
            np.where(as_ref > 0, both[::-1], both),
            as_ref > 0,
            (evidence.keep(flags & CHARR_CALL != 0).depth > 0) & both.any(axis=0),
            evidence.from_calls == "balance_filtered",
        )
