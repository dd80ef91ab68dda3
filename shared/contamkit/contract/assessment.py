"""What a method concludes of one sample. A cohort's verdicts rest on these records alone."""

from typing import Literal

from contamkit.contract.error_profile import ErrorProfile
from contamkit.contract.records import Contamination, Record
from contamkit.contract.relationships import Relationship

Karyotype = Literal["XX", "XY", "other"]
SampleKind = Literal["tumour", "ancient", "unknown_sex"]
SexBasis = Literal["x_and_y_depth", "x_alleles", "x_depth"]
"""From the surest to the least sure."""
Assumption = Literal["genotypes", "male", "female"]
ContaminantKind = Literal["stranger", "relative", "several"]


class Limit(Record):
    """Why an estimate cannot give one of the two verdicts."""

    cannot: Literal["pass", "condemn"]
    """`pass` if the truth may be above its interval, and `condemn` if it may be below."""
    reason: str
    only_for: SampleKind | None = None
    """The kind of sample that it holds for, where the method cannot tell the kind itself."""


def damage_limits(errors: ErrorProfile | None) -> tuple[Limit, ...]:
    """For a method that reads high on deaminated DNA, unless its error model could see that."""
    if errors and any(each.substitution == "C>T" for each in errors.substitutions):
        return ()
    return (Limit(cannot="condemn", reason="damage passes for contamination", only_for="ancient"),)


class GenomeShare(Record):
    """The share of the genome's reads that are from someone else. A share of X or Y is not one."""

    contamination: Contamination
    basis: str = "the reads"
    """What it rests on, in words."""
    limits: tuple[Limit, ...] = ()
    assumes: Assumption | None = None
    """That the given genotypes are the sample's, or its sex. Any method may refute it."""
    if_relative: Contamination | None = None
    """The reading for a parent, child or sibling, where the method takes the contaminant for a
    stranger and cannot tell."""


class Copies(Record):
    """Copies in a cell, if the autosomes have two, with a 95% interval."""

    estimate: float
    ci_low: float
    ci_high: float


class SexFinding(Record):
    karyotype: Karyotype | None
    """Null when the reads cannot tell."""
    basis: SexBasis
    x: Copies | None = None
    y: Copies | None = None


class AncestryPoint(Record):
    population: str | None
    """Its name, or for a person the nearest one's."""
    coordinates: tuple[float, ...]


class AncestryFinding(Record):
    panel: str
    """Coordinates on two panels do not compare."""
    intended: AncestryPoint
    contaminant: AncestryPoint
    populations: tuple[AncestryPoint, ...] = ()


class Assessment(Record):
    """What the method concludes, in terms that are the same for every method."""

    estimates: tuple[GenomeShare, ...] = ()
    """The best first."""
    priority: int = 0
    """Between methods whose estimates have no limits, the highest stands. Below 0 the method is a
    screen, which never overrules another by being narrower."""
    identity: Literal["swap", "no_swap"] | None = None
    """Of the reads and the given genotypes or normal. Null if they were not compared."""
    sex: SexFinding | None = None
    ancestry: AncestryFinding | None = None
    allele_fractions: tuple[int, ...] = ()
    """The sites in equal bins of the ALT fraction."""
    errors: ErrorProfile | None = None
    """What it measured of the library's errors, and allowed for."""
    uncorrected: Contamination | None = None
    """The published method's share of the genome, where the first estimate is a corrected one."""
    contaminant: ContaminantKind | None = None
    """What it found, or was told, and allowed for. Null if it could not tell, or did not try."""
    relationship: Relationship | None = None
    """Of a contaminant who is a relative."""

    @property
    def is_screen(self) -> bool:
        return self.priority < 0
