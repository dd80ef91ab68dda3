"""Building and fetching panels."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from contamkit.errors import InputError, UsageError
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.files.vcf import read_header
from contamkit.panels import building, catalogue
from contamkit.panels.labels import read_labels
from contamkit.results import Provenance, input_names
from contamkit_prepare.panel.result import PanelDetails, PanelResult


def build_panel(
    genotypes: str | Path,
    *,
    out: str | Path,
    labels: str | Path | None = None,
    pcs: int = 4,
    min_frequency: float = 0.005,
    max_missing: float = 0.2,
    max_sites: int = 100_000,
    contigs: Sequence[str] | None = None,
) -> PanelResult:
    """Write PREFIX.bed, .mu, .UD, .V, .pop and .panel.json."""
    check_prefix(out)
    people = read_header(genotypes).samples
    populations = {} if labels is None else read_labels(labels, people)
    if labels is not None and populations.keys().isdisjoint(people):
        cause = f"names no one in {genotypes} in its first column, or in one headed `sample`."
        raise InputError(cause, labels)
    rules = building.SiteRules(min_frequency, max_missing, max_sites, contigs)
    built = building.build_panel(genotypes, pcs, rules, populations)
    sizes = Counter(populations[name] for name in built.people if name in populations)
    result = PanelResult(
        sample=Path(out).name,
        status="ok",
        sites_used=len(built.panel),
        details=PanelDetails(
            people=len(built.people), pcs=pcs, populations=dict(sorted(sizes.items()))
        ),
        provenance=Provenance(
            parameters={
                "pcs": pcs,
                "min_frequency": min_frequency,
                "max_missing": max_missing,
                "max_sites": max_sites,
                "contigs": None if contigs is None else list(contigs),
            },
            inputs=input_names(genotypes=genotypes, labels=labels),
        ),
    )
    with Outputs() as outputs:
        building.write_panel(built, out, outputs)
        outputs.write_text(f"{out}.panel.json", result.to_json())
    return result


def fetch_panels(
    names: Sequence[str], *, build: str | None = None, mirror: str | None = None
) -> list[str]:
    """Fill the cache, for one build or for all, and return each panel's local prefix or path."""
    chosen = []
    for name in names:
        named = catalogue.entries_named(name)
        if not named:
            known = ", ".join(dict.fromkeys(entry.name for entry in catalogue.entries()))
            raise UsageError(f"no panel is called {name!r}. Choose from: {known}.")
        suited = [entry for entry in named if build in (None, entry.build)]
        if not suited:
            raise UsageError(f"{name} is not published for {build}.")
        chosen += suited
    return [catalogue.fetch(entry, mirror) for entry in chosen]
