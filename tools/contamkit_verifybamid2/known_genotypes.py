"""CHIPMIX: the fit in which given genotypes stand for the intended person's."""

from dataclasses import replace
from pathlib import Path

from contamkit.arrays import Floats
from contamkit.genotypes import PanelCalls, calls_at_panel, read_genotypes
from contamkit.panels import Panel
from contamkit.reads import Reads
from contamkit.reads.matching import check_contigs
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit_verifybamid2.fitting import Fit

GENOTYPE_ERROR = 0.001


def read_calls(reads: Reads, panel: Panel, path: str | Path, sample: str | None) -> PanelCalls:
    calls = read_genotypes(
        path, sample or reads.sample, exact=sample is not None, within=panel.sites
    )
    check_contigs(reads, Path(path).name, calls.contig_lengths)
    is_table = reads.own_panel is not None and panel.name == reads.own_panel.name
    return calls_at_panel(calls, panel, reads.reference, names_alleles=not is_table)


def genotype_chances(known: WeighedGenotypes) -> Floats:
    """As `Likelihood` takes them. Even a sure call is wrong at times, as in verifyBamID 1."""
    stated = known.chances
    chances: Floats = stated * (1 - GENOTYPE_ERROR) + (1 - stated) * GENOTYPE_ERROR / 2
    return chances


def allow_for_wrong_calls(fit: Fit, known: WeighedGenotypes) -> Fit:
    return replace(fit, contamination=fit.contamination and known.widened(fit.contamination))
