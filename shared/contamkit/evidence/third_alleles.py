"""The error rate that third alleles show.

A base that is neither of a site's two alleles is an error, whatever the contamination. The
formula is on this floor because tables of counts get their qualities from it. The estimates that
build on it are in `contamkit.stats.error_rates`.
"""


def misread_rate(third: float, bases: float, prior_third: float, prior_bases: float) -> float:
    """The chance that a base is read as one given other base: a third of all its errors.

    `third` of the `bases` show one of the two bases that are no allele. The prior is more of each.

    >>> misread_rate(19, 9500, prior_third=1, prior_bases=500)
    0.001
    """
    return float((third + prior_third) / (2 * (bases + prior_bases)))
