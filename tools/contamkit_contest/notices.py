"""The warnings of a result."""

from contamkit.results import Contamination, ResultWarning
from contamkit_contest.result import ContestDetails, GenotypeSource

_FEW_SITES = 200
_NEAR_HALF = 0.3
_MAJORITY = 0.6
_MANY_TRIMMED = 0.03

_WHY_FEW = {
    "genotypes": "Check that the genotypes are on this genome build and at the panel's sites.",
    "normal": "The normal needs about ten reads at sites that the sample covers too.",
    "reads": "Give --normal or --genotypes.",
}


def uncovered(sites: int) -> ResultWarning:
    message = (
        f"Usable reads cover {sites} of the panel's autosomal sites. Check that the panel is for"
        " this genome build and this assay."
    )
    return ResultWarning(code="few_covered_sites" if sites else "no_covered_sites", message=message)


def few_homozygous_sites(sites: int, source: GenotypeSource) -> ResultWarning:
    message = f"Only {sites} covered sites are known to be homozygous. {_WHY_FEW[source]}"
    return ResultWarning(code="few_homozygous_sites", message=message)


def uninformative(details: ContestDetails) -> ResultWarning:
    message = (
        f"The {details.bases} bases at {details.homozygous_sites} homozygous sites fit most"
        " fractions about equally."
    )
    return ResultWarning(code="uninformative", message=message)


def no_genotypes(imbalanced_share: float) -> ResultWarning:
    message = (
        "Homozygous sites were called from the sample's own reads, outside the"
        f" {imbalanced_share:.0%} of sites in allelic imbalance. A swap cannot be seen this way."
    )
    return ResultWarning(code="no_genotypes", message=message)


def swap(details: ContestDetails) -> ResultWarning:
    whose = "the normal" if details.genotype_source == "normal" else "the genotypes of"
    message = (
        f"The reads and {whose} {details.genotypes_sample} are from different people: they agree"
        f" at {details.concordance:.1%} of {details.homozygous_sites} homozygous sites."
    )
    return ResultWarning(code="sample_swap", message=message)


def contaminated_normal(fraction: float, is_used: bool) -> ResultWarning:
    consequence = "Its calls allow for that." if is_used else "It was not used."
    message = f"The normal is itself about {fraction:.0%} contaminated. {consequence}"
    return ResultWarning(code="contaminated_normal", message=message)


def poor_fit(population: str) -> ResultWarning:
    message = (
        f"The foreign reads do not quite follow the frequencies of {population}: the contaminant is"
        " from another population, or some are artefacts. The interval was extended downwards."
    )
    return ResultWarning(code="poor_fit", message=message)


def escaped_name(written: str) -> ResultWarning:
    message = (
        f"The tables name the sample {written}, to keep it plain text. FilterMutectCalls will not"
        " match that name: give it --contamination-estimate."
    )
    return ResultWarning(code="escaped_name", message=message)


def about_estimate(found: Contamination, details: ContestDetails) -> list[ResultWarning]:
    messages, sites = {}, details.homozygous_sites
    if sites < _FEW_SITES:
        messages["few_sites"] = f"Only {sites} homozygous sites have reads: go by the interval."
    if details.genotype_source == "reads" and found.estimate > _NEAR_HALF:
        messages["near_half"] = (
            "Near one half the reads cannot tell which person was intended, and the contaminant"
            " may be the majority. --normal or --genotypes settles it."
        )
    if details.genotype_source != "reads":
        if found.estimate > _MAJORITY:
            messages["mostly_contaminant"] = "Most reads are someone else's: this may be a swap."
        if details.sites_trimmed > _MANY_TRIMMED * sites + 5:
            messages["many_trimmed"] = (
                f"At {details.sites_trimmed} of {sites} homozygous sites the reads contradict the"
                " genotype by more than contamination can. Check the genotypes and the panel."
            )
    return [ResultWarning(code=code, message=message) for code, message in messages.items()]
