"""The panel, and the person's genotypes at its sites, from files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from contamkit.errors import UsageError
from contamkit.files.vcf import is_vcf
from contamkit.genome.contigs import is_autosome
from contamkit.genome.sites import Sites
from contamkit.genotypes import Genotypes, PanelCalls, calls_at_panel, read_genotypes
from contamkit.panels import DEFAULT_PANEL, EVERY_POPULATION, Panel, load_panel
from contamkit.panels.large import is_large_vcf
from contamkit.panels.vcf_panel import frequency_keys
from contamkit.panels.verifybamid import prefix_of
from contamkit.reads import Reads
from contamkit.reads.matching import check_contigs, common_sites, panel_for, sampled
from contamkit_contest.settings import WHOLE_PANEL

# gnomAD has hundreds of keys, for subsets and sexes.
_MOST_KEYS_TRIED_UNASKED = 30
_LEAST_GENOTYPED_IN_SAMPLE = 200


class GenotypesFile:
    """One column of a VCF, which is read once."""

    def __init__(self, path: str | Path, sample: str | None, reads: Reads) -> None:
        self._path, self._sample, self._reads = path, sample, reads
        self._calls: Genotypes | None = None

    def calls(self, within: Sites) -> Genotypes:
        """Later requests must be within the sites of the first."""
        if self._calls is None:
            name, exact = self._sample or self._reads.sample, self._sample is not None
            self._calls = read_genotypes(self._path, name, exact=exact, within=within)
            check_contigs(self._reads, Path(self._path).name, self._calls.contig_lengths)
        return self._calls

    def called_part(self, panel: Panel) -> Panel:
        index = panel.sites.find(self.calls(panel.sites).sites)
        return panel[np.sort(index[index >= 0])]

    def at_panel(self, panel: Panel) -> PanelCalls:
        calls, names_alleles = self.calls(panel.sites), not self._lacks_alleles(panel)
        return calls_at_panel(calls, panel, self._reads.reference, names_alleles=names_alleles)

    def _lacks_alleles(self, panel: Panel) -> bool:
        return self._reads.own_panel is not None and panel.name == self._reads.own_panel.name


def autosomal_panel(
    reads: Reads,
    source: str | Path | Panel | None,
    population: str | None,
    genotypes: GenotypesFile | None,
    threads: int,
) -> Panel:
    """With the population asked for, or else with all that it has."""
    if source is None and reads.own_panel is None:
        panel_for(reads, None)
        source = DEFAULT_PANEL
    if source is None or isinstance(source, Panel):
        panel = _with_population(panel_for(reads, source), population)
    else:
        wanted = _populations_to_read(source, population)
        if is_large_vcf(source):
            panel = _large_panel(reads, source, wanted, genotypes, threads)
        else:
            panel = panel_for(reads, load_panel(source, reads.build, populations=wanted))
    # A contaminant's share of X and Y depends on both people's sex.
    return panel[panel.sites.where_contig(is_autosome)]


def _large_panel(
    reads: Reads,
    source: str | Path,
    populations: list[str],
    genotypes: GenotypesFile | None,
    threads: int,
) -> Panel:
    """The sample of it that an evidence file holds, unless too few genotypes lie in that."""
    common = common_sites(reads, source)
    panel, is_all = sampled(reads, common, threads)
    if genotypes is not None:
        genotyped = genotypes.called_part(common)
        panel = genotypes.called_part(panel)
        if len(panel) < _LEAST_GENOTYPED_IN_SAMPLE and not is_all:
            panel = genotyped
    if not populations or not len(panel):
        return panel
    # A second pass, since every population at every site would not fit in memory.
    again = load_panel(source, reads.build, populations=populations, within=panel.sites)
    return panel_for(reads, again)


def _populations_to_read(source: str | Path, population: str | None) -> list[str]:
    if population not in (None, WHOLE_PANEL):
        return [str(population)]
    if prefix_of(str(source)) is None and Path(source).is_file() and is_vcf(source):
        keys = [key for key in frequency_keys(source) if key != "AF" and population in (None, key)]
        return keys if len(keys) <= _MOST_KEYS_TRIED_UNASKED else []
    return [] if population else [EVERY_POPULATION]


def _with_population(panel: Panel, population: str | None) -> Panel:
    centroids = panel.people.centroids() if panel.people else {}
    present = {name: panel.frequency_at(centre) for name, centre in centroids.items()}
    present.update(panel.populations)
    if population is None or population == EVERY_POPULATION:
        return replace(panel, populations=present)
    if population == WHOLE_PANEL and population not in present:
        return replace(panel, populations={})
    if population not in present:
        listed = ", ".join(present) or "none"
        raise UsageError(f"{panel.name} has no population {population!r}. It has: {listed}.")
    return replace(panel, populations={population: present[population]})
