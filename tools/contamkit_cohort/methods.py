"""The methods that a cohort can run: which samples each suits, and which files it takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from contamkit.errors import UsageError
from contamkit.samplesheet import Sample

PILEUP, VERIFYBAMID2, CONTEST, XCONTAM = "pileup", "verifybamid2", "contest", "xcontam"
SCREEN, SCORE, OUTLIERS = "mappability-screen", "mappability-score", "mappability-outliers"
SOURCES, CLEANCALL = "sources", "cleancall"

COHORT_STEPS = (SCORE, SOURCES, OUTLIERS, CLEANCALL)
"""Those that run once for all samples, in their order."""
TOOLS = (VERIFYBAMID2, CONTEST, XCONTAM, "mappability", CLEANCALL)


@dataclass(frozen=True)
class Settings:
    """What a run gives to all of its samples."""

    panel: str | None = None
    x_panel: str | None = None
    fasta: Path | None = None
    unique: Path | None = None
    targets: Path | None = None
    tools: str | None = None
    """Names of methods, separated by commas. Without it, every method that suits runs, except
    the two that take long: cleancall, and the scoring of a reference."""
    x_method: str | None = None
    refine: bool = False
    haplotypes: Path | None = None
    genetic_map: Path | None = None

    def __post_init__(self) -> None:
        # A path left as a string would count as a setting, and its file's changes go unseen.
        for name in ("fasta", "unique", "targets", "haplotypes", "genetic_map"):
            if value := getattr(self, name):
                object.__setattr__(self, name, Path(value))
        for name in ("panel", "x_panel"):
            if value := getattr(self, name):
                object.__setattr__(self, name, str(value))

    def named_tools(self) -> list[str]:
        if self.tools is None:
            return []
        names = self.tools.casefold().replace(",", " ").split()
        unknown = [name for name in names if name not in TOOLS]
        if unknown or not names:
            named = ", ".join(map(repr, unknown)) or "nothing"
            raise UsageError(f"--tools names {named}. Choose from: {', '.join(TOOLS)}.")
        return names

    @property
    def scores_reference(self) -> bool:
        return self.unique is None and "mappability" in self.named_tools()


class PlannedSample(Sample):
    normal: str | None = None
    """For a tumour without genotypes, the id of the first normal sample of its patient."""
    steps: tuple[str, ...] = ()
    """What runs for the sample. Each step writes ID.STEP.json, or else ID.STEP.error.txt."""


@dataclass(frozen=True)
class InSheet:
    """A file that the samplesheet names."""

    location: str | None


@dataclass(frozen=True)
class Panel:
    name: str | None

    def local_files(self) -> list[Path]:
        """Empty for a catalogue name, whose files depend on each sample's genome build."""
        from contamkit.panels import catalogue, panel_files
        from contamkit.panels.verifybamid import prefix_of

        if not self.name:
            return []
        is_local = prefix_of(self.name) or Path(self.name).is_file()
        return [] if not is_local and catalogue.entries_named(self.name) else panel_files(self.name)


@dataclass(frozen=True)
class ReadsOf:
    """A sample's pileup from the sheet, or else the evidence file made from its alignment."""

    id: str | None


Inputs = Mapping[str, InSheet | Panel | ReadsOf | Path | str | None]
"""A command's files and words, by flag. A flag whose value is None is left out."""


@dataclass(frozen=True)
class Method:
    command: str
    """What follows `contamkit`. Its first word is the method's name in --tools."""
    suits: Callable[[PlannedSample, Settings], bool]
    inputs: Callable[[PlannedSample, Settings], Inputs]

    @property
    def name(self) -> str:
        return self.command.split()[0]

    @property
    def step(self) -> str:
        return self.command.replace(" ", "-")


READ_ALIGNMENT = Method(
    PILEUP,
    suits=lambda sample, _settings: sample.bam is not None,
    inputs=lambda sample, settings: {
        "--bam": InSheet(sample.bam),
        "--index": InSheet(sample.index),
        "--fasta": settings.fasta,
        "--panel": Panel(settings.panel),
        "--x-panel": Panel(settings.x_panel),
        "--unique": settings.unique,
        "--targets": settings.targets,
    },
)

METHODS = (
    Method(
        VERIFYBAMID2,
        # GATK's tables carry their own frequencies.
        suits=lambda sample, settings: bool(
            settings.panel or (sample.pileup and not settings.x_panel)
        ),
        inputs=lambda sample, settings: {
            "--pileup": ReadsOf(sample.id),
            "--panel": Panel(settings.panel),
            "--genotypes": InSheet(sample.genotypes),
            "--unique": settings.unique,
        },
    ),
    Method(
        CONTEST,
        suits=lambda sample, settings: bool(
            (sample.genotypes or sample.tumour) and (settings.panel or sample.pileup)
        ),
        inputs=lambda sample, settings: {
            "--pileup": ReadsOf(sample.id),
            "--panel": Panel(settings.panel),
            "--genotypes": InSheet(sample.genotypes),
            "--normal": ReadsOf(sample.normal),
            "--unique": settings.unique,
        },
    ),
    Method(
        XCONTAM,
        suits=lambda sample, settings: bool(settings.x_panel) and sample.sex != "female",
        inputs=lambda sample, settings: {
            "--pileup": ReadsOf(sample.id),
            "--panel": Panel(settings.x_panel),
            "--method": settings.x_method,
            "--unique": settings.unique,
        },
    ),
    Method(
        "mappability screen",
        suits=lambda _sample, settings: bool(settings.unique) or settings.scores_reference,
        inputs=lambda sample, settings: {
            "--pileup": ReadsOf(sample.id),
            "--panel": Panel(settings.panel),
            "--x-panel": Panel(settings.x_panel),
            "--genotypes": InSheet(sample.genotypes),
            "--sex": sample.sex,
            "--unique": settings.unique,
            "--targets": settings.targets,
        },
    ),
)

STEPS = {method.step: method for method in (READ_ALIGNMENT, *METHODS)}


def chosen_methods(settings: Settings) -> list[Method]:
    names = settings.named_tools()
    return [method for method in METHODS if method.name in names or not names]
