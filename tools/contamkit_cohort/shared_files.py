"""The files that serve all samples. A bad one is one error before the run, not one a sample."""

from collections.abc import Mapping
from pathlib import Path

from contamkit.contract.method import PanelFacts
from contamkit.contract.settings import Value
from contamkit.files.text import require_file
from contamkit.files.vcf import is_vcf
from contamkit.genome.regions import read_regions, read_targets
from contamkit.panels import catalogue, load_panel, panel_files
from contamkit.panels.vcf_panel import frequency_keys
from contamkit.panels.verifybamid import prefix_of


def local_panel_files(name: str) -> list[Path]:
    """Empty for a catalogue name, whose files depend on each sample's genome build."""
    is_local = prefix_of(name) or Path(name).is_file()
    return [] if not is_local and catalogue.is_named(name) else panel_files(name)


def checked_panel(name: str | None) -> PanelFacts | None:
    files = local_panel_files(name) if name else []
    if not name or not files:
        return None
    # A VCF may be far too large to read just for a check.
    if is_vcf(files[0]):
        return PanelFacts(0, tuple(frequency_keys(files[0])))
    panel = load_panel(name)
    pcs = 0 if panel.loadings is None else panel.loadings.shape[1]
    return PanelFacts(pcs, tuple(panel.people.centroids()) if panel.people else ())


def check_files(values: Mapping[str, Value], *, only_if_present: bool) -> None:
    for name, file in values.items():
        if isinstance(file, Path) and (file.exists() or not only_if_present):
            require_file(file)
            if name == "unique":
                read_regions(file)
            elif name == "targets":
                read_targets(file)
