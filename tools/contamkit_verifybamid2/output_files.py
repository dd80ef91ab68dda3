"""The files that verifybamid2 writes under a prefix."""

from pathlib import Path

from contamkit.arrays import BASES
from contamkit.files.outputs import Outputs, format_table
from contamkit.stats.mixture import pooled_shares
from contamkit_verifybamid2.estimate import MixtureEstimate
from contamkit_verifybamid2.legacy_files import Mix, ancestry_table, self_sm
from contamkit_verifybamid2.result import VerifyBamID2Result

_SITE_COLUMNS = (
    "contig position ref alt ref_count alt_count other_count intended_frequency"
    " contaminant_frequency intended_dosage contaminant_dosage"
)


def sites_table(found: MixtureEstimate) -> str:
    if found.peak is None:
        return format_table(_SITE_COLUMNS.split(), [])
    panel, likelihood, at = found.panel, found.peak.search.likelihood, found.peak.at
    counts, chances = likelihood.model.counts, likelihood.posterior(at)
    numbers = (
        *counts.allele_counts(),
        counts.other,
        likelihood.frequencies(at.intended),
        likelihood.frequencies(at.contaminant),
        *(
            (2 * pooled_shares(people) @ chances.sum(axis=axis)).round(3)
            for axis, people in ((1, 1), (0, likelihood.contaminant.people))
        ),
    )
    columns = (
        panel.sites.contig_names(),
        panel.sites.position.tolist(),
        *([BASES[code] for code in alleles] for alleles in (panel.ref, panel.alt)),
        *(column.tolist() for column in numbers),
    )
    return format_table(_SITE_COLUMNS.split(), zip(*columns, strict=True))


def write_files(result: VerifyBamID2Result, out: str | Path, sites: str | None) -> None:
    details, free, chip = result.details, None, None
    if details.freemix and details.log_likelihood and details.log_likelihood_clean:
        free = Mix(details.freemix.estimate, details.log_likelihood, details.log_likelihood_clean)
    if (known := details.known_genotypes) and known.chipmix:
        mix = Mix(known.chipmix.estimate, known.log_likelihood, known.log_likelihood_clean)
        chip = known.genotypes_sample, mix
    people = (each.coordinates if each else () for each in (details.contaminant, details.intended))
    summary = self_sm(
        result.sample, details.panel_sites, details.bases, details.mean_depth, free, chip
    )
    with Outputs() as outputs:
        outputs.write_text(f"{out}.selfSM", summary)
        outputs.write_text(f"{out}.Ancestry", ancestry_table(*people))
        if sites is not None:
            outputs.write_text(f"{out}.sites.tsv", sites)
        outputs.write_text(f"{out}.verifybamid2.json", result.to_json())
