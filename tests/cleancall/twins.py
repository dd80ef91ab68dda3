"""Slow, readable twins of the compiled kernels."""

import itertools
import math

import numpy as np


def genotypes_of(alleles):
    return [(low, high) for high in range(alleles) for low in range(high + 1)]


def table_of(reads, alleles, alpha):
    """Equation 1 and Table 1 of the paper. `reads` are (base, quality)."""

    def chance(base, quality, genotype):
        error = 10 ** (-quality / 10)
        return sum((1 - error if alleles[each] == base else error / 3) / 2 for each in genotype)

    genotypes = genotypes_of(len(alleles))
    return np.array(
        [
            sum(
                math.log((1 - alpha) * chance(*read, own) + alpha * chance(*read, other))
                for read in reads
            )
            for own in genotypes
            for other in genotypes
        ]
    )


def prior_of(frequency, ploidy):
    return np.array(
        [
            frequency[a] * frequency[b] * (1 + (a != b)) if ploidy == 2 else frequency[a] * (a == b)
            for a, b in genotypes_of(len(frequency))
        ]
    )


def enumerate_cohort(tables, sources, ploidies, frequency):
    """The likelihood and each sample's posterior, by trying every set of genotypes.

    A source of None is a diploid outsider.
    """
    count = len(genotypes_of(len(frequency)))
    chances = np.exp(np.array(tables, float)).reshape(len(tables), count, count)
    priors = {ploidy: prior_of(frequency, ploidy) for ploidy in (1, 2)}
    posterior = np.zeros((len(tables), count))
    for genotypes in itertools.product(range(count), repeat=len(tables)):
        weight = 1.0
        for sample, (own, source) in enumerate(zip(genotypes, sources, strict=True)):
            row = chances[sample, own]
            weight *= priors[ploidies[sample]][own]
            weight *= row @ priors[2] if source is None else row[genotypes[source]]
        posterior[range(len(tables)), genotypes] += weight
    return posterior[0].sum(), posterior / posterior[0].sum()


def column_of(call, depths, likelihood, posterior, ploidy):
    """One sample's GT:DP:AD:GQ:PL:GP:DS."""
    genotypes = genotypes_of(len(depths) - 1)
    allowed = [at for at, (a, b) in enumerate(genotypes) if ploidy == 2 or a == b]
    reads = f"{depths[-1]}:{','.join(map(str, depths[:-1]))}"
    if call < 0:
        return f"{'./.' if ploidy == 2 else '.'}:{reads}:.:.:.:."

    def phred(chance, most):
        return str(min(round(-10 * math.log10(chance)), most))

    def decimals(values):
        return ",".join(f"{math.floor(float(value) * 1000 + 0.5) / 1000:g}" for value in values)

    dosages = [
        sum(
            float(p) * pair[:ploidy].count(alt)
            for p, pair in zip(posterior, genotypes, strict=True)
        )
        for alt in range(1, len(depths) - 1)
    ]
    return ":".join(
        [
            "/".join(map(str, genotypes[call][:ploidy])),
            reads,
            phred(np.delete(posterior, call).sum(dtype=float), 99),
            ",".join(phred(likelihood[at], 255) for at in allowed),
            decimals(posterior[allowed]),
            decimals(dosages),
        ]
    )


def copying_chance(alleles, switch, if_copied):
    """The Li-Stephens likelihood, with the whole matrix of transitions at each site."""
    count = alleles.shape[1]
    forward = np.full(count, 1 / count)
    for site, row in enumerate(alleles):
        moves = (1 - switch[site]) * np.eye(count) + switch[site] / count
        forward = forward @ moves * if_copied[row, site]
    return forward.sum()


def haplotype_chance(alleles, switch, miscopy, haplotype):
    is_alt = np.asarray(haplotype) == 1
    return copying_chance(alleles, switch, np.where([~is_alt, is_alt], 1 - miscopy, miscopy))
