"""What a result of verifybamid2 means for a verdict."""

from contamkit.contract.assessment import (
    AncestryFinding,
    AncestryPoint,
    Assessment,
    GenomeShare,
    Limit,
    damage_limits,
)
from contamkit.contract.warning_codes import WarningCode
from contamkit_verifybamid2.result import VerifyBamID2Result

_PRIORITY = 20
_IMBALANCE = Limit(
    cannot="condemn",
    reason="a tumour's allelic imbalance passes for contamination",
    only_for="tumour",
)
_POOR_FIT = Limit(
    cannot="condemn", reason="the reads do not fit the model, as with a tumour or paralogues"
)
_CONVERTED = Limit(
    cannot="condemn", reason="the reads look like bisulfite, which passes for contamination"
)
_FILTERED = Limit(cannot="pass", reason="a filter on allele balance may have removed the evidence")


def assess(result: VerifyBamID2Result) -> Assessment:
    details = result.details
    is_corrected = details.errors and result.provenance.parameters.get("model") != "paper"
    errors = details.errors if is_corrected else None
    limits = [*damage_limits(errors), *([] if is_corrected else [_IMBALANCE])]
    if result.has_warning(WarningCode.POOR_FIT):
        limits.append(_POOR_FIT)
    if result.has_warning(WarningCode.ALLELE_BALANCE_FILTER):
        limits.append(_FILTERED)
    # That release warned of conversion, and did not undo it.
    if result.version == "0.1.0" and result.has_warning(WarningCode.CONVERTED_READS):
        limits.append(_CONVERTED)
    chipmix = details.known_genotypes.chipmix if details.known_genotypes else None
    is_swap = result.has_warning(WarningCode.SAMPLE_SWAP)
    estimates, who, paired = [], details.contaminant_model, details.paired
    if paired and not paired.is_refuted and result.contamination:
        basis = f"the reads of {paired.source} too"
        estimates.append(GenomeShare(contamination=result.contamination, basis=basis))
    if chipmix and not is_swap:
        estimates.append(
            GenomeShare(
                contamination=chipmix,
                basis="the autosomes and the genotypes",
                limits=tuple(limits),
                assumes="genotypes",
                if_relative=details.if_relative,
            )
        )
    if details.freemix:
        estimates.append(
            GenomeShare(
                contamination=details.freemix,
                basis="the VCF's allele depths" if details.charr else "the autosomes",
                limits=tuple(limits),
                if_relative=None if chipmix else details.if_relative,
            )
        )
    paper = details.paper if details.model != "paper" else None
    return Assessment(
        estimates=tuple(estimates),
        priority=_PRIORITY,
        identity="swap" if is_swap else "no_swap" if chipmix else None,
        ancestry=_ancestry(result),
        allele_fractions=details.allele_fraction_histogram,
        errors=errors,
        uncorrected=paper and (paper.freemix if is_swap else paper.contamination),
        contaminant=who.kind if who else None,
        relationship=who.relationship if who and who.kind == "relative" else None,
    )


def _ancestry(result: VerifyBamID2Result) -> AncestryFinding | None:
    details = result.details
    if details.intended is None or details.contaminant is None:
        return None
    intended, contaminant = (
        AncestryPoint(population=person.nearest_population, coordinates=person.coordinates)
        for person in (details.intended, details.contaminant)
    )
    return AncestryFinding(
        panel=str(result.provenance.inputs.get("panel")),
        intended=intended,
        contaminant=contaminant,
        populations=tuple(
            AncestryPoint(population=each.name, coordinates=each.coordinates)
            for each in details.reference_populations
        ),
    )
