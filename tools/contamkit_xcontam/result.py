"""PREFIX.xcontam.json."""

from typing import Literal

from contamkit.contract.assessment import Copies, Karyotype
from contamkit.contract.error_profile import ErrorProfile
from contamkit.contract.records import Contamination, Record
from contamkit.results import GroupEstimate, Result
from contamkit_xcontam.settings import Method


class ConsensusFit(Record):
    error_rate: float
    """The share of the flanks' bases that differ from their consensus."""
    standard_error: float
    """From the block jackknife."""
    blocks: int


class CopyingFit(Record):
    """How the individual's haplotype copies from the reference haplotypes."""

    haplotypes: int
    left_out: int
    """Those that were left out in turn, to learn how well the rest can be copied from."""
    effective_size: float
    """Li and Stephens's N, which sets the rate of switches."""
    flip_rate: float
    """The chance that a copied allele changes."""
    redraw_rate: float
    """The chance that an allele is drawn from the haplotypes' frequencies instead."""


class DamageRates(Record):
    """Chances of misreading a base, in a read as sequenced, averaged over all reads."""

    transversion: float
    """To each of the two bases."""
    transition: float
    c_to_t: float
    """Beyond `transition`, all along the read; and so for g_to_a."""
    g_to_a: float
    c_to_t_5prime: float
    """Further still, at the very end of the read; and so for the next two."""
    c_to_t_3prime: float
    g_to_a_3prime: float
    decay: float
    """What the rates at the ends are multiplied by, with each base inwards."""


class PanelEstimate(Record):
    panel: str
    panel_sites: int
    """Its SNPs on the contig."""
    filtered_sites: int
    """Those that pass the filters on position, frequency and spacing: the paper's Table 1."""
    sites_used: int
    contamination: Contamination | None
    consensus: ConsensusFit | None = None
    copying: CopyingFit | None = None


class AngsdMethod(Record):
    moments: float
    moments_error: float | None
    """Null, like the other error, if no SNP shows a minor base."""
    maximum_likelihood: float
    maximum_likelihood_error: float | None
    fisher_p_value: float
    """Of the hypothesis that minor bases are as common in the flanks as at the SNPs."""


class AngsdFigures(Record):
    snps: int
    method1: AngsdMethod
    method2: AngsdMethod


class XcontamDetails(Record):
    method: Method
    contig: str
    panel: str
    """The panel with the highest estimate, which all but `panels` describe."""
    panels: tuple[PanelEstimate, ...]
    mean_depth: float
    """At the filtered SNPs."""
    x_dosage: float | None
    """The depth of X over that of the autosomes, where the reads cover both."""
    x_copies: Copies | None = None
    """Twice `x_dosage`, with its interval."""
    inferred_sex: Karyotype | None = None
    """Null when the reads cannot tell, and with --assume-haploid."""
    damage: DamageRates | None
    errors: ErrorProfile | None = None
    libraries: tuple[GroupEstimate, ...] = ()
    angsd: AngsdFigures | None = None


class XcontamResult(Result[XcontamDetails]):
    """Contamination on a haploid contig (Moreno-Mayar et al. 2020), as a share of its reads."""

    tool: Literal["xcontam"] = "xcontam"
