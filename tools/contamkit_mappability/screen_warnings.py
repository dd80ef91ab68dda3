"""What the screen can tell its user, by code."""

from contamkit.results import ResultWarning

_MESSAGES = {
    "counted_mapq": "The evidence file's regions were counted from mapping quality {mapq}.",
    "discordance_above_baseline": "F on {where} is {f:.2%}, above the error baseline.",
    "few_autosomal_reads": "Only {reads} reads were counted on autosomes: too few for a dosage.",
    "lower_bound": "So much of X is foreign that the consensus is often wrong. The truth may be"
    " well above the estimate.",
    "male_dna": "Y shows {fraction:.2%} of male DNA in a female.",
    "male_dna_only": "The estimate is of male DNA alone. A female contaminant would go unseen"
    " without --genotypes.",
    "no_region_counts": "The input has no region counts, so there is no CY or dosage. Give the"
    " alignment, or run `contamkit pileup --unique`.",
    "no_screen": "No screen gives an estimate. A female needs regions on Y, a male needs panel"
    " sites on X at --min-depth, and anyone else needs --genotypes.",
    "no_sex_chromosome_reads": "No read lies on X or Y, so they seem to have been filtered out.",
    "no_y_regions": "The reference or the regions have no Y, so male DNA cannot be counted.",
    "sex_mismatch": "The sample is said to be {stated}, but its reads are {inferred}.",
    "swap": "The reads differ from --genotypes as much as a stranger's would. Suspect a swap.",
    "uneven_coverage": "The reads crowd into part of the regions, so there is no dosage. For an"
    " exome or a slice of a genome, give its --targets.",
    "unknown_sex": "The reads do not show the sample's sex. Give --sex if it is known.",
    "unusual_dosage": "The X and Y dosages are neither XX nor XY: a heavy mixture of the sexes, or"
    " another karyotype.",
}


def warning(code: str, **values: object) -> ResultWarning:
    return ResultWarning(code=code, message=_MESSAGES[code].format(**values))
