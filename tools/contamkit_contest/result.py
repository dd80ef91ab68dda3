"""PREFIX.contest.json."""

from typing import Literal

from contamkit.contract.error_profile import ErrorProfile
from contamkit.contract.reading import Reading
from contamkit.contract.records import Contamination, Record
from contamkit.results import GroupEstimate, Result

GenotypeSource = Literal["genotypes", "normal", "reads"]


class PaperEstimate(Record):
    """The mode and the shortest 95% interval of the posterior of Cibulskis et al. (2011)."""

    contamination: Contamination
    sites_used: int
    sites_trimmed: int


class ContestGroup(GroupEstimate):
    """The estimate from one read group or library alone."""

    paper: PaperEstimate | None


class PopulationFit(Record):
    """The estimate if the contaminant is from this population."""

    name: str
    contamination: Contamination | None
    relative_fit: float
    """A quasi-log-likelihood, less that of the population that fits best."""
    paper: PaperEstimate | None
    """Null for a population that was neither asked for nor chosen."""


class ImbalancedRegion(Record):
    contig: str
    start: int
    end: int
    """The first and the last site, 1-based."""
    minor_allele_fraction: float


class ContestDetails(Record):
    genotype_source: GenotypeSource
    """`reads` if the homozygous sites were found in the sample's own reads."""
    genotypes_sample: str | None = None
    """The name of the VCF's column, or of the normal."""
    panel_sites: int
    homozygous_sites: int = 0
    """Those that have reads, before any is trimmed."""
    sites_trimmed: int = 0
    """Sites with more reads of the other allele than contamination can explain."""
    bases: int = 0
    mean_depth: float = 0.0
    """Over the homozygous sites."""
    concordance: float | None = None
    """The share of the known homozygous sites where at least 80% of the reads agree."""
    error_rate: float | None = None
    """The chance of misreading one allele as the other."""
    errors: ErrorProfile | None = None
    background: float | None = None
    """The share of reads that show the other allele whatever its frequency, beyond `error_rate`.
    Null unless the data call for it."""
    population: str | None = None
    """Whose frequencies `contamination`, `paper` and the groups use."""
    populations: tuple[PopulationFit, ...] = ()
    paper: PaperEstimate | None = None
    read_groups: tuple[ContestGroup, ...] = ()
    libraries: tuple[ContestGroup, ...] = ()
    normal_contamination: float | None = None
    """A rough estimate, made in calling the normal's genotypes."""
    imbalanced_share: float | None = None
    """Of the covered sites. Sought only when `genotype_source` is `reads`."""
    imbalanced_regions: tuple[ImbalancedRegion, ...] = ()
    reading: Reading | None = None
    """How much of the alignment was read, with --precision."""


class ContestResult(Result[ContestDetails]):
    """Contamination at the sites where the intended person is homozygous.

    A sample swap has the status `not_applicable` and the warning `sample_swap`.
    """

    tool: Literal["contest"] = "contest"
