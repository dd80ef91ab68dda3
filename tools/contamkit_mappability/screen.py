"""The three screens for one sample: from its reads, unique regions and panels to a result."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Literal

from contamkit.errors import UsageError
from contamkit.genotypes import read_genotypes
from contamkit.intervals import with_interval
from contamkit.matching import check_contigs
from contamkit.options import listed
from contamkit.outputs import Outputs, check_prefix
from contamkit.panels import Panel
from contamkit.parallel import thread_count
from contamkit.reads import Reads
from contamkit.region_counts import check_regions_fit
from contamkit.regions import read_regions
from contamkit.results import Contamination, Provenance, ResultWarning, Status, input_names
from contamkit_mappability import dosage as counting
from contamkit_mappability.discordance import MOST_CONSENSUS_SHARE, whole_genome_share
from contamkit_mappability.result import (
    Basis,
    Discordance,
    Dosage,
    InferredSex,
    ScreenDetails,
    ScreenResult,
)
from contamkit_mappability.screen_counts import dosage_of, read_counts
from contamkit_mappability.screen_sites import discordances, usable_panel
from contamkit_mappability.screen_warnings import warning
from contamkit_mappability.settings import ScreenSettings

Sex = Literal["XX", "XY"]

_SWAP_SHARE = 0.7


def screen_sample(
    reads: Reads,
    unique: str | Path,
    panels: str | Path | Panel | Sequence[str | Path | Panel] = (),
    *,
    out: str | Path | None = None,
    genotypes: str | Path | None = None,
    genotypes_sample: str | None = None,
    targets: str | Path | None = None,
    sex: Sex | None = None,
    settings: ScreenSettings | None = None,
    threads: int | None = None,
) -> ScreenResult:
    """Run each screen that the inputs allow. `sex` is used only where the reads leave it open.

    With `out`, also write PREFIX.mappability-screen.json.
    """
    if out is not None:
        check_prefix(out)
    panels = listed(panels)
    settings, workers = settings or ScreenSettings(), thread_count(threads)
    if sex not in (None, "XX", "XY"):
        raise UsageError(f"sex is {sex!r}. Choose from: XX, XY.")
    regions = read_regions(unique)
    check_regions_fit(regions, "--unique", reads.contig_lengths, reads.label)
    panel = usable_panel(reads, panels, regions)
    known = None
    if genotypes is not None:
        if panel is None:
            raise UsageError("--genotypes needs --panel, for the frequencies of the alleles.")
        name, exact = genotypes_sample or reads.sample, genotypes_sample is not None
        known = read_genotypes(genotypes, name, exact=exact, within=panel.sites)
        check_contigs(reads, Path(genotypes).name, known.contig_lengths)
    warnings: list[ResultWarning] = []
    counts = read_counts(reads, regions, targets, settings, workers, warnings)
    dosage = None if counts is None else dosage_of(counts, warnings)
    inferred = None if dosage is None else counting.infer_sex(dosage.x, dosage.y)
    assumed = _assumed_sex(inferred, sex, warnings)
    if dosage is not None and dosage.y is not None and assumed != "XY":
        fraction = counting.male_fraction(dosage.y, settings.y_baseline)
        found = fraction.ci_low > 0 if assumed == "XX" else None
        dosage = dosage.model_copy(update={"male_fraction": fraction, "male_dna_found": found})
    on_x = on_autosomes = None
    if panel is not None:
        on_x, on_autosomes = discordances(
            reads, panel, known, assumed == "XY", settings, workers, warnings
        )
    basis, contamination = _headline(assumed, dosage, on_x, on_autosomes, warnings)
    status: Status = "insufficient_data" if contamination is None else "ok"
    if contamination is None and inferred == "other" and known is None:
        status = "not_applicable"
    sites_used = {
        "autosomal_discordance": on_autosomes and on_autosomes.sites,
        "x_discordance": on_x and on_x.sites,
        "male_fraction": dosage and dosage.y_windows,
    }
    result = ScreenResult(
        sample=reads.sample,
        status=status,
        contamination=contamination,
        sites_used=sites_used.get(basis or "") or 0,
        warnings=tuple(warnings),
        details=ScreenDetails(
            inferred_sex=inferred,
            basis=basis,
            dosage=dosage,
            x_discordance=on_x,
            autosomal_discordance=on_autosomes,
        ),
        provenance=Provenance(
            parameters={**asdict(settings), "sex": sex},
            inputs=input_names(
                reads=reads.source,
                unique=unique,
                panel=[each.name if isinstance(each, Panel) else each for each in panels] or None,
                genotypes=genotypes,
                targets=targets,
            ),
        ),
    )
    if out is not None:
        with Outputs() as outputs:
            outputs.write_text(f"{out}.mappability-screen.json", result.to_json())
    return result


def _assumed_sex(
    inferred: InferredSex | None, stated: Sex | None, warnings: list[ResultWarning]
) -> Sex | None:
    if inferred == "other":
        warnings.append(warning("unusual_dosage"))
    elif inferred is not None:
        if stated not in (None, inferred):
            warnings.append(warning("sex_mismatch", stated=stated, inferred=inferred))
        return inferred
    elif stated is None:
        warnings.append(warning("unknown_sex"))
    return stated


def _headline(
    sex: Sex | None,
    dosage: Dosage | None,
    on_x: Discordance | None,
    on_autosomes: Discordance | None,
    warnings: list[ResultWarning],
) -> tuple[Basis | None, Contamination | None]:
    """The estimate of the screen that sees the most kinds of contaminant."""
    if dosage is not None and dosage.male_dna_found and dosage.male_fraction:
        warnings.append(warning("male_dna", fraction=dosage.male_fraction.estimate))
    for where, found in (("X", on_x), ("the autosomes", on_autosomes)):
        if found is not None and found.above_baseline:
            warnings.append(warning("discordance_above_baseline", where=where, f=found.f))
    if on_autosomes is not None and on_autosomes.corrected is not None:
        if on_autosomes.corrected.estimate < _SWAP_SHARE:
            return "autosomal_discordance", on_autosomes.corrected
        warnings.append(warning("swap"))
    if on_x is not None and on_x.corrected is not None:
        share = whole_genome_share(on_x.corrected, dosage.x if dosage else None)
        if on_x.corrected.estimate > MOST_CONSENSUS_SHARE:
            warnings.append(warning("lower_bound"))
            share = with_interval(share.estimate, share.ci_low, max(share.ci_high, 0.5))
        return "x_discordance", share
    if sex == "XX" and dosage is not None and dosage.male_fraction is not None:
        warnings.append(warning("male_dna_only"))
        return "male_fraction", dosage.male_fraction
    warnings.append(warning("no_screen"))
    return None, None
