"""The JSON results of `contamkit mappability`."""

from typing import Literal

from contamkit.contract.assessment import Copies, Karyotype
from contamkit.contract.records import Contamination, Record
from contamkit.results import Result

Basis = Literal["autosomal_discordance", "x_discordance", "male_fraction"]


class ContigSummary(Record):
    """A row of the paper's Table I."""

    name: str
    length: int
    known_bases: int
    """The bases that are A, C, G or T."""
    scored_bases: int
    """The bases under at least one read that holds no N."""
    unique_bases: int
    """The bases in the BED file of unique regions."""
    unique_fraction: float | None
    """Of the known bases."""
    mean_score: float | None


class ScoreDetails(Record):
    total: ContigSummary
    copy_weights: tuple[float, ...]
    """Equation 2, for a copy with 0, 1, 2... mismatches."""
    contigs: tuple[ContigSummary, ...]


class ScoreResult(Result[ScoreDetails]):
    """The mappability of a reference. `sample` is the FASTA's name."""

    tool: Literal["mappability-score"] = "mappability-score"


class Dosage(Record):
    """What the read counts in the unique regions show."""

    cy: float | None
    """The paper's CY: reads for each 10 kb of Y, for each 10 million reads in the regions."""
    cy_per_read: float | None
    """What one read on Y adds to `cy`: its resolution."""
    x: Copies | None
    y: Copies | None
    male_fraction: Contamination | None
    """The share of the DNA that is male. Null for a male."""
    male_dna_found: bool | None
    """Whether there is more on Y than a female's stray reads explain. Null but for a female."""
    autosomal_reads: int
    x_reads: int
    y_reads: int
    autosomal_bases: int
    """The bases in which `autosomal_reads` were counted; likewise for X and Y."""
    x_bases: int
    y_bases: int
    y_windows: int
    """The windows of Y that were used. They are `sites_used` where the basis is Y."""
    y_windows_dropped: int
    """Windows whose piles of reads are left out of `y` and `male_fraction`, but not of `cy`."""


class Discordance(Record):
    """Reads that disagree with a homozygous genotype."""

    f: float
    """The paper's F: discordant reads over all reads. It is not a contamination fraction."""
    above_baseline: bool
    """Whether F is above --error-baseline."""
    corrected: Contamination | None
    """The share of these reads from someone else: F, corrected for error and allele frequency."""
    error_rate: float
    """The part of F that errors explain, judged from the bases that are neither allele."""
    sites: int
    reads: int
    discordant_reads: int


class ScreenDetails(Record):
    inferred_sex: Karyotype | None
    """Null when the reads cannot tell."""
    basis: Basis | None
    """The screen that gave `contamination`. `male_fraction` is blind to a female contaminant."""
    dosage: Dosage | None
    x_discordance: Discordance | None
    autosomal_discordance: Discordance | None


class ScreenResult(Result[ScreenDetails]):
    """The three screens of Huang et al. (2014) for one sample."""

    tool: Literal["mappability-screen"] = "mappability-screen"
