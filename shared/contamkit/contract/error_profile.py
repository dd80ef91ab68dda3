"""What a sample's own reads show of its library's errors."""

from contamkit.contract.records import Record


class QualityClass(Record):
    """The bases whose stated qualities lie in one range."""

    lowest: int
    highest: int
    bases: int
    stated_error: float
    measured_error: float
    """Without any damage. Both are the chance that a base is wrong."""


class SubstitutionRate(Record):
    substitution: str
    """Such as `C>T`, on the strand of the fragment that its first read shows."""
    rate: float


class Damage(Record):
    """A substitution that is much commoner, in some of the bases, than their qualities allow."""

    substitution: str
    where: str
    """The strands or mates, and the part of the read."""
    rate: float


class ErrorProfile(Record):
    """Measured on third alleles, which no contaminant can explain."""

    is_calibrated: bool
    """Whether the bases are wrong about as often as their qualities say, apart from any damage."""
    qualities: tuple[QualityClass, ...] = ()
    substitutions: tuple[SubstitutionRate, ...] = ()
    """Those that the panel's SNPs can show. Empty for a table of counts."""
    damage: tuple[Damage, ...] = ()
    share_at_risk: float = 0.0
    """Of the bases: those at which the damage could turn one allele into the other."""

    @property
    def is_as_stated(self) -> bool:
        return self.is_calibrated and not self.damage
