# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The loops of model.py, which explains them: over every base, and over every sample of a site."""

from libc.math cimport exp, fabs, log
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

cdef enum:
    MOST_ALLELES = 4
    MOST_GENOTYPES = 10
    MOST_PASSES = 200
    OUTSIDER = -1

cdef double LEAST_LOG = -69  # 1e-30
cdef double LEAST_PRODUCT = 1e-100
cdef double TOLERANCE = 1e-5


cdef inline void add_row(double *sums, const double *row, int width) noexcept nogil:
    cdef int cell
    for cell in range(width):
        sums[cell] += row[cell]


def sum_reads(
    const int64_t[::1] offsets,
    const uint8_t[:, ::1] observations,
    const uint8_t[:, ::1] alleles,
    const double[:, :, ::1] log_chances,
    float[:, ::1] tables,
    int32_t[:, ::1] depths,
):
    """Fill each site's table, whose best cell is 0, and its depths: of each allele, then of all."""
    cdef int allele, cell, count = alleles.shape[1], width = tables.shape[1]
    cdef Py_ssize_t site, read
    cdef double sums[MOST_GENOTYPES * MOST_GENOTYPES]
    cdef int allele_of[4]
    cdef double best
    with nogil:
        for site in range(alleles.shape[0]):
            for cell in range(4):
                allele_of[cell] = -1
            for allele in range(count):
                allele_of[alleles[site, allele] & 3] = allele
                depths[site, allele] = 0
            for cell in range(width):
                sums[cell] = 0
            for read in range(offsets[site], offsets[site + 1]):
                allele = allele_of[observations[read, 0] & 3]
                if allele < 0:
                    continue
                depths[site, allele] += 1
                # A constant width lets the compiler unroll the usual case.
                if width == 9:
                    add_row(sums, &log_chances[observations[read, 1], allele, 0], 9)
                else:
                    add_row(sums, &log_chances[observations[read, 1], allele, 0], width)
            depths[site, count] = offsets[site + 1] - offsets[site]
            best = sums[0]
            for cell in range(width):
                best = max(best, sums[cell])
            for cell in range(width):
                tables[site, cell] = sums[cell] - best


cdef struct Site:
    int samples
    int outsider_ploidy
    const int32_t *order
    const int32_t *source
    const uint8_t *ploidy
    const uint8_t *counted  # whether the sample's alleles enter the frequency
    double *table  # (samples, own genotype, contaminant's genotype)
    double *below  # the likelihood from the samples that this one contaminates
    double *upward  # this sample's part of its source's `below`
    double *likelihood
    double *posterior
    double prior[3][MOST_GENOTYPES]  # by ploidy
    double expected[3][MOST_GENOTYPES]  # genotypes seen, by ploidy


cdef inline double sweep(Site *site, int genotypes, bint wants_log) noexcept nogil:
    """Sum-product over the forest of sources: the E step. Returns the log-likelihood if wanted."""
    cdef int step, sample, source, own, other
    cdef double total, value, log_likelihood = 0
    cdef double outer[MOST_GENOTYPES]
    cdef double *table
    cdef double *prior
    cdef double *below
    cdef double *likelihood
    cdef double *posterior
    for step in range(site.samples * genotypes):
        site.below[step] = 1
    for step in range(site.samples):
        sample = site.order[step]
        source = site.source[sample]
        if source < 0:
            continue
        table, prior = site.table + sample * genotypes * genotypes, site.prior[site.ploidy[sample]]
        below, total = site.below + source * genotypes, 0
        for other in range(genotypes):
            value = 0
            for own in range(genotypes):
                value += (
                    prior[own] * site.below[sample * genotypes + own] * table[own * genotypes + other]
                )
            site.upward[sample * genotypes + other] = value
            below[other] *= value
            total += below[other]
        for other in range(genotypes):
            below[other] = max(below[other] / total, LEAST_PRODUCT)
        if wants_log:
            log_likelihood += log(total)
    for step in range(site.samples - 1, -1, -1):
        sample = site.order[step]
        source = site.source[sample]
        table, prior = site.table + sample * genotypes * genotypes, site.prior[site.ploidy[sample]]
        below, total = site.below + sample * genotypes, 0
        likelihood = site.likelihood + sample * genotypes
        posterior = site.posterior + sample * genotypes
        for other in range(genotypes):
            if source < 0:
                outer[other] = site.prior[site.outsider_ploidy][other]
            else:
                outer[other] = (
                    site.posterior[source * genotypes + other]
                    / site.upward[sample * genotypes + other]
                )
        for own in range(genotypes):
            value = 0
            for other in range(genotypes):
                value += table[own * genotypes + other] * outer[other]
            likelihood[own] = value * below[own]
            total += prior[own] * likelihood[own]
        if wants_log and source < 0:
            log_likelihood += log(total)
        total = 1 / total
        for own in range(genotypes):
            posterior[own] = prior[own] * likelihood[own] * total
        if not site.counted[sample]:
            continue
        for own in range(genotypes):
            site.expected[site.ploidy[sample]][own] += posterior[own]
        if source == OUTSIDER:
            for other in range(genotypes):
                value = 0
                for own in range(genotypes):
                    value += prior[own] * below[own] * table[own * genotypes + other]
                site.expected[site.outsider_ploidy][other] += value * outer[other] * total
    return log_likelihood


cdef void set_priors(Site *site, const double *frequency, const int32_t[:, ::1] pairs) noexcept nogil:
    cdef int genotype, ploidy, first, second
    for genotype in range(pairs.shape[0]):
        first, second = pairs[genotype, 0], pairs[genotype, 1]
        site.prior[2][genotype] = frequency[first] * frequency[second] * (1 + (first != second))
        site.prior[0][genotype] = site.prior[1][genotype] = frequency[first] * (first == second)
        for ploidy in range(3):
            site.expected[ploidy][genotype] = 0


cdef double update(
    Site *site, double *frequency, const double[::1] pseudo_counts, const int32_t[:, ::1] pairs
) noexcept nogil:
    """The M step. Returns the largest change."""
    cdef double counts[MOST_ALLELES]
    cdef double total = 0, change = 0
    cdef int allele, genotype, alleles = pseudo_counts.shape[0]
    for allele in range(alleles):
        counts[allele] = pseudo_counts[allele]
    for genotype in range(pairs.shape[0]):
        counts[pairs[genotype, 0]] += site.expected[2][genotype] + site.expected[1][genotype]
        counts[pairs[genotype, 1]] += site.expected[2][genotype]
    for allele in range(alleles):
        total += counts[allele]
    for allele in range(alleles):
        change = max(change, fabs(counts[allele] / total - frequency[allele]))
        frequency[allele] = counts[allele] / total
    return change


def fit_sites(
    const float[:, :, :] tables,
    const int32_t[:, ::1] pairs,
    const int32_t[::1] order,
    const int32_t[::1] source,
    const uint8_t[::1] ploidy,
    int outsider_ploidy,
    const double[:, ::1] pseudo_counts,
    double[:, ::1] frequency,
):
    """Improve `frequency` in place. Returns likelihoods and posteriors, of shape (sites, samples,
    genotypes), and each site's log-likelihood over that of REF alone."""
    cdef int samples = tables.shape[0], genotypes = pairs.shape[0], width = tables.shape[2]
    cdef Py_ssize_t at, sites = tables.shape[1]
    likelihoods, posteriors = np.empty((2, sites, samples, genotypes), np.float32)
    log_ratios = np.empty(sites)
    cdef float[:, :, ::1] likelihood = likelihoods, posterior = posteriors
    cdef double[::1] log_ratio = log_ratios
    cdef double[:, ::1] table = np.empty((samples, width))
    cdef double[:, :, ::1] work = np.empty((4, samples, genotypes))
    cdef uint8_t[::1] counted = np.empty(samples, np.uint8)
    cdef uint8_t[::1] linked = (
        np.isin(np.arange(samples), source) | (np.asarray(source) >= 0)
    ).astype(np.uint8)
    cdef int sample, cell, _
    cdef double best, least, all_ref
    cdef Site site
    site.samples, site.outsider_ploidy = samples, outsider_ploidy
    site.order, site.source, site.ploidy = &order[0], &source[0], &ploidy[0]
    site.counted, site.table = &counted[0], &table[0, 0]
    site.below, site.upward = &work[0, 0, 0], &work[1, 0, 0]
    site.likelihood, site.posterior = &work[2, 0, 0], &work[3, 0, 0]
    with nogil:
        for at in range(sites):
            all_ref = 0
            for sample in range(samples):
                best = least = tables[sample, at, 0]
                for cell in range(width):
                    best = max(best, tables[sample, at, cell])
                    least = min(least, tables[sample, at, cell])
                for cell in range(width):
                    table[sample, cell] = exp(max(tables[sample, at, cell] - best, LEAST_LOG))
                all_ref += tables[sample, at, 0] - best
                # A sample without reads would only slow the search.
                counted[sample] = linked[sample] or least < best
            for _ in range(MOST_PASSES):
                set_priors(&site, &frequency[at, 0], pairs)
                if genotypes == 3:
                    sweep(&site, 3, False)
                else:
                    sweep(&site, genotypes, False)
                if update(&site, &frequency[at, 0], pseudo_counts[at], pairs) < TOLERANCE:
                    break
            set_priors(&site, &frequency[at, 0], pairs)
            log_ratio[at] = sweep(&site, genotypes, True) - all_ref
            for sample in range(samples):
                best = 0
                for cell in range(genotypes):
                    if ploidy[sample] == 2 or pairs[cell, 0] == pairs[cell, 1]:
                        best = max(best, work[2, sample, cell])
                for cell in range(genotypes):
                    likelihood[at, sample, cell] = min(work[2, sample, cell] / best, 1)
                    posterior[at, sample, cell] = work[3, sample, cell]
    return likelihoods, posteriors, log_ratios
