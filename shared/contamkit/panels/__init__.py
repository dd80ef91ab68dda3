"""Panels of sites with population frequencies, in every format that --panel takes."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files.kinds import Kind, refuse_other_kinds
from contamkit.files.text import file_fault
from contamkit.files.vcf import is_vcf
from contamkit.genome.panel import Panel, ReferencePeople
from contamkit.genome.sites import Sites
from contamkit.panels import catalogue
from contamkit.panels.hapmap import is_hapmap_table, read_hapmap_panel
from contamkit.panels.vcf_panel import frequency_keys, read_vcf_panel
from contamkit.panels.verifybamid import PanelFiles, prefix_of, read_pc_panel

__all__ = ["DEFAULT_PANEL", "Panel", "ReferencePeople", "load_panel", "panel_files"]

DEFAULT_PANEL = "1000g-100k"
EVERY_POPULATION = "all"
_WANTED = "a panel: a VCF with frequencies, or a name from `contamkit panel list`"


def _locate(source: str | Path, build: str | None) -> tuple[str, PanelFiles | Path]:
    """A panel's name and files. A local file wins over a catalogue name."""
    text = str(source)
    prefix = prefix_of(text)
    # The original writes its panel beside a VCF, so the VCF's path is also the prefix.
    if prefix is not None:
        return Path(prefix).name, PanelFiles.at(prefix)
    if Path(text).is_file():
        refuse_other_kinds(text, _WANTED, (Kind.VCF, Kind.BCF))
        return Path(text).name, Path(text)
    if catalogue.is_named(text):
        entry = catalogue.choose_entry(Path(text).name, build)
        copy = catalogue.copy_in(Path(text).parent, entry) if os.sep in text else None
        return _locate(copy or catalogue.fetch(entry), build)
    if any(Path(text + suffix).is_file() for suffix in (".bim", ".pgen", ".ped")):
        remedy = "Convert them with `plink2 --export vcf bgz`"
        raise InputError(f"is the prefix of PLINK's files. {remedy}, and give that VCF.", source)
    if (fault := file_fault(text)) and not fault.startswith(("no such file. ", "is a folder")):
        raise InputError(fault, source)
    raise InputError(
        "no such panel: it is not a file, the prefix of .UD, .mu and .bed files, or a name from"
        " `contamkit panel list`.",
        source,
    )


def panel_files(source: str | Path, build: str | None = None) -> list[Path]:
    """The files behind a panel. A catalogue name is fetched for `build`."""
    _, files = _locate(source, build)
    return files.paths() if isinstance(files, PanelFiles) else [files]


def load_panel(
    source: str | Path,
    build: str | None = None,
    *,
    populations: Sequence[str] = (),
    within: Sites | None = None,
    min_frequency: float = 0.0,
) -> Panel:
    """Read a panel of SNPs with their population allele frequencies.

    The format is recognised by content. Load a panel once to use it for many samples.

    Args:
        source: A verifyBamID prefix, a VCF or BCF, a HapMap X table, or a name from `contamkit
            panel list`, which is downloaded once.
        build: The reads' genome build, `GRCh37` or `GRCh38`, which chooses among a name's panels.
        populations: Also load these populations' frequencies: INFO keys of a VCF, labels of a PC
            panel, or `["all"]`.
        within: Keep only these sites, such as another panel's `sites`.
        min_frequency: The lowest minor allele frequency of a site.

    Returns:
        The panel.

    Examples:
        >>> from contamkit.panels import load_panel
        >>> panel = load_panel("simulated/panel", populations=["all"])
        >>> len(panel), list(panel.populations)
        (4000, ['POP1', 'POP2', 'POP3', 'POP4', 'POP5'])
    """
    name, files = _locate(source, build)
    if isinstance(files, PanelFiles):
        panel = read_pc_panel(files, name)
    elif is_vcf(files):
        keys = _chosen(populations, frequency_keys(files), name) if populations else []
        panel = read_vcf_panel(files, keys, within, min_frequency)
    elif is_hapmap_table(files):
        panel = read_hapmap_panel(files)
    else:
        raise InputError("is not a VCF, a BCF, a HapMap X table or a verifyBamID panel.", source)
    if populations and not panel.populations:
        centroids = panel.people.centroids() if panel.people else {}
        labels = _chosen(populations, list(centroids), name)
        panel = replace(
            panel, populations={label: panel.frequency_at(centroids[label]) for label in labels}
        )
    keep = (panel.frequency >= min_frequency) & (panel.frequency <= 1 - min_frequency)
    if within is not None:
        keep &= within.find(panel.sites) >= 0
    return panel if keep.all() else panel[keep]


def _chosen(wanted: Sequence[str], present: list[str], panel_name: str) -> list[str]:
    if list(wanted) == [EVERY_POPULATION]:
        return present
    for population in wanted:
        if population not in present:
            listed = ", ".join(present) or "none"
            raise InputError(f"has no population {population!r}. It has: {listed}.", panel_name)
    return list(wanted)
