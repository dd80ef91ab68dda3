# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The sample columns of VCF records, as GT:DP:AD:GQ:PL:GP:DS."""

from libc.math cimport log10
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

import numpy as np

cdef enum:
    MOST_PL = 255
    MOST_GQ = 99


cdef inline char *put(char *at, char letter) noexcept nogil:
    at[0] = letter
    return at + 1


cdef inline char *put_integer(char *at, unsigned int value) noexcept nogil:
    cdef int place, digits = 1
    cdef unsigned int rest = value
    while rest >= 10:
        rest //= 10
        digits += 1
    for place in range(digits - 1, -1, -1):
        at[place] = c"0" + value % 10
        value //= 10
    return at + digits


cdef inline char *put_decimal(char *at, double value) noexcept nogil:
    """To three places, without trailing zeros."""
    cdef unsigned int thousandths = <unsigned int> (value * 1000 + 0.5)
    cdef unsigned int rest = thousandths % 1000
    at = put(at, c"0" + thousandths // 1000)
    if rest:
        at = put(at, c".")
    while rest:
        at = put(at, c"0" + rest // 100)
        rest = rest % 100 * 10
    return at


cdef inline unsigned int phred(double chance, unsigned int most) noexcept nogil:
    if chance >= 1:
        return 0
    return min(<unsigned int> (0.5 - 10 * log10(chance)), most) if chance > 0 else most


def sample_columns(
    const int8_t[:, ::1] calls,
    const int32_t[:, :, :] depths,
    const float[:, :, ::1] likelihood,
    const float[:, :, ::1] posterior,
    const uint8_t[::1] ploidy,
    const int32_t[:, ::1] pairs,
):
    """For each site, a tab and a column for each sample, then the line's end.

    Arrays have the shape (sites, samples, ...). A call is a genotype's number, or -1.
    """
    cdef Py_ssize_t site, sample, sites = calls.shape[0], samples = calls.shape[1]
    cdef int call, allele, genotype, genotypes = pairs.shape[0], alleles = depths.shape[2] - 1
    cdef Py_ssize_t longest = 24 + 17 * alleles + 10 * genotypes
    cdef uint8_t[::1] text = np.empty(sites * (samples * longest + 1) + 1, np.uint8)
    cdef int64_t[::1] ends = np.zeros(sites + 1, np.int64)
    cdef char *start = <char *> &text[0]
    cdef char *at = start
    cdef char mark
    cdef bint is_diploid
    cdef double doubt, dosage
    with nogil:
        for site in range(sites):
            for sample in range(samples):
                call, is_diploid = calls[site, sample], ploidy[sample] == 2
                at = put(put(at, c"\t"), c"." if call < 0 else c"0" + pairs[call, 0])
                if is_diploid:
                    at = put(put(at, c"/"), c"." if call < 0 else c"0" + pairs[call, 1])
                at = put_integer(put(at, c":"), depths[site, sample, alleles])
                for allele in range(alleles):
                    at = put_integer(put(at, c"," if allele else c":"), depths[site, sample, allele])
                if call < 0:
                    for allele in range(4):
                        at = put(put(at, c":"), c".")
                    continue
                doubt = 0
                for genotype in range(genotypes):
                    if genotype != call:
                        doubt += posterior[site, sample, genotype]
                at = put_integer(put(at, c":"), phred(doubt, MOST_GQ))
                for genotype in range(genotypes):
                    if is_diploid or pairs[genotype, 0] == pairs[genotype, 1]:
                        mark = c"," if genotype else c":"
                        at = put_integer(
                            put(at, mark), phred(likelihood[site, sample, genotype], MOST_PL)
                        )
                for genotype in range(genotypes):
                    if is_diploid or pairs[genotype, 0] == pairs[genotype, 1]:
                        mark = c"," if genotype else c":"
                        at = put_decimal(put(at, mark), posterior[site, sample, genotype])
                for allele in range(1, alleles):
                    dosage = 0
                    for genotype in range(genotypes):
                        dosage += posterior[site, sample, genotype] * (
                            (pairs[genotype, 0] == allele)
                            + (is_diploid and pairs[genotype, 1] == allele)
                        )
                    at = put_decimal(put(at, c"," if allele > 1 else c":"), dosage)
            at = put(at, c"\n")
            ends[site + 1] = at - start
    return [start[ends[site] : ends[site + 1]] for site in range(sites)]
