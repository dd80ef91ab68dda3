"""What a run gives to all of its samples."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from contamkit.contract.settings import Value, flag_for
from contamkit.errors import UsageError
from contamkit_cohort.methods import method_settings, tool_names

DEFAULT_THRESHOLD = 0.03
PANELS = ("panel", "x_panel")
_FILES = ("fasta", "unique", "targets")
_OPTIONS_WITH_A_FIELD = ("x_method", "refine", "haplotypes", "genetic_map")


def check_threshold(threshold: float) -> None:
    if not 0 < threshold < 1:
        raise UsageError(f"--threshold is {threshold:g}. Give a fraction, such as 0.03 for 3%.")


@dataclass(frozen=True)
class Settings:
    """The panels, methods and settings of a run: the flags of `contamkit run`.

    For example, `Settings("1000g-100k", options={"model": "robust", "min_baseq": 20})`.
    """

    panel: str | None = None
    """Autosomal SNPs with population allele frequencies: anything that `load_panel` takes."""
    x_panel: str | None = None
    """SNPs on X with their frequencies, for the methods that use X."""
    fasta: Path | None = None
    """The reference genome."""
    unique: Path | None = None
    """Unique sequence, as a BED, a bedGraph of scores or an interval list."""
    targets: Path | None = None
    """The captured regions, as a BED or an interval list."""
    tools: str | None = None
    """Names of methods, separated by commas. Default: all that apply, except the slow ones."""
    x_method: str | None = None
    """The estimator of contamination on X. Default: `joint`."""
    refine: bool = False
    """Whether to refine the genotype calls by linkage disequilibrium."""
    haplotypes: Path | None = None
    """A phased VCF of reference haplotypes, for `refine`."""
    genetic_map: Path | None = None
    """A genetic map, for `refine`."""
    options: Mapping[str, Value | None] = field(default_factory=dict, hash=False)
    """Any other setting of a method, by the name of its flag with underscores."""
    ped: Path | None = None
    """A PED or FAM file with the samples' parents."""

    def __post_init__(self) -> None:
        for names, kind in (((*_FILES, "haplotypes", "genetic_map", "ped"), Path), (PANELS, str)):
            for name in names:
                if value := getattr(self, name):
                    object.__setattr__(self, name, kind(value))

    def named_tools(self) -> list[str]:
        if self.tools is None:
            return []
        names = self.tools.casefold().replace(",", " ").split()
        unknown = [name for name in names if name not in tool_names()]
        if unknown or not names:
            named = ", ".join(map(repr, unknown)) or "nothing"
            raise UsageError(f"--tools names {named}. Choose from: {', '.join(tool_names())}.")
        return names

    def shared_files(self) -> dict[str, Value]:
        """Those that were given. A panel is a string, since it may be a prefix or a name."""
        return {name: value for name in (*PANELS, *_FILES) if (value := getattr(self, name))}

    def given_options(self) -> dict[str, Value]:
        """The methods' settings that were given, checked."""
        known = method_settings()
        in_fields = {name: getattr(self, name) or None for name in _OPTIONS_WITH_A_FIELD}
        given = {
            name: value
            for name, value in (*in_fields.items(), *self.options.items())
            if value is not None and value is not False
        }
        if unknown := given.keys() - known.keys():
            raise UsageError(f"no method has the setting {flag_for(min(unknown))}.")
        return {name: each.checked(given[name]) for name, each in known.items() if name in given}
