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
from contamkit.terminal import note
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
    """Build a panel with principal components of ancestry from genotypes, for any species.

    Args:
        genotypes: A VCF or BCF of unrelated individuals.
        out: Write PREFIX.bed, .mu, .UD, .V, .pop and .panel.json. The prefix then names the panel.
        labels: A table of samples and their populations.
        pcs: The number of principal components to keep.
        min_frequency: The lowest minor allele frequency of a site.
        max_missing: The largest share of a site's genotypes that may be missing.
        max_sites: Thin the sites evenly to this many.
        contigs: The contigs to use. Default: all but X, Y and MT.

    Returns:
        The result, with the number of sites kept and the size of each population.

    Examples:
        >>> from contamkit_prepare import build_panel
        >>> result = build_panel("simulated/genotypes.vcf.gz", out="own", pcs=2, max_sites=1000)
        >>> result.sites_used, result.details.pcs
        (1000, 2)
    """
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
    names: Sequence[str],
    *,
    build: str | None = None,
    mirror: str | None = None,
    outdir: str | Path | None = None,
) -> list[str]:
    """Fill the cache, for one build or for all, and return each panel's local prefix or path.

    With `outdir` they are copied there, and one build of each name is enough.
    """
    chosen = [_entries(name, build) for name in names]
    if outdir is None:
        return [catalogue.fetch(entry, mirror) for builds in chosen for entry in builds]
    fetched = [entry for builds in chosen for entry in _fetch_any(builds, mirror)]
    return [catalogue.copy_to(Path(outdir), entry) for entry in fetched]


def _entries(name: str, build: str | None) -> list[catalogue.Entry]:
    if not (named := catalogue.entries_named(name)):
        known = ", ".join(dict.fromkeys(entry.name for entry in catalogue.entries()))
        raise UsageError(f"no panel is called {name!r}. Choose from: {known}.")
    if not (suited := [entry for entry in named if build in (None, entry.build)]):
        raise UsageError(f"{name} is not published for {build}.")
    return suited


def _fetch_any(builds: list[catalogue.Entry], mirror: str | None) -> list[catalogue.Entry]:
    """A cluster without internet may have cached only the build that it uses."""
    faults = {}
    for entry in builds:
        try:
            catalogue.fetch(entry, mirror)
        except InputError as error:
            faults[entry] = error
    if len(faults) == len(builds):
        raise faults[builds[0]]
    for entry, fault in faults.items():
        note(f"warning: {entry.full_name} is left out. {fault}")
    return [entry for entry in builds if entry not in faults]
