"""PREFIX.verifybamid2.json."""

from typing import Literal

from contamkit.contract.assessment import ContaminantKind
from contamkit.contract.error_profile import ErrorProfile
from contamkit.contract.reading import Reading
from contamkit.contract.records import Contamination, Record
from contamkit.contract.relationships import Relationship
from contamkit.results import GroupEstimate, Result
from contamkit.stats.source_findings import PairedEstimate
from contamkit_verifybamid2.settings import FittedModel

AncestryModel = Literal["equal", "unequal", "fixed"]


class Ancestry(Record):
    coordinates: tuple[float, ...]
    """On the panel's principal components."""
    nearest_population: str | None
    """Null if the panel has no labels."""


class ReferencePopulation(Record):
    name: str
    coordinates: tuple[float, ...]
    """The mean of its people in the panel."""


class ModelFit(Record):
    ancestry_model: AncestryModel
    alpha: float
    log_likelihood: float
    aic: float


class RobustTerms(Record):
    outlier_share: float
    """Of sites whose allele fraction no pair of genotypes explains."""
    error_rate: float
    """The chance of misreading one allele as the other."""
    alt_odds: float
    """Of reading an ALT molecule rather than a REF one; under 1 is reference bias."""
    log_odds_variance: float
    """Of those odds, between sites."""
    imbalanced_share: float | None = None
    """Of the intended person's heterozygous sites. Null, as is the next, if they are balanced."""
    alpha_variance: float | None = None
    """Of the contaminant's share between sites, over its square."""


class PaperFit(Record):
    """What `--model paper` gives."""

    estimate: float
    """CHIPMIX if genotypes were given, and FREEMIX otherwise."""
    contamination: Contamination | None
    """The same with its interval. Null if that rules out no fraction."""
    freemix: Contamination | None


class KnownGenotypesFit(Record):
    """verifyBamID 1's CHIPMIX: the reads that are not from the person with these genotypes."""

    genotypes_sample: str
    sites_genotyped: int
    chipmix: Contamination | None
    log_likelihood: float
    log_likelihood_clean: float


class ContaminantModel(Record):
    """Whom the estimate takes the contaminant for."""

    kind: ContaminantKind | None
    """Null if the reads cannot tell. The estimate is then for one stranger."""
    relationship: Relationship
    people: int
    is_stated: bool
    log_likelihood_ratio: float | None
    """Of a relative or of several people, against one stranger."""


class Charr(Record):
    """As Lu et al. (2023) define it. It levels off near 5%, and then falls."""

    estimate: float | None
    sites: int


class VerifyBamID2Details(Record):
    model: FittedModel
    """The one that gave `contamination`, and all here but `paper`."""
    model_reason: str | None = None
    paper: PaperFit | None = None
    errors: ErrorProfile | None = None
    pcs: int
    panel_sites: int
    bases: int
    mean_depth: float
    """Over the sites used."""
    freemix: Contamination | None = None
    """The estimate from the reads alone, from 0 to 0.5."""
    known_genotypes: KnownGenotypesFit | None = None
    p_value: float | None = None
    """Of the hypothesis that there is no contamination, from the reads alone."""
    ancestry_model: AncestryModel | None = None
    """The one that AIC chose; `fixed` if the panel has no PCs."""
    fits: tuple[ModelFit, ...] = ()
    log_likelihood: float | None = None
    log_likelihood_clean: float | None = None
    """The best at alpha = 0."""
    intended: Ancestry | None = None
    contaminant: Ancestry | None = None
    """The intended person's again, under equal ancestry."""
    reference_populations: tuple[ReferencePopulation, ...] = ()
    robust: RobustTerms | None = None
    read_groups: tuple[GroupEstimate, ...] = ()
    libraries: tuple[GroupEstimate, ...] = ()
    allele_fraction_histogram: tuple[int, ...] = ()
    """The sites in each of 20 equal bins of the ALT fraction."""
    reading: Reading | None = None
    """How much of the alignment was read, with --precision."""
    contaminant_model: ContaminantModel | None = None
    if_relative: Contamination | None = None
    """The reading for a parent, child or sibling, where the reads cannot rule one out."""
    paired: PairedEstimate | None = None
    """With the reads of --source."""
    charr: Charr | None = None
    """From a VCF."""


class VerifyBamID2Result(Result[VerifyBamID2Details]):
    """Contamination from population frequencies (Zhang et al. 2020).

    `contamination` is the paired estimate if a source was given and not refuted; else CHIPMIX if
    genotypes were given; and else FREEMIX.
    """

    tool: Literal["verifybamid2"] = "verifybamid2"
