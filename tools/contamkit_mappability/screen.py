"""The three screens for one sample: from its reads, unique regions and panels to a result."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Literal

from contamkit.contract.assessment import Karyotype
from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.errors import UsageError
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.genome.regions import check_regions_fit, read_regions
from contamkit.genotypes import read_genotypes
from contamkit.panels import Panel
from contamkit.python_api import listed
from contamkit.reads import Reads
from contamkit.reads.matching import check_contigs
from contamkit.results import Provenance, Status, input_names
from contamkit.stats.sex import karyotype_by_depth
from contamkit.threads import thread_count
from contamkit_mappability import dosage as counting
from contamkit_mappability.assessment import MOST_CONSENSUS_SHARE, assess, share_from_x
from contamkit_mappability.result import Basis, Discordance, Dosage, ScreenDetails, ScreenResult
from contamkit_mappability.screen_counts import dosage_of, read_counts
from contamkit_mappability.screen_sites import discordances, usable_panel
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
    """Screen a sample for male DNA on Y, and for discordant reads on X and the autosomes.

    Each screen runs if the inputs allow it.

    Args:
        reads: The sample's reads.
        unique: The unique regions, as the BED file from `score_reference`.
        panels: One or more panels, whose sites the discordance screens use.
        out: If given, write PREFIX.mappability-screen.json.
        genotypes: A VCF or BCF with the sample's known genotypes, for the autosomal screen.
        genotypes_sample: The sample's name in `genotypes`, if it differs.
        targets: An exome's targets, as a BED or an interval list. Reads are counted only there.
        sex: `XX` or `XY`. It is checked, and used if the reads cannot tell.
        settings: The quality thresholds and the baselines.
        threads: Threads to use. Default: one per CPU, up to 8.

    Returns:
        The result. Its `details.basis` names the screen that gave `contamination`.

    Examples:
        >>> from contamkit.reads import Reads
        >>> from contamkit_mappability import screen_sample
        >>> reads = Reads("simulated/bams/male_in_female.bam")
        >>> result = screen_sample(reads, "cohort/cohort.unique.bed")
        >>> result.details.inferred_sex, result.details.dosage.male_dna_found
        ('XX', True)
    """
    if out is not None:
        check_prefix(out)
    panels = listed(panels)
    settings, workers = settings or ScreenSettings(), thread_count(threads)
    if sex not in (None, "XX", "XY"):
        raise UsageError(f"sex is {sex!r}. Choose from: XX, XY.")
    regions = read_regions(unique)
    check_regions_fit(regions, "--unique", reads.contig_lengths, reads.label)
    panel = usable_panel(reads, panels, regions, workers)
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
    inferred = None if dosage is None else karyotype_by_depth(dosage.x, dosage.y)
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
    ).with_assessment(assess)
    if out is not None:
        with Outputs() as outputs:
            outputs.write_text(f"{out}.mappability-screen.json", result.to_json())
    return result


def _assumed_sex(
    inferred: Karyotype | None, stated: Sex | None, warnings: list[ResultWarning]
) -> Sex | None:
    if inferred == "other":
        warnings.append(warning(WarningCode.UNUSUAL_DOSAGE))
    elif inferred is not None:
        if stated not in (None, inferred):
            warnings.append(warning(WarningCode.SEX_MISMATCH, f"they are {inferred}, not {stated}"))
        return inferred
    elif stated is None:
        warnings.append(warning(WarningCode.UNKNOWN_SEX))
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
        warnings.append(
            warning(WarningCode.MALE_DNA, f"{dosage.male_fraction.estimate:.2%} of the DNA is male")
        )
    for where, found in (("X", on_x), ("the autosomes", on_autosomes)):
        if found is not None and found.above_baseline:
            warnings.append(
                warning(WarningCode.DISCORDANCE_ABOVE_BASELINE, f"{found.f:.2%} on {where}")
            )
    if on_autosomes is not None and on_autosomes.corrected is not None:
        if on_autosomes.corrected.estimate < _SWAP_SHARE:
            return "autosomal_discordance", on_autosomes.corrected
        warnings.append(warning(WarningCode.SWAP))
    female = dosage.x.estimate - 1 if dosage and dosage.x else 0
    if on_x and on_x.corrected and (share := share_from_x(on_x, dosage, female)):
        if on_x.corrected.estimate > MOST_CONSENSUS_SHARE:
            warnings.append(warning(WarningCode.LOWER_BOUND))
        return "x_discordance", share
    if sex == "XX" and dosage is not None and dosage.male_fraction is not None:
        warnings.append(warning(WarningCode.MALE_DNA_ONLY))
        return "male_fraction", dosage.male_fraction
    warnings.append(warning(WarningCode.NO_SCREEN))
    return None, None
