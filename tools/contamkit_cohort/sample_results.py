"""All that is known of one sample, and the one place that decides its identity and its sex."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from contamkit.contract.assessment import (
    AncestryFinding,
    Assessment,
    ContaminantKind,
    Karyotype,
    SampleKind,
    SexBasis,
    SexFinding,
)
from contamkit.contract.sample import Sex
from contamkit.results import AnyResult
from contamkit.samplesheet import locate
from contamkit.stats.source_findings import PairedEstimate, RelatedPair
from contamkit_cohort.methods import PILEUP
from contamkit_cohort.plan import PlannedSample

SEX_OF: dict[Karyotype | None, Sex] = {"XX": "female", "XY": "male"}


@dataclass
class SampleResults:
    sample: str
    planned: PlannedSample | None = None
    """The sample's row of the sheet, where a plan came with the results."""
    results: dict[str, AnyResult] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """The reason for each step that failed."""
    prefix: Path | None = None
    """The start of the names of its files."""
    paired: PairedEstimate | None = None
    pairs: list[RelatedPair] = field(default_factory=list)
    """Those that it is in."""
    may_hold_kin: bool = False
    """Whether a declared parent, or a related source, has given it no paired estimate."""

    @property
    def is_lost(self) -> bool:
        """Whether everything that was tried on it failed."""
        return bool(self.failures) and not self.results.keys() - {PILEUP}

    def reads_file(self, sheet: Path | None) -> str:
        """Its pileup, if the sheet is given and names one; else ID.evidence beside its results."""
        if sheet and self.planned and self.planned.pileup:
            return locate(self.planned.pileup, sheet)
        return f"{self.prefix}.evidence"

    def assessments(self) -> dict[str, Assessment]:
        """By tool, from the highest priority down."""
        found = {tool: each.assessment for tool, each in self.results.items() if each.assessment}
        return dict(sorted(found.items(), key=lambda pair: -pair[1].priority))

    def tools_that_saw_a_swap(self) -> list[str]:
        """A screen cannot tell a swap from a heavy mixture, so it counts only if it is alone."""
        compared = {tool: each for tool, each in self.assessments().items() if each.identity}
        surer = {tool: each for tool, each in compared.items() if not each.is_screen}
        return [tool for tool, each in (surer or compared).items() if each.identity == "swap"]

    def sex_findings(self) -> list[SexFinding]:
        """From the surest down."""
        found = (each.sex for each in self.assessments().values() if each.sex)
        return sorted(found, key=lambda each: get_args(SexBasis).index(each.basis))

    def karyotype(self) -> Karyotype | None:
        return next((each.karyotype for each in self.sex_findings() if each.karyotype), None)

    def own_karyotype(self) -> Karyotype | None:
        """None if the reads are mostly those of its source."""
        paired = self.paired
        is_outnumbered = paired and paired.is_named and paired.contamination.estimate > 0.5
        return None if is_outnumbered else self.karyotype()

    def sex(self) -> Sex | None:
        """What the reads show; the sheet's word only where they leave it open."""
        if karyotype := self.own_karyotype():
            return SEX_OF.get(karyotype)
        return self.planned.sex if self.planned else None

    def ancestry(self) -> AncestryFinding | None:
        return next((each.ancestry for each in self.assessments().values() if each.ancestry), None)

    def contaminant(self) -> ContaminantKind | None:
        """What the surest method that could tell took the contaminant for."""
        found = (each.contaminant for each in self.assessments().values())
        return next(filter(None, found), None)

    def kinds(self) -> set[SampleKind]:
        holds: dict[SampleKind, object] = {
            "tumour": self.planned and self.planned.tumour,
            "ancient": self.planned and self.planned.ancient,
            "unknown_sex": self.sex() is None,
        }
        return {kind for kind, value in holds.items() if value}
